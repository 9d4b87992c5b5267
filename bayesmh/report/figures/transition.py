"""Each fitted stiffness and coupling against the transition stiffness."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from bayesmh.arrays import Floats
from bayesmh.report import style
from bayesmh.report.findings import Summary

_RULES = {"outer": ("o", style.BLUE), "mean": ("s", style.GREEN), "inner": ("D", style.RED)}
_DRAWS = 1200
_COLUMNS = 3


@style.journal_style()
def plot_transition(summary: Summary, free: Mapping[str, Floats]) -> Figure:
    """`free` holds the draws of the fit in which the transition stiffness is free."""
    entries, stiffness = summary["rules"]["free"]["parameters"], summary["transition_stiffness"]
    panels = _panels(summary)
    columns = min(len(panels), 2 if len(panels) == 4 else _COLUMNS)
    rows = -(-len(panels) // columns)
    figure = style.new_figure(style.PAGE if columns > 1 else style.COLUMN, 2.2 * rows + 0.4)
    for place, (name, bond) in enumerate(panels, start=1):
        axes, bound = figure.add_subplot(rows, columns, place), summary["bounds"][name]
        axes.axhspan(bound["low"], bound["high"], color="0.93", linewidth=0, label="envelope")
        if bond in free:
            x, y = (free[key].ravel()[:: max(1, free[key].size // _DRAWS)] for key in (bond, name))
            axes.plot(x, y, ".", color=style.GREY, markersize=1.5, alpha=0.5, label="free: draws")
        for rule, (marker, colour) in _RULES.items():
            entry = summary["rules"][rule]["parameters"][name]
            axes.errorbar(
                stiffness[rule][bond],
                entry["median"],
                [[entry["median"] - entry["low"]], [entry["high"] - entry["median"]]],
                fmt=marker,
                color=colour,
                markersize=4,
                capsize=2,
                label=f"{rule}: {summary['probability']:.0%}",
            )
        label = entries[bond]["label"] if bond in entries else r"$A_\mathrm{tr}$"
        axes.set_xlabel(style.axis_label(label, "pJ/m"))
        axes.set_ylabel(style.axis_label(bound["label"], bound["unit"]))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=5 if columns > 1 else 3)
    if not summary["converged"]:
        figure.suptitle("Not converged", color=style.RED)
    return figure


def _panels(summary: Summary) -> list[tuple[str, str]]:
    """Each stiffness against its own material's bonds. A lone sample's couplings follow."""
    bonds, bounds = list(summary["transition_stiffness"]["free"]), summary["bounds"]
    panels = []
    for name in (name for name, bound in bounds.items() if bound["kind"] == "stiffness"):
        own = [bond for bond in bonds if f"{name.removeprefix('Aex')}_" in f"{bond}_"]
        panels += [(name, bond) for bond in own or bonds[:1]]
    if len(summary["rules"]["free"]["samples"]) == 1 or not panels:
        panels += [(name, bonds[0]) for name, b in bounds.items() if b["kind"] == "coupling"]
    if not panels:
        panels = [(name, bonds[0]) for name in bounds]
    return panels
