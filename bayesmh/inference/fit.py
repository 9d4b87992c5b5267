"""A whole fit: search, sample, and judge."""

from functools import partial
from pathlib import Path

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.inference import sampler
from bayesmh.inference.assessment import summarise
from bayesmh.inference.checkpoint import Checkpoint, fingerprint
from bayesmh.inference.diagnostics import MIN_ESS
from bayesmh.inference.draws import Draws, complete
from bayesmh.inference.likelihood import discount_outliers
from bayesmh.inference.model import Model
from bayesmh.inference.observation import Data, observe
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.progress import Listener, Progress, listening
from bayesmh.inference.result import Result
from bayesmh.inference.search import describe_modes
from bayesmh.inference.signal_size import check_signal_size
from bayesmh.inference.warm_up import warm_up
from bayesmh.threads import one_blas_thread

DEFAULT_SEED = 1


def fit(
    model: Model,
    data: Data = None,
    *,
    seed: int = DEFAULT_SEED,
    max_steps: int = sampler.MAX_STEPS,
    progress: bool | Listener = True,
    checkpoint: str | Path | None = None,
) -> Result:
    """The posterior of `model`, given `data` or the files that the model names.

    Sampling goes on until every parameter has R-hat <= 1.01 and 1,000 effective draws, or each
    walker has taken `max_steps`; `Result.converged` says which. `progress` may be a function,
    which is called often and cancels the fit by raising. With a `checkpoint` file, the same call
    resumes an interrupted fit; delete the file once the result is saved.
    """
    for name, value, least in (("seed", seed, 0), ("max_steps", max_steps, 1)):
        if not isinstance(value, int | np.integer) or not least <= value < 2**32:
            raise InputError(f"{name} must be a whole number from {least} to {2**32 - 1}.", name)
    seed, max_steps = int(seed), int(max_steps)
    observations = observe(model, data)
    posterior = Posterior(model, observations)
    if not posterior.names:
        raise InputError("Nothing is left to sample: give J1, J2, Aex or sigma a range.")
    check_signal_size(posterior)
    store = None
    if checkpoint is not None:
        store = Checkpoint(Path(checkpoint), fingerprint(model, observations, seed, max_steps))

    with listening(progress) as report, one_blas_thread():
        report(Progress("Searching for the best fits", 0.02))
        posterior, optima = discount_outliers(posterior)
        state = store.load() if store else None
        if state is None:
            report(Progress("Polishing the best fits", 0.1))
            rng = np.random.default_rng([seed, 0])
            modes = describe_modes(posterior, optima, rng)
            learning = partial(report, Progress("Learning the posterior's shape", 0.15))
            fitted = warm_up(posterior, modes, rng, learning)
            state = sampler.start(posterior, modes, fitted, seed, posterior.coordinates.clip)
        draws = _sample(posterior, state, max_steps, report, store)
        report(Progress("Checking the result", 0.92))
        return Result(posterior, draws, summarise(posterior, draws, state, max_steps))


def _sample(
    posterior: Posterior,
    state: sampler.SamplerState,
    max_steps: int,
    report: Listener,
    store: Checkpoint | None,
) -> Draws:
    completed: dict[int, Draws] = {}

    def accept(sampled: Floats) -> bool:
        """The linear terms must converge too."""
        completed.clear()
        completed[state.steps] = complete(posterior, sampled, state.seed)
        return completed[state.steps].converged

    while not state.finished:
        sampler.advance(state, posterior, max_steps, accept)
        if store:
            store.save_if_due(state)
        done = max(min(state.ess / MIN_ESS, 0.9), state.steps / (state.steps + 100))
        message = f"Sampling: step {state.steps:,} of at most {max_steps:,}"
        if state.ess:
            message += f", {state.ess:,.0f} of {MIN_ESS:,} effective draws"
        report(Progress(message, 0.15 + 0.75 * done))
    return completed.get(state.steps) or complete(posterior, state.draws, state.seed)
