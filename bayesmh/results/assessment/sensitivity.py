"""How far the result moves under another prior or field window, in its own standard deviations."""

from dataclasses import replace

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.priors import Earlier, LogUniform, Normal, Prior, Shrunk, StudentT, Uniform
from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.results.assessment.reference import Reference
from bayesmh.results.summary import PriorTrial, WindowTrial

# Each trial cuts the low end by a share of the unsaturated range, or the high end by one of all.
WINDOW_TRIALS = ((0.07, 0.0), (0.14, 0.0), (0.0, 0.1))
UNSTABLE = 3.5  # standard deviations


def prior_sensitivity(reference: Reference) -> dict[str, PriorTrial]:
    """Each parameter's largest shift when one prior is changed, by reweighting the draws."""
    draws = {name: values.ravel() for name, values in reference.draws.values.items()}
    found = dict.fromkeys(reference.measured, PriorTrial(shift=0.0, change="none"))
    joint = reference.posterior.prior
    points = reference.draws.points(joint.names)
    for parameter in joint.free:
        if parameter.kind not in PHYSICAL and not parameter.quantity.is_amplitude:
            continue
        own = draws[parameter.name]
        if isinstance(parameter.prior, Shrunk):
            own = own / joint.width(parameter.prior, points)
        change, log_weights = _alternative(parameter.prior, own)
        weights = np.exp(log_weights - log_weights.max())
        for name, largest in found.items():
            values = draws[name]
            shift = float((np.average(values, weights=weights) - values.mean()) / values.std())
            if abs(shift) > abs(largest.shift):
                found[name] = PriorTrial(shift=shift, change=f"{parameter.name} {change}")
    return found


def _alternative(prior: Prior | None, values: Floats) -> tuple[str, Floats]:
    if isinstance(prior, LogUniform):
        return "uniform, not log-uniform", np.log(values)
    if isinstance(prior, Normal | Earlier):
        sd = prior.sd if isinstance(prior, Normal) else values.std()
        return "centred half a standard deviation higher", 0.5 * values / sd
    if isinstance(prior, StudentT):
        return "uniform, not Student-t", -prior.log_density(values)
    if isinstance(prior, Shrunk):  # its values come in units of its width
        return "a third wider", (1 - 0.75**2) * values**2 / 2
    if isinstance(prior, Uniform) and prior.low <= 0:
        return "tilted toward zero", -np.log(np.abs(values) + values.std())
    return "log-uniform, not uniform", -np.log(values)


def window_sensitivity(reference: Reference, saturation: dict[str, float]) -> list[WindowTrial]:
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
            # Discounted, not removed, so that the priors and nodes stay the same.
            narrowed[name] = replace(observation, discounted=observation.discounted | ~inside)
        kept = [np.abs(o.data.field[~o.discounted]) for o in narrowed.values()]
        if min(map(len, kept)) < 10:
            continue
        narrow = reference.optimum(Posterior(posterior.model, narrowed), full.x)
        shifts, deviations = {}, narrow.deviations()
        for name in reference.measured:
            # A fit to fewer points differs by chance too, by somewhat less than its own deviation.
            sd = max(deviations[name], float(reference.draws.values[name].std()))
            shifts[name] = float((narrow.values[name] - full.values[name])[0]) / sd
        unstable = [name for name, shift in shifts.items() if abs(shift) > UNSTABLE]
        low, high = min(map(np.min, kept)), max(map(np.max, kept))
        trials.append(WindowTrial(min_field=low, max_field=high, shifts=shifts, unstable=unstable))
    return trials
