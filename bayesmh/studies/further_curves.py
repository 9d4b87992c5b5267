"""At which angle of the field one more curve would narrow each parameter most."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayesmh.errors import BayesmhError
from bayesmh.execution.progress import Listener, Progress
from bayesmh.model.model import Model
from bayesmh.model.settings import merged
from bayesmh.parameters.priors import Fixed, Normal, Uniform
from bayesmh.studies.plan import Plan, PlannedCurve

STEP = 15  # degrees between the angles that are tried
_ALONE, _FURTHER = "planned", "further"  # names for curves that have none

Direction = dict[str, float]  # the tilt and the azimuth


def further_curves(plan: Plan, names: Collection[str], report: Listener) -> dict[str, Any] | None:
    """The deviations of `names` with a curve added in each direction `tried`, and the `best` ones.

    That curve is measured like the first planned one of its component, since the laboratory is
    known to have that set-up. An isotropic pair has no angle worth trying.
    """
    if "" not in plan.model.samples or plan.model.sample().is_planar:
        return None
    set_ups = {c.experiment.geometry.component: c for c in reversed(plan.curves.values())}
    trials = [(like, d) for like in reversed(set_ups.values()) for d in _directions(like)]
    tried: list[dict[str, Any]] = []
    plans = []
    for done, (like, direction) in enumerate(trials):
        report(Progress("Trying a further curve at each angle", done / len(trials)))
        try:
            longer = _with_curve(plan, like, direction)
            if any(curve.is_flat for curve in longer.curves.values()):
                continue
            found = longer.deviations(follows_ridges=False)  # enough to rank them, and far quicker
        except BayesmhError:  # as when the curves must share the angle that is to differ
            continue
        component = like.experiment.geometry.component
        tried.append(direction | {"component": component, "sd": {n: found[n] for n in names}})
        plans.append(longer)
    if not tried:
        return None
    places = {name: int(np.argmin([row["sd"][name] for row in tried])) for name in names}
    exact = {place: plans[place].deviations() for place in set(places.values())}
    best = {name: tried[place] | {"sd": exact[place][name]} for name, place in places.items()}
    return {"best": best, "tried": tried}


def _directions(like: PlannedCurve) -> Iterator[Direction]:
    """From the plane to the normal; and round the plane, if anything in it has a direction."""
    planned, sample = like.direction, like.experiment.sample
    values = like.plan.values
    turning = [
        p.quantity.period
        for p in sample.parameters
        if p.quantity.period and not (p.name == "bias_azimuth" and abs(values["bias_tilt"]) == 90)
    ]
    for azimuth in range(0, int(min(max(turning, default=0), 180)), STEP):
        if azimuth != planned["azimuth"]:
            yield {"tilt": 0.0, "azimuth": float(azimuth)}
    for tilt in range(0, 91, STEP):
        yield {"tilt": float(tilt), "azimuth": planned["azimuth"]}


def _with_curve(plan: Plan, like: PlannedCurve, direction: Direction) -> Plan:
    settings: dict[str, Any] = plan.model.settings | {"nominal": {}}
    curves = settings.get("curves") or {_ALONE: {}}
    further = _FURTHER
    while further in curves:
        further += "_"
    own = merged(curves[like.experiment.name or _ALONE], {"data": _angles(like, direction)})
    stored = plan.model.to_dict() | {"settings": settings | {"curves": curves | {further: own}}}
    model = Model.from_dict(stored)

    values, fields = dict(plan.values), {further: like.field}
    for name, curve in plan.curves.items():
        fields[name or _ALONE] = curve.field
    for name, experiment in model.experiments.items():
        angles = direction if name == further else plan.curves.get(name, like).direction
        own_angles = (p for p in experiment.geometry.parameters if p.quantity.name in angles)
        values |= {p.name: angles[p.quantity.name] for p in own_angles}
    values = {name: values[name] for name in model.parameters}
    return replace(plan, model=model, field=fields, values=values)


def _angles(like: PlannedCurve, direction: Direction) -> dict[str, Any]:
    """As [data] writes them. An angle that the planned curve fits is as uncertain in this one."""
    priors = {p.quantity.name: p.prior for p in like.experiment.geometry.parameters}
    table: dict[str, Any] = {}
    for name, angle in direction.items():
        prior, turn = priors.get(name, Fixed(0)), angle - like.direction[name]
        if turn and isinstance(prior, Normal):
            table[name] = f"{prior.mean + turn} +- {prior.sd}"
        elif turn and isinstance(prior, Uniform):
            table[name] = [prior.low + turn, prior.high + turn]
        elif turn:
            table[name] = angle
    return table
