"""The data, the fitted curve, and what is left between them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bayesmh.arrays import Floats
from bayesmh.report import style
from bayesmh.report.figures.choice import chosen_samples, power_of_ten, title
from bayesmh.report.figures.layout import GAP, LEFT, WIDTH, Cell, grid
from bayesmh.report.figures.sweeps import RISING, Sweeps, component_label, name_field_axis
from bayesmh.results.draws import quantiles
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import FittedSample

_STRIP = 0.75  # inches
_VECTOR_POINTS = 3000
_POINTS, _RISING = "#6e6e6e", "#c2609a"
_DISCOUNTED: dict[str, Any] = {"color": style.RED, "marker": "x", "ls": "", "ms": 4, "mew": 0.9}
_INSETS = ((1.2, 0.8), (0.85, 0.65), (0.6, 0.45))  # the largest that finds room is used


@style.journal_style()
def plot_fit(result: Result, sample: str | None = None) -> Figure:
    """M/Ms with the posterior band, the model error if there is such a term, and the residuals.

    Each curve gets one such plot, unless `sample` names a curve or a sample.
    """
    entries, curves = chosen_samples(result, sample), record_of(result).posterior.curves
    tells_ways = any(Sweeps.of(curves[entry.name]).go_both_ways for entry in entries)
    panels = [_Panels(result, entry, tells_ways) for entry in entries]
    has_error = any(each.curve.model_error.any() for each in panels)
    legend, alone = _legend_entries(panels, has_error), len(panels) == 1
    columns = 2 if alone else 5
    top = 0.2 if any(each.sample.name for each in panels) else 0.04
    heights = [2.0 if alone else 1.5, *[_STRIP] * (1 + has_error)]
    height = top + sum(heights) + GAP * (len(heights) - 1) + 0.42
    cells = grid(len(panels), height, header=0.08 + 0.14 * -(-len(legend) // columns))
    for cell, each in zip(cells, panels, strict=True):
        column = cell.column(top, heights)
        name_field_axis(column[-1], each.curve.field)
        each.magnetization(column[0], with_arrows=tells_ways or not (alone and each.is_planar))
        if has_error:
            each.model_error(column[1])
        each.residuals(column[-1])
        if alone:
            each.as_measured(cell, column[0], top, heights[0])
    figure = cells[0].figure
    figure.legend(
        legend.values(),
        legend,
        loc="upper left",
        bbox_to_anchor=(LEFT / figure.get_figwidth(), 1),
        ncols=columns,
        borderaxespad=0.2,
        borderpad=0.1,
        columnspacing=1.2,
        handletextpad=0.5,
        labelspacing=0.3,
    )
    return figure


class _Panels:
    def __init__(self, result: Result, sample: FittedSample, tells_ways: bool) -> None:
        record, self.sample, self.tells_ways = record_of(result), sample, tells_ways
        likelihood = record.posterior.curves[sample.name]
        count = int(np.clip(2e6 / sample.points, 80, 200))
        self.curve = curve = result.fitted_curve(sample.name, count=count)
        self.probability, self.sweeps = record.summary.probability, Sweeps.of(likelihood)
        self.is_planar = likelihood.sample.is_planar
        # All the draws give a steadier mean than the few that are drawn. Where symmetry leaves
        # the scale's sign open, the draws have both.
        scales = result.draws.get(likelihood.own("scale"), curve.scale)
        self.scale = float(np.copysign(np.abs(scales).mean(), np.median(scales)))
        self.background = curve.background.mean(axis=0)
        self.reduced = curve.film / curve.scale[:, None]
        self.spike_field = np.array([point.field for point in sample.discounted])
        self.spike_moment = np.array([point.moment for point in sample.discounted])
        # A spike lies between its neighbours: in time, if one sweep may differ from the next.
        self.places, self.spike_places = curve.field, self.spike_field
        if self.sweeps.differ:
            rows = likelihood.observation.data.rows.astype(float)
            self.places, self.spike_places = rows[likelihood.kept], rows[~likelihood.kept]

    def magnetization(self, axes: Axes, with_arrows: bool) -> None:
        curve, drawn = self.curve, self._in_the_points_frame()
        self._points(axes, (curve.moment - self.background) / self.scale)
        self._band(axes, drawn, style.BLUE)
        line = np.polynomial.Polynomial.fit(curve.field, self.background, 1)
        under = line(self.spike_field) + self._at_spikes(self.background - line(curve.field))
        self._spikes(axes, (self.spike_moment - under) / self.scale)
        if with_arrows:
            self.sweeps.draw_arrows(axes, drawn.mean(axis=0), style.INK)
        label = component_label(self.sample.component)
        axes.set_ylabel(style.MAGNETIZATION_LABEL if self.is_planar else label)
        axes.set_title(title(self.sample), loc="left", y=1, pad=4)

    def model_error(self, axes: Axes) -> None:
        total = self.curve.film + self.curve.background + self.curve.model_error
        percent, nearest = 100 / self.scale, self._nearest_to(total.mean(axis=0))
        axes.axhline(0, color=style.BLUE, lw=0.6)
        self._points(axes, percent * (self.curve.moment - nearest))
        self._band(axes, percent * (total - nearest), style.ORANGE)
        self._spikes(axes, percent * (self.spike_moment - self._at_spikes(nearest)))
        axes.set_ylabel(r"Misfit (% $M_\mathrm{s}$)")

    def residuals(self, axes: Axes) -> None:
        sign, residuals = np.sign(self.scale), self.curve.standardized_residuals
        axes.axhspan(-2, 2, color=style.GREY, alpha=0.15, lw=0)
        axes.axhline(0, color=style.INK, lw=0.5)
        self._points(axes, sign * residuals)
        reach = max(3.6, 1.12 * float(np.abs(residuals).max()))
        axes.set_ylim(-reach, reach)
        fitted = self.curve.moment - residuals * self.curve.sigma
        missed = self.spike_moment - self._at_spikes(fitted)
        self._spikes(axes, sign * missed / np.median(self.curve.sigma))
        axes.set_ylabel(r"Residual / $\sigma$")

    def as_measured(self, cell: Cell, main: Axes, top: float, height: float) -> None:
        """An inset of the raw signal, if the curve leaves a corner empty."""
        if (room := self._empty_corner(main, height)) is None:
            return
        left, down, width, tall = room
        axes = cell.axes(LEFT + left, top + down, width, tall, ticks=3)
        name_field_axis(axes, self.curve.field, ticks=3)
        axes.set_xlabel("")
        exponent = power_of_ten(float(np.abs(self.curve.moment).max()))
        self._points(axes, self.curve.moment / 10.0**exponent, size=0.5)
        label = style.axis_label("Raw", self.sample.moment_unit, exponent)
        axes.set_title(label, fontsize=7.5, y=1, pad=3)
        axes.tick_params(labelsize=7, length=2, pad=2)

    def _in_the_points_frame(self) -> Floats:
        """Each draw's signal, less the mean background and over the mean scale, as the points are.

        Over its own scale, a draw would show that scale's uncertainty instead. Model error that
        only mimics another scale or background is part of that frame too.
        """
        curve = self.curve
        signal = curve.film + curve.background - self.background
        if curve.model_error.any():
            frames = np.vstack([signal.mean(axis=0), (curve.background - self.background)[:16]])
            _, sizes, shapes = np.linalg.svd(frames, full_matrices=False)
            shapes = shapes[sizes > 1e-7 * sizes[0]]
            signal += (curve.model_error - curve.model_error.mean(axis=0)) @ shapes.T @ shapes
        return signal / self.scale

    def _nearest_to(self, signal: Floats) -> Floats:
        """The mean curve, at the credible scale and background that best fit `signal`.

        Model error trades against both by a percent or so, and the data cannot say how. Against
        their means, even a flawless curve would seem to have a flaw.
        """
        draws = np.outer(self.curve.scale, self.reduced.mean(axis=0)) + self.curve.background
        mean = draws.mean(axis=0)
        freedom = (draws - mean) / np.sqrt(len(draws))
        weighted, missed = freedom / self.curve.sigma, (signal - mean) / self.curve.sigma
        steps = np.linalg.solve(weighted @ weighted.T + np.eye(len(draws)), weighted @ missed)
        return mean + steps @ freedom

    def _empty_corner(self, main: Axes, height: float) -> tuple[float, float, float, float] | None:
        """An inset's left, top, width and height within the main axes, in inches."""
        (first, last), (bottom, top) = main.get_xlim(), main.get_ylim()
        field, shown = self.curve.field, (self.curve.moment - self.background) / self.scale
        x, y = WIDTH * (field - first) / (last - first), height * (top - shown) / (top - bottom)
        for line in self.sweeps.lines():  # a jump has no points, but has a line
            steps = np.linspace(0, len(line) - 1, 8 * len(line))
            x, y = (np.r_[z, np.interp(steps, np.arange(len(line)), z[line])] for z in (x, y))
        for width, tall in _INSETS:
            for down in (height - tall - 0.24, 0.26):
                for left in (WIDTH - width - 0.1, 0.38):
                    beside = (x < left - 0.28) | (x > left + width + 0.05)
                    if (beside | (y < down - 0.2) | (y > down + tall + 0.18)).all():
                        return left, down, width, tall
        return None

    def _points(self, axes: Axes, values: Floats, size: float = 1.0) -> None:
        size *= float(np.clip(40 / np.sqrt(len(values)), 0.8, 3))
        look = {"ms": size, "mew": 0, "rasterized": len(values) > _VECTOR_POINTS}
        is_apart = (self.sweeps.way == RISING) & self.tells_ways
        # Where there is room they are rings, so that they hide none of the falling sweep.
        ring = {"mfc": "none", "mew": 0.6, "ms": 1.15 * size} if size > 2 else {}
        for own, kind in ((~is_apart, {"color": _POINTS}), (is_apart, {"color": _RISING} | ring)):
            if own.any():
                axes.plot(self.curve.field[own], values[own], "o", **look | kind)

    def _band(self, axes: Axes, draws: Floats, colour: str) -> None:
        for at in self.sweeps.lines():
            low, _, high = quantiles(draws[:, at], self.probability)
            axes.fill_between(self.curve.field[at], low, high, color=colour, alpha=0.3, lw=0)
            axes.plot(self.curve.field[at], draws[:, at].mean(axis=0), color=colour, lw=0.8)

    def _spikes(self, axes: Axes, values: Floats) -> None:
        """One that is off the scale sits on the frame, so that it does not flatten the rest."""
        if len(values):
            limits = axes.set_ylim(axes.get_ylim())
            axes.plot(self.spike_field, np.clip(values, *limits), clip_on=False, **_DISCOUNTED)

    def _at_spikes(self, values: Floats) -> Floats:
        order = np.argsort(self.places, kind="stable")
        return np.interp(self.spike_places, self.places[order], values[order])


def _legend_entries(panels: list[_Panels], has_error: bool) -> dict[str, Any]:
    def dot(colour: str) -> Line2D:
        return Line2D([], [], color=colour, marker="o", ls="", mew=0)

    def band(colour: str) -> tuple[Patch, Line2D]:
        return Patch(color=colour, alpha=0.3, lw=0), Line2D([], [], color=colour, lw=0.8)

    entries: dict[str, Any] = {"Data less background": dot(_POINTS)}
    if panels[0].tells_ways:
        entries = {"Data, field falling": dot(_POINTS), "Data, field rising": dot(_RISING)}
    entries[f"Model, {panels[0].probability:.0%} band"] = band(style.BLUE)
    if has_error:
        entries["With model error"] = band(style.ORANGE)
    if any(each.sample.discounted for each in panels):
        entries["Discounted"] = Line2D([], [], **_DISCOUNTED)
    return entries
