"""How far the result moves under another prior or field window, in its own standard deviations."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference.assessment.reference import Reference
from bayesmh.inference.observation import Observation
from bayesmh.inference.parameters import AMPLITUDES, PHYSICAL
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.priors import Earlier, LogUniform, Normal, Prior, Uniform

# Each trial cuts the low end by a share of the unsaturated range, or the high end by one of all.
WINDOW_TRIALS = ((0.07, 0.0), (0.14, 0.0), (0.0, 0.1))
UNSTABLE = 3.5  # standard deviations


def prior_sensitivity(reference: Reference) -> dict[str, dict[str, Any]]:
    """Each parameter's largest shift when one prior is changed, by reweighting the draws."""
    draws = {name: values.ravel() for name, values in reference.draws.values.items()}
    found = {name: {"shift": 0.0, "change": "none"} for name in reference.measured}
    for parameter in reference.posterior.prior.free:
        if parameter.kind not in PHYSICAL and parameter.quantity not in AMPLITUDES:
            continue
        change, log_weights = _alternative(parameter.prior, draws[parameter.name])
        weights = np.exp(log_weights - log_weights.max())
        for name, largest in found.items():
            values = draws[name]
            shift = float((np.average(values, weights=weights) - values.mean()) / values.std())
            if abs(shift) > abs(largest["shift"]):  # type: ignore[arg-type]
                found[name] = {"shift": shift, "change": f"{parameter.name} {change}"}
    return found


def _alternative(prior: Prior | None, values: Floats) -> tuple[str, Floats]:
    if isinstance(prior, LogUniform):
        return "uniform, not log-uniform", np.log(values)
    if isinstance(prior, Normal | Earlier):
        sd = prior.sd if isinstance(prior, Normal) else values.std()
        return "centred half a standard deviation higher", 0.5 * values / sd
    if isinstance(prior, Uniform) and prior.low <= 0:
        return "tilted toward zero", -np.log(np.abs(values) + values.std())
    return "log-uniform, not uniform", -np.log(values)


def window_sensitivity(reference: Reference, saturation: dict[str, float]) -> list[dict[str, Any]]:
    """The best fit's shift in narrower windows, under the same noise."""
    posterior, full = reference.posterior, reference.full
    trials = []
    for low_cut, high_cut in WINDOW_TRIALS:
        narrowed = {}
        for name, observation in posterior.observations.items():
            size = np.abs(observation.data.field)
            bend = np.clip(saturation[name], size.min(), size.max()) - size.min()
            inside = size >= size.min() + low_cut * bend
            inside &= size <= size.max() - high_cut * np.ptp(size)
            narrowed[name] = _within(observation, inside)
        if any(o is None for o in narrowed.values()):
            continue
        observations: Any = narrowed
        narrow = reference.optimum(Posterior(posterior.model, observations), full.x)
        fields = np.abs(
            np.concatenate([o.data.field[~o.discounted] for o in observations.values()])
        )
        shifts, deviations = {}, narrow.deviations()
        for name in reference.measured:
            # A fit to fewer points differs by chance too, by somewhat less than its own deviation.
            sd = max(deviations[name], float(reference.draws.values[name].std()))
            shifts[name] = float((narrow.values[name] - full.values[name])[0]) / sd
        unstable = [name for name, shift in shifts.items() if abs(shift) > UNSTABLE]
        window = {"min_field": float(fields.min()), "max_field": float(fields.max())}
        trials.append({**window, "shifts": shifts, "unstable": unstable})
    return trials


def _within(observation: Observation, inside: Any) -> Observation | None:
    """Points outside are discounted, not removed, so that the priors and nodes stay the same."""
    left_out = observation.discounted | ~inside
    return replace(observation, discounted=left_out) if (~left_out).sum() >= 10 else None
