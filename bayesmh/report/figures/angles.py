"""The spins through the stack: a planar pair's angle to the field, or else tilt and azimuth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesmh.arrays import Floats, Ints
from bayesmh.errors import InputError
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.model.sample import SampleModel
from bayesmh.parameters.parameter import Values
from bayesmh.report import style
from bayesmh.report.figures.choice import chosen_samples, title
from bayesmh.report.figures.layout import WIDTH, Cell, grid
from bayesmh.report.figures.sweeps import FALLING, Sweeps
from bayesmh.results import layers
from bayesmh.results.draws import quantiles
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import FittedSample

DRAWS = 100
FIELD_SHARES = (0.1, 0.25, 0.5, 0.8)  # of the way from the lowest fitted field to saturation
_SHADES = ("#f1f1f1", "#e3ecf4", "#f8eedd", "#e4f1e8", "#f3e6ee")
_AT_POLE = 89.9  # degrees of tilt, beyond which a spin has no azimuth
_ANGLE_STEPS = [1, 1.5, 3, 4.5, 6, 9, 10]


@style.journal_style()
def plot_angles(
    result: Result, fields: Sequence[float] | None = None, sample: str | None = None
) -> Figure:
    """The median angles and their bands at each of `fields`, in tesla, with the layers shaded.

    Under a history, the fields are reached on the curve's last whole sweep.
    """
    record, wanted = record_of(result), None if fields is None else _checked(fields)
    entries, probability = chosen_samples(result, sample), record.summary.probability
    materials = list(dict.fromkeys(m for s in result.model.samples.values() for m in s.materials))
    shades = {material: _SHADES[i % len(_SHADES)] for i, material in enumerate(materials)}
    curves = [record.posterior.curves[entry.name] for entry in entries]
    top = 0.4 if any(entry.name for entry in entries) else 0.22
    height = top + (2.43 if all(curve.sample.is_planar for curve in curves) else 3.35)
    cells = grid(len(entries), height)
    for cell, entry, curve in zip(cells, entries, curves, strict=True):
        values = layers.drawn_values(record.posterior, record.draws, curve.sample, DRAWS)
        panels = _Panels(curve, values, probability)
        if curve.sample.is_planar:
            shown = _below_saturation(entry) if wanted is None else wanted
            column = panels.to_the_field(cell, top, shown)
        else:
            column = panels.on_the_sphere(cell, top, wanted)
        for axes in column:
            _shade_layers(axes, curve.sample, panels.edges, shades, axes is column[0])
        column[0].set_title(title(entry), loc="left", y=1, pad=15)
        column[-1].set_xlabel("Depth (nm)")
    return cells[0].figure


class _Panels:
    def __init__(self, curve: CurveLikelihood, values: Values, probability: float) -> None:
        self.curve, self.values, self.probability = curve, values, probability
        self.sample, self.geometry = curve.sample, curve.experiment.geometry
        self.edges = layers.layer_edges(self.sample, values)

    def to_the_field(self, cell: Cell, top: float, fields: Floats) -> list[Axes]:
        sample, (axes,) = self.sample, cell.column(top, [2.0])
        path = self.geometry.path(fields, self.values)
        profile = sample.solver.angles(sample.multilayer(self.values), path)
        angles = np.degrees(profile.angle[layers.solved(profile.angle, sample)])
        bands = quantiles(angles, self.probability)
        self._draw(axes, np.atleast_2d(profile.depth)[0], bands, [f"{B:g} T" for B in fields])
        # Angles are positive before the spacer and negative after it, so two corners are free.
        spacer = self.edges[len(sample.stack.films[0])]
        corner: Any = "upper right" if spacer < 0.7 * self.edges[-1] else "lower left"
        axes.legend(loc=corner, labelspacing=0.2, ncols=1 + (len(fields) > 5), borderaxespad=0.4)
        reach = max(1.08 * float(np.abs(bands).max()), 1)
        axes.set_ylim(-reach, reach)
        axes.set_ylabel("Angle to the field (°)")
        return [axes]

    def on_the_sphere(self, cell: Cell, top: float, wanted: Floats | None) -> list[Axes]:
        sample, points = self.sample, self._whole_sweep()
        fields = self._telling_fields(points) if wanted is None else wanted
        lead, arrow = np.zeros(0), ""
        if self.geometry.has_history:
            way = Sweeps.of(self.curve, points).way[0]
            fields, arrow = way * np.sort(way * fields), " ↓" if way == FALLING else " ↑"
            course, first = self.curve.observation.course, points[0]
            rows = self.curve.observation.data.rows[self.curve.kept]
            lead = np.array(course.field)[np.array(course.rows) <= rows[first]]
        path = self.geometry.path(np.r_[lead, fields], self.values)
        found = sample.solver.spins(sample.multilayer(self.values), path)
        spin = found.spin[:, len(lead) :]
        spin = spin[layers.solved(spin, sample)]
        tilt = quantiles(np.degrees(np.arcsin(spin[..., 2].clip(-1, 1))), self.probability)
        azimuth = _azimuths(spin, self.probability)
        azimuth[:, np.abs(tilt[1]) > _AT_POLE] = np.nan

        column, labels = cell.column(top, [1.25, 1.25]), [f"{B:z.4g} T{arrow}" for B in fields]
        for axes, bands, name in zip(column, (tilt, azimuth), ("Tilt", "Azimuth"), strict=True):
            self._draw(axes, found.depth[0], bands, [x.replace("-", "−") for x in labels])
            ends = np.r_[bands[np.isfinite(bands)], -20, 20]
            axes.set_ylim(ends.min() - 0.1 * np.ptp(ends), ends.max() + 0.1 * np.ptp(ends))
            axes.set_ylabel(f"{name} (°)")
        if np.isnan(azimuth).all():
            column[1].set_yticks([])
            note = "Every spin is normal to the film"
            column[1].text(0.5, 0.6, note, ha="center", transform=column[1].transAxes)
        column[1].legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.28),
            ncols=max(3, -(-len(fields) // 2)),
            borderaxespad=0,
            columnspacing=1.0,
            labelspacing=0.2,
        )
        return column

    def _whole_sweep(self) -> Ints:
        """The points of the last of the widest sweeps; or without a history, all by their field."""
        points = layers.some_points(self.curve)
        sweeps = Sweeps.of(self.curve, points)
        if not self.geometry.has_history:
            if not self.sample.stack.biased and (sweeps.field > 0).sum() > 3:
                points = points[sweeps.field > 0]  # a reversed field has the reversed state
            return points[np.argsort(self.curve.field[points], kind="stable")]
        spans = {n: np.ptp(sweeps.field[sweeps.branch == n]) for n in np.unique(sweeps.branch)}
        last = max(n for n, span in spans.items() if span >= 0.8 * max(spans.values()))
        return points[sweeps.branch == last]

    def _telling_fields(self, points: Ints) -> Floats:
        """The middle of each of up to five stretches that share the state's change equally. So a
        plateau gets one field, and none lies at a jump."""
        few = {name: each[:: DRAWS // 4] for name, each in self.values.items()}
        spin = layers.measured_spins(self.curve, few, points)[0].spin
        steps = np.linalg.norm(np.diff(spin[layers.solved(spin, self.sample)[0]], axis=0), axis=2)
        change = np.r_[0, steps.mean(axis=1).cumsum()]
        stretch, field = np.rint(4 * change / (change[-1] or 1)), self.curve.field[points]
        middles = (np.quantile(field[stretch == n], [0, 1]).mean() for n in np.unique(stretch))
        return np.unique([float(f"{B:.2g}") for B in middles])

    def _draw(self, axes: Axes, depth: Floats, bands: Floats, labels: list[str]) -> None:
        """Each film's line apart. A continuous profile and a rigid film have no planes to mark."""
        film, solver = layers.film_of_planes(self.sample, self.edges, depth), self.sample.solver
        marker = (
            "o" if solver.has_bonds and len(depth) <= (60 if self.sample.is_planar else 30) else ""
        )
        colours = colormaps["viridis"](np.linspace(0.05, 0.75, len(labels)))
        # Each is thinner than the last, where a film may keep its angle from field to field.
        widths = np.linspace(1.0 if self.sample.is_planar else 3.0, 0.9, len(labels))
        axes.axhline(0, color=style.GREY, lw=0.5, zorder=1)
        for band, label, colour, width in zip(
            bands.swapaxes(0, 1), labels, colours, widths, strict=True
        ):
            for number, span in enumerate(self.sample.stack.films):
                own = np.flatnonzero(film == number)
                x = depth[own]
                if len(own) == 1:  # one spin stands for the whole film
                    own, x = own.repeat(2), self.edges[[span.start, span.stop]]
                low, median, high = band[:, own]
                axes.fill_between(x, low, high, color=colour, alpha=0.25, lw=0)
                look = {"color": colour, "lw": width, "ms": width + 0.8, "solid_capstyle": "butt"}
                axes.plot(x, median, marker=marker, label=None if number else label, **look)
        ticks = 7 if self.sample.is_planar else 5
        axes.yaxis.set_major_locator(MaxNLocator(ticks, steps=_ANGLE_STEPS))
        axes.locator_params("x", nbins=8)


def _checked(fields: Sequence[float]) -> Floats:
    try:
        found = np.asarray(fields, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError("The fields must be numbers, in tesla.") from None
    if not (found.size and np.isfinite(found).all()):
        raise InputError("Give at least one field, as a finite number of tesla.")
    return found


def _below_saturation(sample: FittedSample) -> Floats:
    low, high = sample.min_field, sample.max_field
    if low < sample.saturation_field < high:
        high = sample.saturation_field
    return np.unique([float(f"{low + share * (high - low):.2g}") for share in FIELD_SHARES])


def _azimuths(spin: Floats, probability: float) -> Floats:
    """Taken about their mean direction, so that no band or profile is cut at ±180°."""
    flat = spin[..., 0] + 1j * spin[..., 1]
    mean = np.angle(flat.mean(axis=0))
    centre = (mean + 0.75 * np.pi) % (2 * np.pi) - 0.75 * np.pi  # 180° is never drawn as −180°
    centre = np.unwrap(centre, discont=1.5 * np.pi, axis=-1)
    return np.degrees(centre + quantiles(np.angle(flat * np.exp(-1j * mean)), probability))


def _shade_layers(
    axes: Axes, part: SampleModel, edges: Floats, shades: dict[str, str], with_names: bool
) -> None:
    for layer, start, end in zip(part.stack.layers, edges[:-1], edges[1:], strict=True):
        axes.axvspan(start, end, color=shades[layer.material], lw=0, zorder=0)
        room = WIDTH * (end - start) / edges[-1]
        size = min(8, room * 72 / (0.58 * min(len(layer.material), 20)))  # a letter's width
        if with_names and size >= 5:
            name, place = style.material(layer.material, 20), axes.get_xaxis_transform()
            axes.text((start + end) / 2, 1.03, name, ha="center", fontsize=size, transform=place)
    for film in part.stack.films[1:]:
        axes.axvline(edges[film.start], color=style.GREY, lw=1.2, zorder=1)
    axes.set_xlim(0, edges[-1])
