"""What the figures against the field share: a curve's sweeps, their arrows, and the axes' names."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from bayesmh.arrays import Floats, Ints
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.report import style

RISING, FALLING, UNORDERED = 1, -1, 0
_WAYS = {"ascending": RISING, "descending": FALLING}
_MOST_DRAWN = 700  # points of one line: more would only swell the PDF
_MOST_ARROWS = 6
_MILLITESLA_BELOW = 0.1  # T


@dataclass(frozen=True)
class Sweeps:
    """Of some points of a curve, which are in the order of measurement."""

    field: Floats
    branch: Ints  # each point's
    way: Ints  # in which the field was moving there
    differ: bool  # whether the model can differ from one sweep to another
    has_gap: bool  # whether the model says nothing of the fields between the two signs

    @classmethod
    def of(cls, curve: CurveLikelihood, points: Ints | None = None) -> "Sweeps":
        """Of all the fitted points, or those listed."""
        layout, chosen = curve.observation.data.layout, slice(None) if points is None else points
        branch = layout.branch_of[curve.kept][chosen]
        ways = {each.number: _WAYS.get(each.direction, UNORDERED) for each in layout.branches}
        way = np.array([ways.get(number, UNORDERED) for number in branch.tolist()])
        is_planar = curve.sample.is_planar
        has_gap = is_planar or bool(curve.experiment.data.min_field)
        return cls(curve.field[chosen], branch, way, not is_planar and bool(way.all()), has_gap)

    @property
    def go_both_ways(self) -> bool:
        return RISING in self.way and FALLING in self.way

    def lines(self) -> list[Ints]:
        """The points of each line that draws the model."""
        found = [np.argsort(self.field, kind="stable")]
        if self.differ:
            found = np.split(np.arange(len(self.field)), np.flatnonzero(np.diff(self.branch)) + 1)
        if self.has_gap:
            found = [line[sign * self.field[line] > 0] for line in found for sign in (-1, 1)]
        return [
            line[np.linspace(0, len(line) - 1, min(len(line), _MOST_DRAWN)).astype(int)]
            for line in found
            if len(line)
        ]

    def draw_arrows(self, axes: Axes, height: Floats, colour: object) -> None:
        """One beside each sweep, where it is farthest from those that go the other way."""
        inches = np.array(axes.bbox.size) / axes.figure.dpi
        spans = np.array([1.1 * np.ptp(self.field) or 1.0, np.ptp(axes.get_ylim())]) / inches
        places = np.column_stack([self.field, height]) / spans
        middle = np.mean(axes.get_ylim()) / spans[1]
        for number in np.unique(self.branch[self.way != UNORDERED])[-_MOST_ARROWS:]:
            own = np.flatnonzero(self.branch == number)
            if len(own) < 4:
                continue
            ends = places[own[np.unique(np.linspace(0, len(own) - 1, 21).astype(int))]]
            steps, centres = np.diff(ends, axis=0), (ends[1:] + ends[:-1]) / 2
            apart = np.zeros(len(steps))
            if len(others := places[self.way == -self.way[own[0]]]):
                apart = centres[:, 1] - np.interp(centres[:, 0], *others[others[:, 0].argsort()].T)
            lengths = np.hypot(*steps.T) + 1e-12
            # Not in a jump or a gap; and where the sweeps coincide, a third of the way along.
            score = np.abs(apart).round(1) - 10 * (lengths > 1.6 * np.median(lengths))
            best = (score - 0.01 * np.abs(np.linspace(0, 1, len(steps)) - 0.3)).argmax()
            onward = steps[best] / lengths[best]
            above = centres[best, 1] - middle
            is_outside = abs(apart[best]) > 0.05 and abs(above) < inches[1] / 2 - 0.15
            side = np.copysign(1, apart[best] if is_outside else -above)  # of the loop, if it fits
            centre = centres[best] + 0.07 * side * np.sign(onward[0]) * onward[::-1] * [-1, 1]
            tail, tip = (spans * (centre + reach * onward) for reach in (-0.1, 0.1))
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0.6, "mutation_scale": 6}
            axes.annotate("", tip, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})


def name_field_axis(axes: Axes, field: Floats, ticks: int = 8) -> None:
    """A soft film's ticks are in mT. What is plotted stays in tesla."""
    axes.locator_params("x", nbins=ticks)
    factor, unit = (1e3, "(mT)") if np.abs(field).max() < _MILLITESLA_BELOW else (1, "(T)")
    axes.xaxis.set_major_formatter(lambda B, _: f"{round(factor * B, 9):zg}".replace("-", "−"))
    axes.set_xlabel(style.FIELD_LABEL.replace("(T)", unit))


def component_label(component: str) -> str:
    return rf"$M_\mathrm{{{component}}}/M_\mathrm{{s}}$"
