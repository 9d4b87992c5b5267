"""Simulation-based calibration: do a model's intervals cover the truth as often as they claim?

Parameters are drawn from the prior, a curve is simulated from them, and it is fitted. If the
posterior is right, the truth's rank among the draws is uniform.
"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import BayesmhError, InputError, SolverError
from bayesmh.execution.parallel import map_tasks
from bayesmh.execution.progress import Listener
from bayesmh.likelihood.observation import Data
from bayesmh.likelihood.posterior import Posterior
from bayesmh.magnetometer.noise.base import SIGMA
from bayesmh.model.model import Model
from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.physics.path import AZIMUTH, TILT
from bayesmh.results.fitting import DEFAULT_SEED, fit
from bayesmh.results.summary import Warning
from bayesmh.studies.prior_curves import draw_curves, template, template_posterior
from bayesmh.studies.study import Study
from bayesmh.studies.unmeasured import Fields

CALIBRATION_FORMAT = 1
SIMULATIONS = 100
MAX_STEPS = 2000  # of each fit: a few hard draws from the prior should not hold up the rest
LEVELS = (0.5, 0.68, 0.95)
FALSE_ALARMS = 0.01  # how often a model that is calibrated fails, over all its checks


class Calibration(Study):
    """The truth's rank in each simulated fit, and the coverage. `calibrate` makes one.

    It counts as converged if all but a twentieth of the fits did.
    """

    kind = "calibration"


def calibrate(
    model: Model,
    data: Data = None,
    *,
    field: Fields | None = None,
    sigma: float | None = None,
    simulations: int = SIMULATIONS,
    seed: int = DEFAULT_SEED,
    max_steps: int = MAX_STEPS,
    progress: bool | Listener = True,
    client: Any = None,
) -> Calibration:
    """Fit curves drawn from the model's own prior, and count how often the intervals hold.

    The curves are measured at `field`, in tesla, which may be a dictionary by curve; or like `data`
    or the model's data files, which also set the signal's size and noise. `sigma` is the noise as
    a share of the film's moment, where the model does not state it.
    `client` is a Dask client or a scheduler's address.
    """
    if not 10 <= simulations <= 1_000_000 or seed < 0:
        raise InputError("A calibration needs from 10 to 1,000,000 simulations, and a seed from 0.")
    model, curves, signal = template(model, data, field, sigma, progress)
    posterior = template_posterior(model, curves)
    task = partial(_trial, model, curves, signal, seed, max_steps)
    trials = list(map_tasks(task, range(simulations), client=client, progress=progress))
    return Calibration(_summarise(posterior, trials, seed))


def _trial(
    model: Model, curves: Any, signal: Mapping[str, float], seed: int, max_steps: int, number: int
) -> dict[str, Any]:
    rng = np.random.default_rng([seed, number])
    try:
        truth, data = draw_curves(template_posterior(model, curves), signal, rng, curves)
        own_seed = int(rng.integers(2**31))
        result = fit(model, data, seed=own_seed, max_steps=max_steps, progress=False)
    except BayesmhError as error:
        return {"error": str(error)}
    truth = result.model.wrapped(truth)  # the fit centres a whole turn on its own best angle
    ranks = {n: float(np.mean(result.draws[n] < truth[n])) for n in truth if n in result.draws}
    return {"ranks": ranks, "converged": result.converged}


def _summarise(posterior: Posterior, trials: list[dict[str, Any]], seed: int) -> dict[str, Any]:
    from scipy.stats import binom, kstest

    fitted = [trial for trial in trials if "ranks" in trial]
    errors = [trial["error"] for trial in trials if "error" in trial]
    if len(fitted) < len(trials) / 2:
        raise SolverError(f"{len(errors)} of {len(trials)} simulated fits failed: {errors[0]}")
    count = len(fitted)
    free = posterior.prior.free
    shown = [p for p in free if p.kind in PHYSICAL or p.quantity in (SIGMA, TILT, AZIMUTH)] or free
    tail = FALSE_ALARMS / (2 * len(shown))  # two checks of each: 95% coverage, and the ranks
    least, most = (binom.ppf([tail / 2, 1 - tail / 2], count, 0.95) / count).tolist()
    parameters = {}
    for parameter in shown:
        ranks = np.array([trial["ranks"][parameter.name] for trial in fitted])
        coverage = {f"{level:g}": _coverage(ranks, level) for level in LEVELS}
        p_value = float(kstest(ranks, "uniform").pvalue)
        parameters[parameter.name] = {
            "label": parameter.label,
            "coverage": coverage,
            "uniform_p": p_value,
            "calibrated": least <= coverage["0.95"] <= most and p_value >= tail,
            "ranks": ranks.tolist(),
        }
    unconverged = sum(not trial["converged"] for trial in fitted)
    summary = {
        "format": CALIBRATION_FORMAT,
        "title": posterior.model.title,
        "simulated": True,
        "simulations": len(trials),
        "failed": len(errors),
        "not_converged": unconverged,
        "converged": unconverged + len(errors) <= 0.05 * len(trials),
        "calibrated": all(entry["calibrated"] for entry in parameters.values()),
        "expected_coverage": [least, most],
        "parameters": parameters,
        "points": sum(len(o.data) for o in posterior.observations.values()),
        "priors": {p.name: str(p.prior) for p in posterior.prior.free},
        "seed": seed,
        "warnings": [asdict(w) for w in _warnings(len(trials), unconverged, errors)],
    }
    return summary | {"verdict": _verdict(summary)}


def _coverage(ranks: Floats, level: float) -> float:
    return float(np.mean(np.abs(ranks - 0.5) <= level / 2))


def _warnings(total: int, unconverged: int, errors: list[str]) -> Iterator[Warning]:
    if unconverged:
        yield Warning(
            "not-converged",
            f"{unconverged} of {total} fits ran out of steps. They are counted all the same. "
            "Raise --max-steps, or narrow the priors to samples that you could really have.",
        )
    if errors:
        message = f"{len(errors)} of {total} fits failed and are not counted: {errors[0]}"
        yield Warning("solver-failures", message)


def _verdict(summary: dict[str, Any]) -> str:
    if off := [name for name, entry in summary["parameters"].items() if not entry["calibrated"]]:
        return (
            f"The intervals of {', '.join(off)} do not cover the truth as they should. Do not "
            "rely on them for this model and these fields: narrow the priors, fix a parameter, or "
            "add fields where the curve bends, and calibrate again."
        )
    return (
        "The intervals cover the truth as often as they claim, to within the chance of "
        f"{summary['simulations']} simulations. This checks the sampler on curves that the model "
        "itself made; it cannot show that the model describes your sample."
    )
