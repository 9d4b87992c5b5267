"""The precision that a planned sample would give, and how it changes with a thickness."""

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bayesmh.report import style
from bayesmh.report.design import LEVELS, scanned_parameters
from bayesmh.report.findings import Summary

_LOOKS = dict(
    zip(
        LEVELS,
        [("o", style.GREY), ("s", style.GREEN), ("D", style.BLUE), ("^", style.RED)],
        strict=True,
    )
)
_COLUMNS = 4


@style.journal_style()
def plot_design(summary: Summary) -> Figure:
    figure = _scan(summary) if summary["scan"] else _one_stack(summary)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = 4 if figure.get_figwidth() > style.COLUMN else 2
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def _one_stack(summary: Summary) -> Figure:
    entries = summary["parameters"]
    figure = style.new_figure(style.COLUMN, 1.3 + 0.4 * len(entries))
    axes, places = figure.subplots(), np.arange(len(entries))
    for shift, (key, (marker, colour)) in enumerate(_LOOKS.items()):
        sizes = [_size(entry, key, bool(entry["value"])) for entry in entries.values()]
        axes.plot(sizes, places + 0.14 * (shift - 1.5), marker, color=colour, label=LEVELS[key])
    labels = [
        e["label"] if e["value"] else style.axis_label(e["label"], e["unit"])
        for e in entries.values()
    ]
    axes.set_yticks(places, labels)
    axes.set(xscale="log", ylim=(len(entries) - 0.5, -0.5), xlabel="Predicted sd (% of the value)")
    for place in places[1:]:
        axes.axhline(place - 0.5, color="0.85", linewidth=0.5)
    axes.tick_params(axis="y", length=0)
    axes.set_title(style.plain(summary["stack"], 50), fontsize=7)
    _plain_ticks(axes.xaxis)
    return figure


def _scan(summary: Summary) -> Figure:
    entries, scan = scanned_parameters(summary), summary["scan"]
    columns = min(len(entries), _COLUMNS)
    rows = -(-len(entries) // columns)
    figure = style.new_figure(style.PAGE if columns > 1 else style.COLUMN, 2.1 * rows + 0.6)
    for place, (name, entry) in enumerate(entries.items(), start=1):
        axes = figure.add_subplot(
            rows, columns, place, sharex=figure.axes[0] if place > 1 else None
        )
        found = {
            r["thickness"]: r["parameters"][name] for r in scan["rows"] if name in r["parameters"]
        }
        relative = all(item["value"] for item in found.values())
        for key, (marker, colour) in _LOOKS.items():
            sizes = [_size(item, key, relative) for item in found.values()]
            axes.plot(list(found), sizes, marker + "-", color=colour, label=LEVELS[key])
        unit = "%" if relative else entry["unit"]
        axes.set(yscale="log", xlabel="Thickness (nm)")
        axes.set_ylabel(style.axis_label(f"Predicted sd of {entry['label']}", unit))
        _plain_ticks(axes.yaxis)
    figure.suptitle(style.plain(f"Scanning {scan['layer']}", 40 * min(columns, 3)), fontsize=9)
    return figure


def _size(entry: Summary, key: str, relative: bool) -> float:
    return 100 * entry[key] / abs(entry["value"]) if relative else entry[key]


def _plain_ticks(axis: Axis) -> None:
    """The axis spans a factor of four at least, so that a flat line looks flat."""
    low, high = axis.get_view_interval()
    margin = max(1, (4 * low / high) ** 0.5)
    axis.set_view_interval(low / margin, high * margin)
    axis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
