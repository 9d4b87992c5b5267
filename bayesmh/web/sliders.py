"""Which values get a slider, how far each reaches, and where it starts."""

import math
from typing import Any

from bayesmh.model.model import Model
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import Between, Fixed, LogUniform, Normal, Shrunk, StudentT, Uniform
from bayesmh.parameters.quantity import MEASURED
from bayesmh.physics.materials import AEX, PUBLISHED
from bayesmh.physics.path import OF_PATH

_STRONG = 5.0  # mJ/m²: the small terms' sliders suit a coupling at least this strong


def sliders(model: Model) -> list[dict[str, Any]]:
    """What a fit is for, and a direction of the field that it fits."""
    return _sliders(model, [p for p in model.parameters.values() if _is_main(p)])


def more_sliders(model: Model) -> list[dict[str, Any]]:
    """The small terms that a default fit adds. The page folds them away."""
    return _sliders(model, [p for p in model.parameters.values() if _is_small(p)])


def _is_small(parameter: Parameter) -> bool:
    rounds = parameter.quantity.rounds_jumps and parameter.is_free
    return rounds or isinstance(parameter.prior, Shrunk)


def _is_main(parameter: Parameter) -> bool:
    if parameter.is_free:
        is_wanted = parameter.kind in MEASURED or parameter.quantity in OF_PATH
        return is_wanted and not _is_small(parameter)
    is_minor = parameter.kind == "coupling" and isinstance(parameter.quantity.default, Fixed)
    return parameter.kind in MEASURED and not (parameter.is_default or is_minor)


def _sliders(model: Model, parameters: list[Parameter]) -> list[dict[str, Any]]:
    start = starting_values(model)
    return [
        {
            "name": p.name,
            "unit": p.unit,
            "value": start[p.name],
            "logarithmic": p.kind == "stiffness"
            or (isinstance(p.prior, LogUniform) and start[p.name] > 0),
            **_reach(p, start),
        }
        for p in parameters
    ]


def starting_values(model: Model) -> dict[str, float]:
    """A plausible value of every parameter of the sample."""
    values = {name: _plausible(p) for name, p in model.parameters.items()}
    values |= {
        n: v for n, v in model.nominal.items() if n in values and model.parameters[n].is_free
    }
    for name, parameter in model.parameters.items():
        if isinstance(prior := parameter.prior, Between):
            values[name] = (values[prior.first] + values[prior.second]) / 2
    return values


def _plausible(parameter: Parameter) -> float:
    prior, default = parameter.prior, parameter.quantity.default
    typical = float(
        default.value if isinstance(default, Fixed) else parameter.quantity.typical or 0
    )
    if parameter.quantity is AEX and parameter.qualifier in PUBLISHED:
        typical = PUBLISHED[parameter.qualifier].Aex[0]
    if not isinstance(prior, Uniform | LogUniform):
        return typical if parameter.centre is None else parameter.centre
    is_none = parameter.kind == "anisotropy" and typical == 0  # that would hide the term
    if parameter.kind in MEASURED and not is_none and prior.low <= typical <= prior.high:
        return typical
    if isinstance(prior, LogUniform):
        return math.sqrt(prior.low * prior.high)
    return (prior.low + prior.high) / 2


def _reach(parameter: Parameter, start: dict[str, float]) -> dict[str, float]:
    prior, value, (least, most) = parameter.prior, start[parameter.name], parameter.limits
    if isinstance(prior, StudentT):  # it has no ends, and the plain default's hold nearly all of it
        prior = parameter.quantity.default
    if isinstance(prior, Uniform | LogUniform):
        low, high = prior.low, prior.high
    elif isinstance(prior, Shrunk):
        high = 3 * prior.share * max(math.hypot(*(start[name] for name in prior.of)), _STRONG)
        low = -high
    elif parameter.kind == "stiffness":
        low, high = value / 10, value * 10
    else:
        span = max(abs(value), 1)
        if parameter.unit == "°":
            span = 5 * prior.sd if isinstance(prior, Normal) else 90
        elif parameter.kind == "anisotropy":
            span = abs(value) or parameter.quantity.typical or span
        low, high = value - span, value + span
    if parameter.kind == "stiffness":
        low = max(low, high / 1000)  # a prior from zero would spend the slider on nothing
    return {"low": max(min(low, value), least), "high": min(max(high, value), most)}
