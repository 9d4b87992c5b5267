"""A batch's trend: what the samples were measured for, along the series."""

import math
from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayesmh.report import style
from bayesmh.report.batch_tables import measured_estimates
from bayesmh.results.summary import PROBABILITY, Entry
from bayesmh.studies.batch.outcome import Outcome
from bayesmh.studies.batch.table import Column, Series

MOST_NAMES = 40  # on the axis
MOST_GROUPS = len(style.COLOURS)
_SHAPES = "osDphP*"


@style.journal_style()
def plot_trend(series: Series) -> Figure:
    """One panel a parameter. Points are not joined: the fits know nothing of each other."""
    estimates, column = measured_estimates(series), series.labels[series.axis]
    places, names = _places(column)
    groups = _groups(series, column)
    across = 1 if len(estimates) <= 3 else 2
    down = math.ceil(len(estimates) / across)
    room = 0.06 * min(max(map(len, names), default=0), 24)
    figure = style.new_figure(style.PAGE if across == 2 else style.COLUMN, 1.8 * down + 0.6 + room)
    panels = list(figure.subplots(down, across, sharex=True, squeeze=False).flat)

    doubts: set[str] = set()
    for axes, estimate in zip(panels, estimates, strict=False):
        for members, colour, shape in zip(groups.values(), cycle(style.COLOURS), cycle(_SHAPES)):
            for i in members:
                place, entry = places[i], estimate.entries[i]
                if place is not None and entry is not None:
                    doubts.add(_point(axes, place, entry, series.outcomes[i], colour, shape))
        axes.set_ylabel(style.axis_label(estimate.label, estimate.unit))
        axes.ticklabel_format(axis="y", useOffset=False)
    for spare in panels[len(estimates) :]:
        spare.remove()
    for axes in panels[len(estimates) - across : len(estimates)]:
        _label_axis(axes, column, names)
    _legend(figure, list(groups), doubts, 2 * across)
    return figure


def _places(column: Column) -> tuple[Sequence[float | None], list[str]]:
    """Each sample's place on the axis, and the axis's names if it is not a scale."""
    if column.is_numeric:
        return column.values, []
    texts = column.texts()
    order = {name: i for i, name in enumerate(dict.fromkeys(filter(None, texts)))}
    return [order.get(text) for text in texts], list(order)


def _groups(series: Series, axis: Column) -> dict[str, list[int]]:
    """Several files, each at several temperatures, are told apart by what is not on the axis."""
    samples = series.samples
    if axis.name == "temperature":
        keys = [sample.file for sample in samples]
    else:
        keys = ["" if s.temperature is None else f"{s.temperature:g} K" for s in samples]
    groups: dict[str, list[int]] = {}
    for i, key in enumerate(keys):
        if series.outcomes[i].summary:
            groups.setdefault(key, []).append(i)
    members = [i for group in groups.values() for i in group]
    overlap = len({axis.values[i] for i in members}) < len(members)
    return groups if overlap and 1 < len(groups) <= MOST_GROUPS else {"": members}


def _point(axes: Axes, x: float, entry: Entry, outcome: Outcome, colour: str, shape: str) -> str:
    """Draw one sample, and return the legend's words for it if it is not a measurement."""
    bound, converged = entry.bound, outcome.status != "not-converged"
    if converged and bound:
        arrow = "^" if bound.side == "lower" else "v"
        axes.plot(x, bound.value, arrow, color=colour, markerfacecolor="white", markersize=4.5)
        return f"{bound.side} bound"
    colour = colour if converged else style.GREY
    axes.vlines(x, entry.low, entry.high, color=colour, linewidth=0.9)
    axes.plot([x, x], [entry.low, entry.high], "_", color=colour, markersize=4, mew=0.7)
    if not converged:
        axes.plot(x, entry.median, "x", color=colour, markersize=4)
        return "not converged"
    if not outcome.is_publishable:
        axes.plot(x, entry.median, "+", color=colour, markersize=5)
        return "provisional"
    is_limited = bool(entry.warning)
    axes.plot(x, entry.median, shape, color=colour, mfc="white" if is_limited else colour)
    return "limited by its prior" if is_limited else ""


def _label_axis(axes: Axes, column: Column, names: list[str]) -> None:
    axes.tick_params(labelbottom=True)
    axes.set_xlabel(style.material(column.title, 40) + style.axis_label("", column.unit))
    if names:
        shown = range(0, len(names), math.ceil(len(names) / MOST_NAMES))
        is_crowded = len(shown) * max(map(len, names)) > 40
        labels = [style.plain(names[i], 24) for i in shown]
        axes.set_xticks(
            shown, labels, rotation=90 * is_crowded, fontsize=6 if len(shown) > 24 else 8
        )
        axes.set_xlim(-0.5, len(names) - 0.5)


def _legend(figure: Figure, groups: list[str], doubts: set[str], most_across: int) -> None:
    def key(marker: str, colour: str, face: str) -> Line2D:
        return Line2D([], [], linestyle="", marker=marker, color=colour, mfc=face, markersize=4)

    plain = style.INK if len(groups) > 1 else style.COLOURS[0]
    keys = {f"median and {PROBABILITY:.0%} interval": key("o", plain, plain)}
    for words, marker, colour in (
        ("limited by its prior", "o", plain),
        ("lower bound", "^", plain),
        ("upper bound", "v", plain),
        ("provisional", "+", plain),
        ("not converged", "x", style.GREY),
    ):
        if words in doubts:
            keys[words] = key(marker, colour, "white")
    if len(groups) > 1:
        for name, colour, shape in zip(groups, style.COLOURS, _SHAPES, strict=False):
            keys[style.plain(name[-30:]) or "no temperature"] = key(shape, colour, colour)
    figure.legend(
        keys.values(), keys, loc="outside upper center", ncols=min(len(keys), most_across)
    )
