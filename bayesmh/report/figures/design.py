"""The precision that a planned sample would give, and how it changes with a thickness or angle."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullFormatter

from bayesmh.report import style
from bayesmh.report.design import LEVELS, scanned_parameters
from bayesmh.studies.design import Design
from bayesmh.studies.study import StudySummary

_MARKS = [("o", style.GREY), ("s", style.GREEN), ("D", style.BLUE), ("^", style.RED)]
_LOOKS = dict(zip(LEVELS, _MARKS, strict=True))
_COLUMNS = 4


@style.journal_style()
def plot(design: Design) -> Figure:
    summary = design.summary()
    figure = _scan(summary) if summary["scan"] else _one_stack(summary)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = 4 if figure.get_figwidth() > style.COLUMN else 2
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def _one_stack(summary: StudySummary) -> Figure:
    entries = summary["parameters"]
    sweeps, height = _sweeps(summary), 1.3 + 0.4 * len(entries)
    if sweeps:
        figure = style.new_figure(style.PAGE, max(height, 2.9))
    else:
        figure = style.new_figure(style.COLUMN, height)
    axes, *others = figure.subplots(1, 1 + len(sweeps), squeeze=False)[0]
    for panel, (angle, rows) in zip(others, sweeps.items(), strict=True):
        _further(panel, summary, angle, rows)
    if others:
        others[0].set_ylabel("sd with a further curve, over its worst")
        others[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
    places = np.arange(len(entries))
    for shift, (key, (marker, colour)) in enumerate(_LOOKS.items()):
        sizes = [_size(entry, key, _is_relative(entry)) for entry in entries.values()]
        axes.plot(sizes, places + 0.14 * (shift - 1.5), marker, color=colour, label=LEVELS[key])
    labels = [
        e["label"] if _is_relative(e) else style.axis_label(e["label"], e["unit"])
        for e in entries.values()
    ]
    unit = "% of the value" if all(map(_is_relative, entries.values())) else "%, or the unit shown"
    axes.set_yticks(places, labels)
    axes.set(xscale="log", ylim=(len(entries) - 0.5, -0.5), xlabel=f"Predicted sd ({unit})")
    for place in places[1:]:
        axes.axhline(place - 0.5, color="0.85", linewidth=0.5)
    axes.tick_params(axis="y", length=0)
    axes.set_title(style.plain(summary["stack"], 50), fontsize=7)
    _plain_ticks(axes.xaxis)
    return figure


def _sweeps(summary: StudySummary) -> dict[str, list[StudySummary]]:
    """The further curves of the first one's component: round the plane, and out of it."""
    first, tried = summary["curves"][0], summary["further"]["tried"] if summary["further"] else []
    rows = [row for row in tried if row["component"] == first["component"]]
    found = {
        "azimuth": [row for row in rows if row["tilt"] == 0],
        "tilt": [row for row in rows if row["azimuth"] == first["azimuth"]],
    }
    return {a: sorted(own, key=lambda row: row[a]) for a, own in found.items() if len(own) > 1}


def _further(axes: Axes, summary: StudySummary, angle: str, rows: list[StudySummary]) -> None:
    worst = {n: max(r["sd"][n] for r in summary["further"]["tried"]) for n in summary["parameters"]}
    for (name, entry), colour in zip(summary["parameters"].items(), cycle(style.COLOURS)):
        shares = [row["sd"][name] / worst[name] for row in rows]
        axes.plot([row[angle] for row in rows], shares, ".-", color=colour, label=entry["label"])
    least = min(r["sd"][n] / worst[n] for r in summary["further"]["tried"] for n in worst)
    axes.set(yscale="log", ylim=(0.8 * least, 1.2), xlabel=f"Its {angle} (°)")
    axes.xaxis.set_major_locator(MultipleLocator(45))
    _plain_ticks(axes.yaxis)


def _scan(summary: StudySummary) -> Figure:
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
        relative = all(map(_is_relative, found.values()))
        for key, (marker, colour) in _LOOKS.items():
            sizes = [_size(item, key, relative) for item in found.values()]
            axes.plot(list(found), sizes, marker + "-", color=colour, label=LEVELS[key])
        unit = "%" if relative else entry["unit"]
        axes.set(yscale="log", xlabel="Thickness (nm)")
        axes.set_ylabel(style.axis_label(f"Predicted sd of {entry['label']}", unit))
        _plain_ticks(axes.yaxis)
    figure.suptitle(style.plain(f"Scanning {scan['layer']}", 40 * min(columns, 3)), fontsize=9)
    return figure


def _is_relative(entry: StudySummary) -> bool:
    return bool(entry["value"]) and entry["unit"] != "°"


def _size(entry: StudySummary, key: str, relative: bool) -> float:
    return 100 * entry[key] / abs(entry["value"]) if relative else entry[key]


def _plain_ticks(axis: Axis) -> None:
    """The axis spans a factor of four at least, so that a flat line looks flat."""
    low, high = axis.get_view_interval()
    margin = max(1, (4 * low / high) ** 0.5)
    axis.set_view_interval(low / margin, high * margin)
    axis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
