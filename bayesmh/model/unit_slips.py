"""The question asked before a fit or a plan, when a value looks to be in the wrong unit.

A model is built without it, so that a stored result opens whatever its values are.
"""

from collections.abc import Mapping

import numpy as np

from bayesmh.errors import InputError
from bayesmh.model.model import Model
from bayesmh.model.sample import SampleModel
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import Fixed, LogUniform, Normal, Prior, Uniform

_GENEROUS = 10  # how far a wide range may reach beyond the plausible values


def check_units(
    model: Model,
    top_fields: Mapping[str, float] | None = None,
    planned: Mapping[str, float] | None = None,
) -> None:
    """`top_fields` is each curve's highest |B| in T, and `planned` a design's values."""
    for sample in model.samples.values():
        own = (top for n, top in (top_fields or {}).items() if model.sample(n) is sample)
        top_field = max(own, default=None)
        # A coupling is judged by the film's moment, so that must be right first.
        for parameter in sorted(sample.parameters, key=lambda p: p.kind == "coupling"):
            if parameter.name in model.unusual:
                continue
            if not parameter.is_default:
                _check(parameter, parameter.prior, sample, top_field)
            if planned and parameter.name in planned:
                _check(parameter, Fixed(planned[parameter.name]), sample, top_field)


def _check(
    parameter: Parameter, prior: Prior | None, sample: SampleModel, top_field: float | None
) -> None:
    plausible, numbers = parameter.quantity.plausible, _written(prior)
    if plausible is None or not any(numbers):
        return
    number = max(numbers, key=abs)
    size, is_range = abs(number), len(numbers) > 1
    is_large = min(numbers) > plausible.high or size > _GENEROUS * plausible.high
    is_small = size < plausible.low
    if parameter.kind == "coupling" and top_field is not None:
        is_small |= is_range and size <= plausible.low_reach
        # A weak coupling is real where the sweep is as weak. Here 1,000 times it would not fit in.
        is_small &= _coupling_field(1000 * size, sample) < top_field
    if is_small or is_large:
        name, unit = parameter.name, parameter.unit
        raise InputError(
            f"{name} {'reaches' if is_range else 'is'} {number:g} {unit}, which is unusually "
            f"{'large' if is_large else 'small'}. Is it in another unit?"
            f"{parameter.quantity.conversions(number)} If it is right, add --unusual {name}, or "
            f'unusual = ["{name}"] at the top of the model file.',
            parameter.key or None,
        )


def _written(prior: Prior | None) -> tuple[float, ...]:
    """A prior's one value, or the ends of its range."""
    if isinstance(prior, Fixed):
        return (prior.value,)
    if isinstance(prior, Normal):
        if prior.sd < abs(prior.mean):
            return (prior.mean,)
        return prior.mean - prior.sd, prior.mean + prior.sd
    return (prior.low, prior.high) if isinstance(prior, Uniform | LogUniform) else ()


def _coupling_field(J: float, sample: SampleModel) -> float:
    """J / (Ms t) in T, for half of the film. 1 emu/cm² is 10 A."""
    typical = {p.name: np.array([np.mean(_written(p.prior) or 1000)]) for p in sample.parameters}
    return 1e-3 * J / (10 * float(sample.moment_per_area(typical)[0]) / 2)
