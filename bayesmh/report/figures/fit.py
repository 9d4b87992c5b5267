"""The data, the fitted curve, and what is left between them."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bayesmh.arrays import Floats
from bayesmh.inference.curve_likelihood import FittedCurve
from bayesmh.report import style
from bayesmh.report.figures.choice import chosen_samples, power_of_ten
from bayesmh.report.figures.layout import Cell, grid
from bayesmh.report.findings import Summary

if TYPE_CHECKING:
    from bayesmh.inference.result import Result

_LEFT, _WIDTH, _STRIP, _GAP = 0.56, 2.76, 0.75, 0.06  # inches
_BAND_POINTS = 700  # more would only swell the PDF
_VECTOR_POINTS = 3000
_POINTS = "#6e6e6e"
_DISCOUNTED: dict[str, Any] = {"color": style.RED, "marker": "x", "ls": "", "ms": 4, "mew": 0.9}


@style.journal_style()
def plot_fit(result: "Result", sample: str | None = None) -> Figure:
    """M/Ms with the posterior band, the model error if there is such a term, and the residuals.

    A joint fit gets one such plot for each sample, unless `sample` names one.
    """
    summary = result.summary()
    samples = chosen_samples(result, summary, sample)
    curves = [
        result.fitted_curve(entry["name"], count=int(np.clip(2e6 / entry["points"], 80, 200)))
        for entry in samples
    ]
    has_error = any(curve.model_error.any() for curve in curves)
    has_spikes = any(entry["discounted"] for entry in samples)
    alone = len(samples) == 1
    main = 2.0 if alone else 1.3
    height = main + (1 + has_error) * (_STRIP + _GAP) + 0.46
    cells = grid(len(samples), height, header=0.36 if alone and has_error + has_spikes else 0.22)
    for cell, entry, curve in zip(cells, samples, curves, strict=True):
        # All the draws give a steadier mean than the few that are drawn.
        scale = result.draws.get(result.model.sample(entry["name"]).own("scale"), curve.scale)
        panels = _Panels(curve, float(scale.mean()), entry, summary["probability"])
        column = [cell.axes(_LEFT, 0.04, _WIDTH, main)]
        for strip in range(1 + has_error):
            top = 0.04 + main + _GAP + strip * (_STRIP + _GAP)
            column.append(cell.axes(_LEFT, top, _WIDTH, _STRIP, ticks=4))
            column[-1].sharex(column[0])
            column[-2].tick_params(labelbottom=False)
        column[0].locator_params("x", nbins=8)
        column[-1].set_xlabel(style.FIELD_LABEL)
        panels.magnetization(column[0])
        if has_error:
            panels.model_error(column[1])
        panels.residuals(column[-1])
        if alone:
            panels.as_measured(cell, main)
    _legend(cells[0].figure, summary["probability"], has_error, has_spikes, alone)
    return cells[0].figure


class _Panels:
    def __init__(
        self, curve: FittedCurve, scale: float, sample: Summary, probability: float
    ) -> None:
        self.curve, self.scale, self.sample = curve, scale, sample
        self.tails = [(1 - probability) / 2, (1 + probability) / 2]
        self.background = curve.background.mean(axis=0)
        self.reduced = curve.film / curve.scale[:, None]
        self.order = np.argsort(curve.field, kind="stable")
        self.spike_field = np.array([point["field"] for point in sample["discounted"]])
        self.spike_moment = np.array([point["moment"] for point in sample["discounted"]])

    def magnetization(self, axes: Axes) -> None:
        self._points(axes, (self.curve.moment - self.background) / self.scale)
        self._band(axes, self.reduced, style.BLUE)
        line = np.polynomial.Polynomial.fit(self.curve.field, self.background, 1)
        self._spikes(axes, (self.spike_moment - line(self.spike_field)) / self.scale)
        axes.set_ylabel(style.MAGNETIZATION_LABEL)
        if self.sample["name"]:
            name = style.plain(f"Sample {self.sample['name']}")
            axes.text(0.96, 0.08, name, ha="right", transform=axes.transAxes)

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

    def as_measured(self, cell: Cell, height: float) -> None:
        """An inset of the raw signal, in the corner that the curve leaves empty."""
        is_negative = self.curve.field.max() < -0.25 * self.curve.field.min()
        is_loop = not is_negative and self.curve.field.min() < -0.25 * self.curve.field.max()
        width, tall = (0.85, 0.65) if is_loop else (1.2, 0.8)
        left, top = (0.4, 0.3) if is_negative else (_WIDTH - width - 0.1, height - tall - 0.24)
        axes = cell.axes(_LEFT + left, top, width, tall, ticks=3)
        exponent = power_of_ten(float(np.abs(self.curve.moment).max()))
        self._points(axes, self.curve.moment / 10.0**exponent, size=0.5)
        title = style.axis_label("Raw", self.sample["moment_unit"], exponent)
        axes.set_title(title, fontsize=7.5, y=1, pad=3)
        axes.tick_params(labelsize=7, length=2, pad=2)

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

    def _points(self, axes: Axes, values: Floats, size: float = 1.0) -> None:
        count = len(values)
        size *= float(np.clip(40 / np.sqrt(count), 0.8, 3))
        axes.plot(
            self.curve.field,
            values,
            "o",
            color=_POINTS,
            ms=size,
            mew=0,
            rasterized=count > _VECTOR_POINTS,
        )

    def _band(self, axes: Axes, draws: Floats, colour: str) -> None:
        """Each sign of field apart: the model says nothing of the gap between them."""
        field = self.curve.field[self.order]
        for side in (self.order[field < 0], self.order[field > 0]):
            if len(side):
                at = side[np.linspace(0, len(side) - 1, min(len(side), _BAND_POINTS)).astype(int)]
                low, high = np.quantile(draws[:, at], self.tails, axis=0)
                axes.fill_between(self.curve.field[at], low, high, color=colour, alpha=0.3, lw=0)
                axes.plot(self.curve.field[at], draws[:, at].mean(axis=0), color=colour, lw=0.8)

    def _spikes(self, axes: Axes, values: Floats) -> None:
        """One that is off the scale sits on the frame, so that it does not flatten the rest."""
        if len(values):
            limits = axes.set_ylim(axes.get_ylim())
            axes.plot(self.spike_field, np.clip(values, *limits), clip_on=False, **_DISCOUNTED)

    def _at_spikes(self, values: Floats) -> Floats:
        return np.interp(self.spike_field, self.curve.field[self.order], values[self.order])


def _legend(figure: Figure, probability: float, error: bool, spikes: bool, alone: bool) -> None:
    def band(colour: str) -> tuple[Patch, Line2D]:
        return Patch(color=colour, alpha=0.3, lw=0), Line2D([], [], color=colour, lw=0.8)

    entries: dict[str, Any] = {
        "Data less background": Line2D([], [], color=_POINTS, marker="o", ls="", mew=0),
        f"Model, {probability:.0%} band": band(style.BLUE),
    }
    if error:
        entries["With model error"] = band(style.ORANGE)
    if spikes:
        entries["Discounted"] = Line2D([], [], **_DISCOUNTED)
    figure.legend(
        entries.values(),
        entries,
        loc="upper left",
        bbox_to_anchor=(_LEFT / figure.get_figwidth(), 1),
        ncols=2 if alone else 4,
        borderaxespad=0.2,
        borderpad=0.1,
        columnspacing=1.2,
        handletextpad=0.5,
        labelspacing=0.3,
    )
