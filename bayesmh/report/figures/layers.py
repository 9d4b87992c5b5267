"""Each layer's own magnetization against the field."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayesmh.arrays import Floats
from bayesmh.physics.path import COMPONENTS
from bayesmh.report import style
from bayesmh.report.figures.choice import title
from bayesmh.report.figures.layout import grid
from bayesmh.report.figures.sweeps import Sweeps, component_label, name_field_axis
from bayesmh.results.draws import quantiles
from bayesmh.results.layers import LayerCurves, some_points
from bayesmh.results.result import Result, record_of

_HEIGHT, _LEGEND_ROW = 1.25, 0.16  # inches
_MOST_NAMED = 8
_NEGLIGIBLE = 0.01  # in M/Ms


@style.journal_style()
def plot_layers(result: Result, found: Mapping[str, LayerCurves]) -> Figure:
    """`found` holds the layers of each curve that is to be shown."""
    record = record_of(result)
    entries = {entry.name: entry for entry in record.summary.samples}
    bands = {
        name: _components(layers, entries[name].component, record.summary.probability)
        for name, layers in found.items()
    }
    named = min(_MOST_NAMED, max(len(layers.layers) for layers in found.values()))
    top = 0.1 + _LEGEND_ROW * (-(-named // 3) + any(found))
    cells = grid(len(found), top + max(map(len, bands.values())) * (_HEIGHT + 0.06) + 0.4)
    for cell, (name, layers) in zip(cells, found.items(), strict=True):
        curve = record.posterior.curves[name]
        sweeps, styles = Sweeps.of(curve, some_points(curve)), _styles(len(layers.layers))
        column = cell.column(top, [_HEIGHT] * len(bands[name]))
        for axes, (component, band) in zip(column, bands[name].items(), strict=True):
            _draw(axes, sweeps, band, styles, curve.experiment.geometry.has_history)
            axes.set_ylabel(component_label(component))
        name_field_axis(column[-1], layers.field)
        _legend(column[0], layers.layers, styles, title(entries[name]))
    return cells[0].figure


def _components(layers: LayerCurves, measured: str, probability: float) -> dict[str, Floats]:
    """The one measured, and those others that are neither zero nor the same as one before."""
    shown: dict[str, Floats] = {}
    for component in dict.fromkeys((measured, *COMPONENTS)):
        band = quantiles(getattr(layers, component), probability)
        known = [0.0, *(np.abs(other[1]) for other in shown.values())]
        if not shown or all(np.abs(np.abs(band[1]) - each).max() > _NEGLIGIBLE for each in known):
            shown[component] = band
    return shown


def _styles(count: int) -> list[dict[str, Any]]:
    """Each line is thinner than the last, so that layers which move together all show."""
    colours: Any = style.COLOURS[:count]
    if count > len(style.COLOURS):
        colours = colormaps["viridis"](np.linspace(0, 0.9, count))
    widths = np.linspace(min(0.5 + 0.6 * count, 2.6), 0.7, count)
    return [{"color": colour, "lw": width} for colour, width in zip(colours, widths, strict=True)]


def _draw(
    axes: Axes, sweeps: Sweeps, band: Floats, styles: list[dict[str, Any]], has_history: bool
) -> None:
    axes.axhline(0, color=style.GREY, lw=0.5)
    bottom, top = min(band.min(), 0), max(band.max(), _NEGLIGIBLE)
    axes.set_ylim(bottom - 0.1 * (top - bottom), top + 0.1 * (top - bottom))
    lines = sweeps.lines()
    for (low, median, high), line in zip(np.moveaxis(band, 2, 0), styles, strict=True):
        for at in lines:
            field = sweeps.field[at]
            axes.fill_between(field, low[at], high[at], color=line["color"], alpha=0.25, lw=0)
            axes.plot(field, median[at], **line)
        if has_history and len(styles) <= 3:
            sweeps.draw_arrows(axes, median, line["color"])


def _legend(axes: Axes, names: list[str], styles: list[dict[str, Any]], heading: str) -> None:
    chosen = np.linspace(0, len(names) - 1, min(len(names), _MOST_NAMED)).round().astype(int)
    labels = [f"{i + 1}: {style.material(names[i].rpartition('_')[0], 12)}" for i in chosen]
    axes.legend(
        [Line2D([], [], **styles[i]) for i in chosen],
        labels,
        title=heading or None,
        alignment="left",
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=3,
        borderpad=0,
        borderaxespad=0.3,
        columnspacing=1.0,
        handletextpad=0.5,
        labelspacing=0.25,
    )
