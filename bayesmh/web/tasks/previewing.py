"""One curve and its spins, at the sliders' values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.likelihood.course import Course
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model
from bayesmh.parameters.priors import Fixed
from bayesmh.web.sliders import starting_values
from bayesmh.web.tasks.spins import spin_view

GRID = 100  # fields of each sign, or of each half of a sweep
MATCHED_POINTS = 300
Look = dict[str, Any]  # what `looking.look` found


@dataclass(frozen=True)
class View:
    curve: str
    field: float  # T, of the spins
    rising: bool  # the sweep on which a history passes that field
    reach: float  # T, of a curve without data


def warm_up() -> None:
    model = Model("Co(1)/SL/Co(1)")
    preview(model, starting_values(model), View("", 1.0, False, 7.0), None)


def preview(model: Model, values: dict[str, Any], view: View, look: Look | None) -> dict[str, Any]:
    experiment = model.experiments[view.curve]
    points = {}
    if look:
        step = len(look["used"]["field"]) // MATCHED_POINTS + 1
        points = {key: np.array(column[::step]) for key, column in look["used"].items()}
    if experiment.geometry.has_history:
        field, places = _sweep(view.reach, look, points)
        way = _way_to(view.field, view.rising, field)
    else:
        field, places = _grid(view.reach, look, points, experiment.sample.is_planar)
        way = np.array([view.field])
    signal = model.magnetization(field, view.curve, **values)
    return {
        "field": field.tolist(),
        "magnetization": signal.tolist(),
        "has_history": experiment.geometry.has_history,
        "match": look and _match(experiment, signal[places], points["field"], points["moment"]),
        **spin_view(model, view.curve, values, way),
    }


def _grid(
    reach: float, look: Look | None, points: dict[str, Any], is_odd: bool
) -> tuple[Floats, Ints]:
    """Rising fields, and where the data's are among them."""
    low, high = look["read"]["field_range"] if look else (0 if is_odd else -reach, reach)
    share = np.linspace(0, 1, GRID) ** 2  # the curve bends most at low field
    own = points.get("field", np.zeros(0))
    field = np.unique(np.r_[own, min(low, 0) * share, max(high, 0) * share])
    return field, field.searchsorted(own)


def _sweep(reach: float, look: Look | None, points: dict[str, Any]) -> tuple[Floats, Ints]:
    """The fields in the order of measurement, with the gaps filled, and where the data's are."""
    known, places = reach * np.array([1.0, -1, 1]), np.zeros(0, np.int64)
    if look:
        known, places = Course(**look["course"]).through(points["rows"], points["field"])
    gaps = np.abs(np.diff(known))
    counts = np.maximum(1, np.round(4 * GRID * gaps / (gaps.sum() or 1))).astype(np.int64)
    ends = np.r_[0, np.cumsum(counts)]
    return np.interp(np.arange(ends[-1] + 1), ends, known), ends[places]


def _way_to(target: float, rising: bool, field: Floats) -> Floats:
    """The sweep's turning points, up to its last approach to `target` in that direction."""
    field = field[np.r_[True, np.diff(field) != 0]]
    if len(field) == 1:
        return field
    turns = field[np.r_[True, np.diff(np.sign(np.diff(field))) != 0, True]]
    start, end = turns[:-1], turns[1:]
    nearest = np.clip(target, np.minimum(start, end), np.maximum(start, end))
    # Of legs that all reach it, a long one is a sweep and a short one the field's jitter.
    length = np.round(np.abs(end - start) / np.ptp(field), 1)
    leg = np.lexsort((length, -np.abs(nearest - target), (end > start) == rising))[-1]
    return np.r_[turns[: leg + 1], nearest[leg]]


def _match(experiment: Experiment, signal: Floats, field: Floats, moment: Floats) -> dict[str, Any]:
    """The scale and background that lay the curve over the data, unless the model fixes them."""
    columns = {"scale": signal, "slope": field, "offset": np.ones_like(field)}
    terms = {n: p.prior.value for n, p in experiment.given.items() if isinstance(p.prior, Fixed)}
    if min(field.max(), -field.min()) < 0.25 * np.abs(field).max():
        terms.setdefault("offset", 0.0)  # one sign of field cannot tell it from the scale
    if np.abs(signal).max() < 1e-6:
        terms.setdefault("scale", 0.0)  # it is zero by symmetry, and the rest is rounding
    terms = {name: terms[name] for name in columns if name in terms}
    residual = moment - sum(value * columns[name] for name, value in terms.items())
    if free := [name for name in columns if name not in terms]:
        design = np.column_stack([columns[name] for name in free])
        solution = np.linalg.lstsq(design, residual)[0]
        terms |= dict(zip(free, solution.tolist(), strict=True))
        residual = residual - design @ solution
    return terms | {
        "field": field.tolist(),
        "residual": residual.tolist(),
        "rms": float(np.sqrt(np.mean(residual**2))),
    }
