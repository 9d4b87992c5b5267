"""How far each fit trails the best, and at which fields it loses."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from bayesmh.report import style
from bayesmh.studies.compare import Comparison
from bayesmh.studies.ranking import EVIDENCE_FLOOR, LOO_FLOOR
from bayesmh.studies.study import StudySummary


@style.journal_style()
def plot(comparison: Comparison) -> Figure:
    models, field, loo = comparison.summary()["models"], comparison.field, comparison.loo
    colours = [style.INK, *(c for c, _ in zip(cycle(style.COLOURS[:-1]), models[1:]))]
    top = 0.75 + 0.22 * len(models)
    figure = style.new_figure(style.PAGE, top + 2.1)
    grid = figure.add_gridspec(2, height_ratios=[top, 2.1])
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    left, right = upper.subplots(1, 2, sharey=True)
    _differences(left, models, colours, "elpd_diff", "elpd_diff_se", LOO_FLOOR)
    _differences(
        right, models, colours, "log_evidence_diff", "log_evidence_diff_error", EVIDENCE_FLOOR
    )
    left.set_xlabel("Difference in LOO (± 2 standard errors)")
    right.set_xlabel("Difference in log evidence")
    left.set_yticks(range(len(models)), [style.plain(row["name"], 30) for row in models])
    left.set_ylim(len(models) - 0.4, -0.6)

    axes, order = lower.subplots(), np.argsort(np.abs(field), kind="stable")
    best, lines = loo[models[0]["name"]], []
    for row, colour, dashes in zip(models, colours, cycle(["-", "-", "--", ":"])):
        running = np.cumsum((loo[row["name"]] - best)[order])
        lines += axes.plot(np.abs(field)[order], running, dashes, color=colour)
    # Given outright, since a legend that finds its own labels drops those that begin with _.
    names = [style.plain(row["name"], 30) for row in models]
    axes.legend(lines, names, loc="center left", bbox_to_anchor=(1, 0.5))
    axes.set(xlabel=r"$\mu_0 |H|$ (T)", ylabel="Difference in LOO,\nsummed up to this field")
    if np.ptp(axes.get_ylim()) < LOO_FLOOR:  # rounding noise must not look like a difference
        axes.set_ylim(-LOO_FLOOR, LOO_FLOOR)
    if not comparison.converged:
        figure.suptitle("Not converged", color=style.RED)
    return figure


def _differences(
    axes: Axes, models: list[StudySummary], colours: list[str], key: str, error: str, floor: float
) -> None:
    """Within the band a difference does not count. Far beyond it the scale turns logarithmic."""
    axes.axvspan(-floor, floor, color="0.92", linewidth=0)
    axes.axvline(0, color=style.GREY, linewidth=0.5)
    for place, (row, colour) in enumerate(zip(models, colours, strict=True)):
        axes.errorbar(row[key], place, xerr=2 * row[error], fmt="o", color=colour, markersize=4)
    low = min(-2 * floor, *(row[key] - 2 * row[error] for row in models))
    high = max(1.3 * floor, *(row[key] + 2 * row[error] for row in models))
    wide = high - low > 100
    if wide:
        axes.set_xscale("symlog", linthresh=10)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}".replace("-", "−")))
    axes.set_xlim(low * (2 if wide else 1.1), high * 1.2)
    axes.tick_params(axis="y", length=0)
