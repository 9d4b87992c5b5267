"""Which values get a slider, how far each reaches, and where it starts."""

import math
from typing import Any

from bayesmh.inference.model import Model
from bayesmh.inference.parameters import Parameter
from bayesmh.inference.priors import Between, LogUniform, Uniform
from bayesmh.sample.materials import PUBLISHED

_TYPICAL = {"J1": 2.0, "J2": 0.5, "Aex": 15.0, "Atr": 15.0}


def sliders(model: Model) -> list[dict[str, Any]]:
    """J1, J2 and each stiffness, and any other coupling that is fitted."""
    start = starting_values(model)
    return [
        {
            "name": p.name,
            "unit": p.unit,
            "value": start[p.name],
            "logarithmic": p.kind == "stiffness",
            **_reach(p, start[p.name]),
        }
        for p in model.parameters.values()
        if p.quantity in _TYPICAL or (p.kind == "coupling" and p.is_free)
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
    prior, typical = parameter.prior, _TYPICAL.get(parameter.quantity, 0.0)
    if parameter.quantity == "Aex" and parameter.qualifier in PUBLISHED:
        typical = PUBLISHED[parameter.qualifier].Aex[0]
    if not isinstance(prior, Uniform | LogUniform):
        return typical if parameter.centre is None else parameter.centre
    if parameter.kind in ("coupling", "stiffness") and prior.low <= typical <= prior.high:
        return typical
    if isinstance(prior, LogUniform):
        return math.sqrt(prior.low * prior.high)
    return (prior.low + prior.high) / 2


def _reach(parameter: Parameter, value: float) -> dict[str, float]:
    prior, (least, most) = parameter.prior, parameter.limits
    if isinstance(prior, Uniform | LogUniform):
        low, high = prior.low, prior.high
    elif parameter.kind == "stiffness":
        low, high = value / 10, value * 10
    else:
        low, high = value - max(abs(value), 1), value + max(abs(value), 1)
    if parameter.kind == "stiffness":
        low = max(low, high / 1000)  # a prior from zero would spend the slider on nothing
    return {"low": max(min(low, value), least), "high": min(max(high, value), most)}
