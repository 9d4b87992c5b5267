"""The posterior of each parameter, and of each pair."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from bayesmh.report import style
from bayesmh.report.figures.choice import Plotted, foremost, plotted
from bayesmh.report.figures.contours import CONTOURS, draw_contours, limits
from bayesmh.report.figures.layout import Cell
from bayesmh.report.findings import split_names
from bayesmh.report.numbers import as_latex, concise, interval
from bayesmh.results.result import Result, record_of

MOST_PARAMETERS = 6  # unless they are named
_TOP, _GAP = 0.25, 0.06  # inches
_LONG_LABEL = 40  # characters of LaTeX that fill a panel's side


@style.journal_style()
def plot_corner(result: Result, names: Sequence[str] | None = None) -> Figure:
    """Histograms with each median and interval, and contours that hold 68% and 95% of the draws.

    Without `names` it shows the sample's own parameters, up to six of them.
    """
    summary = record_of(result).summary
    if names is None:
        names = foremost(summary, MOST_PARAMETERS)
        names = names or list(summary.parameters)[:MOST_PARAMETERS]
    shown = plotted(result, names)
    split = [summary.parameters.get(name) for name in split_names(summary)]
    count = len(shown)
    size = {1: 2.6, 2: 1.35}.get(count, 1.15)
    height = size if count > 1 else 1.7
    pitch = size + _GAP
    labels = [parameter.label for parameter in shown]
    margin = 0.6
    if count > 1 and max(map(len, labels)) > _LONG_LABEL:
        labels, margin = [label.replace("$ (", "$\n(") for label in labels], 0.82
    width, tall = margin + count * pitch + 0.12, _TOP + count * (height + _GAP) + margin - 0.2
    cell = Cell(style.new_figure(width, tall, layout=None))
    ranges = [limits(parameter.draws) for parameter in shown]
    for row, y in enumerate(shown):
        for column, x in enumerate(shown[: row + 1]):
            axes = cell.axes(margin + column * pitch, _TOP + row * pitch, size, height)
            if column == row:
                _marginal(axes, x, ranges[row], x.entry in split)
            else:
                draw_contours(axes, x.draws.ravel(), y.draws.ravel())
                axes.yaxis.set_major_locator(_InnerTicks())
                axes.set_ylim(ranges[row])
            axes.xaxis.set_major_locator(_InnerTicks())
            axes.ticklabel_format(useOffset=False, style="plain")
            axes.set_xlim(ranges[column])
            x.mark(axes.xaxis, *ranges[column])
            if column < row:
                y.mark(axes.yaxis, *ranges[row])
            axes.tick_params(labelbottom=row == count - 1, labelleft=column == 0)
            if row == count - 1:
                axes.set_xlabel(labels[column])
            if column == 0:
                axes.set_ylabel(labels[row] if row else "Posterior density" * (count == 1))
    if count > 1:
        handles = [Patch(color=c, label=f"{share:.0%} of draws") for share, c in CONTOURS.items()]
        cell.figure.legend(handles=handles[::-1], loc="upper right", borderaxespad=2)
    return cell.figure


def _marginal(axes: Axes, parameter: Plotted, span: tuple[float, float], is_split: bool) -> None:
    entry = parameter.entry
    counts, edges = np.histogram(parameter.draws, 36, span)
    axes.stairs(counts, edges, fill=True, color=CONTOURS[0.95])
    axes.stairs(counts, edges, color=style.BLUE, lw=0.8)
    marks: dict[float, str]
    if is_split:
        marks, title = {}, "separate modes"
    elif entry.bound:
        marks, title = {entry.bound.value: "--"}, f"${as_latex(interval(entry))}$"
    elif entry.warning == "unconstrained":
        marks, title = {}, "not constrained"
    else:
        marks = {entry.low: "--", entry.high: "--", entry.median: "-"}
        title = f"${as_latex(concise(entry.median, entry.sd))}$"
    for value, dashes in marks.items():
        axes.axvline(parameter.place(value), color=style.INK, lw=0.6, ls=dashes)
    axes.set_title(title, y=1, pad=4)
    axes.set_ylim(0, 1.1 * counts.max())
    axes.set_yticks([])


class _InnerTicks(MaxNLocator):
    """Few ticks, and none so near an end that its label would meet the next panel's."""

    def __init__(self) -> None:
        super().__init__(3, steps=[1, 2, 4, 5, 10])

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        room = 0.08 * (vmax - vmin)
        low, high = vmin + room, vmax - room
        ticks = [tick for tick in super().tick_values(low, high) if low <= tick <= high]
        is_crowded = len(ticks) > 2 and max(len(f"{tick:.8g}") for tick in ticks) > 5
        return ticks[::2] if is_crowded else ticks
