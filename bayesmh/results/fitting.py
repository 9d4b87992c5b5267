"""A whole fit: search, sample, and judge."""

import hashlib
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.execution.progress import Listener, Progress, listening
from bayesmh.execution.threads import one_blas_thread
from bayesmh.likelihood.observation import Data, Observation, observe
from bayesmh.likelihood.optima import describe_modes
from bayesmh.likelihood.posterior import Posterior
from bayesmh.likelihood.search import search
from bayesmh.likelihood.signal_size import check_signal_size
from bayesmh.model.model import Model
from bayesmh.model.unit_slips import check_units
from bayesmh.results.assessment.summarise import summarise
from bayesmh.results.draws import Draws, complete
from bayesmh.results.result import Record, Result
from bayesmh.sampling import sampler
from bayesmh.sampling.checkpoint import Checkpoint
from bayesmh.sampling.diagnostics import MIN_ESS
from bayesmh.sampling.warm_up import warm_up
from bayesmh.version import __version__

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
    seed, max_steps = checked_budget(seed, max_steps)
    observations = observe(model, data)
    check_units(model, {n: float(np.abs(o.data.field).max()) for n, o in observations.items()})
    posterior = Posterior(model, observations)
    if not posterior.names:
        raise InputError("Nothing is left to sample: give J1, J2, Aex or sigma a range.")
    check_signal_size(posterior)
    store = None
    if checkpoint is not None:
        store = Checkpoint(Path(checkpoint), fingerprint(model, observations, seed, max_steps))

    with listening(progress) as report, one_blas_thread():
        report(Progress("Searching for the best fits", 0.02))
        posterior, optima = search(posterior)
        state = store.load() if store else None
        if state is None:
            report(Progress("Polishing the best fits", 0.1))
            rng = np.random.default_rng([seed, 0])
            modes = describe_modes(posterior, optima)
            learning = partial(report, Progress("Learning the posterior's shape", 0.15))
            fitted = warm_up(posterior, modes, rng, learning)
            state = sampler.start(posterior, modes, fitted, seed, posterior.coordinates.clip)
        draws = _sample(posterior, state, max_steps, report, store)
        report(Progress("Checking the result", 0.92))
        return Result(Record(posterior, draws, summarise(posterior, draws, state, max_steps)))


def checked_budget(seed: int, max_steps: int) -> tuple[int, int]:
    for name, value, least in (("seed", seed, 0), ("max_steps", max_steps, 1)):
        if not isinstance(value, int | np.integer) or not least <= value < 2**32:
            raise InputError(f"{name} must be a whole number from {least} to {2**32 - 1}.", name)
    return int(seed), int(max_steps)


def fingerprint(model: Model, observations: Mapping[str, Observation], *options: object) -> str:
    """A digest of everything that a fit's numbers depend on."""
    digest = hashlib.sha256(
        json.dumps([__version__, model.to_dict(), options], sort_keys=True, default=str).encode()
    )
    for observation in observations.values():
        digest.update(repr(observation.course).encode())
        data, substrate = observation.data, observation.substrate
        digest.update(repr((data.moment_unit, observation.loop, substrate.temperature)).encode())
        arrays = [data.field, data.moment, data.rows, data.error, observation.discounted]
        if (blank := substrate.blank_data) is not None:
            arrays += [blank.field, blank.moment, blank.rows]
        for array in arrays:
            digest.update(b"" if array is None else np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()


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
