"""A measurement as it was read, before any fit."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bayesmh.arrays import Bools
from bayesmh.measurement import Measurement
from bayesmh.report import style

_MOST_DRAWN = 5_000  # points of one series


@style.journal_style()
def plot_measurement(data: Measurement) -> Figure:
    """Moment against field, coloured by run or, if there is only one, by the sweep's direction."""
    figure = style.new_figure(1.5 * style.COLUMN, 3.4)
    axes = figure.subplots()
    largest = float(np.abs(data.moment).max())
    exponent = (
        0 if largest == 0 or 0.01 <= largest < 1e4 else 3 * math.floor(math.log10(largest) / 3)
    )

    def draw(chosen: Bools, colour: str | None = None) -> Line2D:
        points = np.flatnonzero(chosen)
        points = points[:: 1 + len(points) // _MOST_DRAWN]
        moment = data.moment[points] / 10.0**exponent
        return axes.plot(data.field[points], moment, ".", color=colour)[0]

    series = [(label, chosen) for label, chosen in _series(data) if chosen.any()]
    legend = [(draw(chosen), label) for label, chosen in series][: len(style.COLOURS)]
    if (stray := data.layout.run_of < 1).any():
        legend.append((draw(stray, style.GREY), "not in any run"))
    if len(legend) > 1:
        axes.legend(
            [line for line, _ in legend],
            [style.plain(label, 30) for _, label in legend],
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
    axes.set_title(style.plain(data.name, 60))
    axes.set_xlabel(style.FIELD_LABEL)
    if data.moment_unit == "M/Ms":
        axes.set_ylabel(style.axis_label(style.MAGNETIZATION_LABEL, "", exponent))
    else:
        axes.set_ylabel(style.axis_label("moment", data.moment_unit, exponent))
    return figure


def _series(data: Measurement) -> list[tuple[str, Bools]]:
    layout = data.layout
    if len(layout.runs) != 1:
        return [(run.label, layout.run_of == run.number) for run in layout.runs]
    numbers: dict[str, list[int]] = {}
    for branch in layout.branches:
        numbers.setdefault(branch.kind, []).append(branch.number)
    return [(kind, np.isin(layout.branch_of, own)) for kind, own in numbers.items()]
