"""The spins that a fit implies: of every plane, and summed over each layer.

They are those of a patch of film with the mean coupling and the median coercive fields. Uncertain
thicknesses are held at their medians, so that every draw has the same planes.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.errors import SolverError
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.likelihood.posterior import Posterior
from bayesmh.model.sample import SampleModel
from bayesmh.parameters.parameter import Values
from bayesmh.physics.path import COMPONENTS, FieldPath
from bayesmh.results.draws import Draws
from bayesmh.solvers.base import Spins

MOST_FIELDS = 240
_SPINS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class LayerCurves:
    """Each magnetic layer's M over its own Ms, for k draws, at n fields in their measured order."""

    layers: list[str]  # `Co_1`, `Py_2` and so on, with every copy in a repeat counted
    field: Floats  # (n,)
    share: Floats  # (k, layers): of the film's moment
    along: Floats  # (k, n, layers): the field
    transverse: Floats
    normal: Floats


def drawn_values(posterior: Posterior, draws: Draws, sample: SampleModel, count: int) -> Values:
    values = posterior.prior.values(draws.some_points(posterior.names, count))
    for t in sample.thicknesses:
        if t.name in draws.values:
            values[t.name] = np.full_like(values[t.name], np.median(draws.values[t.name]))
    return values


def layer_edges(sample: SampleModel, values: Values) -> Floats:
    """The depth of each layer's first face, and then of the last layer's other one."""
    return np.cumsum([0.0, *(values[t.name][0] for t in sample.thicknesses)])


def film_of_planes(sample: SampleModel, edges: Floats, depth: Floats) -> Ints:
    """How many spacers precede each. Some solvers have two at a spacer, one of each side."""
    spacers = edges[[film.start for film in sample.stack.films[1:]]]
    is_second = np.isclose(np.diff(depth, prepend=-1), 0, atol=1e-9)
    return np.searchsorted(spacers, depth + np.where(is_second, 1e-8, -1e-8))


def some_points(curve: CurveLikelihood) -> Ints:
    """Which of the fitted points stand for all."""
    count = len(curve.field)
    return np.linspace(0, count - 1, min(count, MOST_FIELDS)).round().astype(np.int64)


def measured_spins(curve: CurveLikelihood, values: Values, points: Ints) -> tuple[Spins, FieldPath]:
    """At some of the fitted points, after all that the sample went through before each."""
    field, place = curve.field[points], np.arange(len(points))
    if curve.experiment.geometry.has_history:
        rows = curve.observation.data.rows[curve.kept][points]
        field, place = curve.observation.course.through(rows, field)
    offset = values[curve.own("field_offset")]
    field = field - (offset[:, None] if np.ptp(offset) else offset[0])
    path = curve.experiment.geometry.path(field, values)
    found = curve.sample.solver.spins(curve.sample.multilayer(values), path)
    return Spins(found.depth, found.spin[:, place]), path


def solved(states: Floats, sample: SampleModel) -> Ints:
    """The draws in which no point failed."""
    rows = np.flatnonzero(np.isfinite(states).reshape(len(states), -1).all(axis=1))
    if not len(rows):
        solver = sample.solver
        raise SolverError(f"The {solver.name} solver failed in every draw. {solver.if_failed}")
    return rows


def layer_curves(curve: CurveLikelihood, values: Values) -> LayerCurves:
    sample, points = curve.sample, some_points(curve)
    multilayer = sample.multilayer(values)
    size = max(1, _SPINS_AT_ONCE // (len(points) * sample.most_planes({})))
    parts = []
    for first in range(0, len(multilayer.Ms), size):
        some = {name: each[first : first + size] for name, each in values.items()}
        found, path = measured_spins(curve, some, points)
        mean = _layer_weights(sample, multilayer.thickness[0], found.depth[0]) @ found.spin
        axes = [
            np.broadcast_to(replace(path, component=c).seen, (len(mean), 3)) for c in COMPONENTS
        ]
        parts.append(mean @ np.stack(axes, axis=2)[:, None])
    components = np.concatenate(parts)
    rows, moment = solved(components, sample), multilayer.Ms * multilayer.thickness
    return LayerCurves(
        [f"{layer.material}_{n}" for n, layer in enumerate(sample.stack.layers, start=1)],
        curve.field[points],
        (moment / moment.sum(axis=1, keepdims=True))[rows],
        *np.moveaxis(components[rows], 3, 0),
    )


def _layer_weights(sample: SampleModel, sizes: Floats, depth: Floats) -> Floats:
    """(layers, spins): what averages over each layer, whether the spins are those of planes, of
    a continuum's nodes or of rigid films. They are interpolated to the centres of its planes."""
    edges = np.r_[0, sizes.cumsum()]
    film, weights = film_of_planes(sample, edges, depth), np.zeros((len(sizes), len(depth)))
    for number, layers in enumerate(sample.stack.films):
        own = np.flatnonzero(film == number)
        for i in layers:
            spacing = sample.materials[sample.stack.layers[i].material].spacing
            count = max(1, round(sizes[i] / spacing))
            centres = np.linspace(edges[i], edges[i + 1], 2 * count + 1)[1::2]
            place = np.interp(centres, depth[own], own)
            before = np.floor(place).astype(int)
            np.add.at(weights[i], before, (1 - place + before) / count)
            np.add.at(weights[i], np.minimum(before + 1, own[-1]), (place - before) / count)
    return weights
