"""Each fitted stiffness and coupling against the transition stiffness."""

from matplotlib.figure import Figure

from bayesmh.parameters.quantity import MEASURED
from bayesmh.physics.materials import ATR
from bayesmh.report import style
from bayesmh.studies.study import StudySummary
from bayesmh.studies.transition import TransitionBounds, rule_fits

_RULES = {"outer": ("o", style.BLUE), "mean": ("s", style.GREEN), "inner": ("D", style.RED)}
_DRAWS = 1200
_COLUMNS = 3


@style.journal_style()
def plot(bounds: TransitionBounds) -> Figure:
    summary, free = bounds.summary(), bounds.results["free"].draws
    fits, stiffness = rule_fits(summary), summary["transition_stiffness"]
    alone = len(bounds.results["free"].model.samples) == 1
    entries, panels = fits["free"].parameters, _panels(summary, alone)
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
            entry = fits[rule].parameters[name]
            axes.errorbar(
                stiffness[rule][bond],
                entry.median,
                [[entry.median - entry.low], [entry.high - entry.median]],
                fmt=marker,
                color=colour,
                markersize=4,
                capsize=2,
                label=f"{rule}: {summary['probability']:.0%}",
            )
        label = entries[bond].label if bond in entries else f"${ATR.symbol}$"
        axes.set_xlabel(style.axis_label(label, ATR.unit))
        axes.set_ylabel(style.axis_label(bound["label"], bound["unit"]))
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=5 if columns > 1 else 3)
    if not summary["converged"]:
        figure.suptitle("Not converged", color=style.RED)
    return figure


def _panels(summary: StudySummary, alone: bool) -> list[tuple[str, str]]:
    """Each stiffness against its own material's bonds. A lone sample's other terms follow."""
    bonds, bounds = list(summary["transition_stiffness"]["free"]), summary["bounds"]
    panels = []
    for name in (name for name, bound in bounds.items() if bound["kind"] == "stiffness"):
        own = [bond for bond in bonds if f"{name.removeprefix('Aex')}_" in f"{bond}_"]
        panels += [(name, bond) for bond in own or bonds[:1]]
    others = [name for name, b in bounds.items() if b["kind"] in set(MEASURED) - {"stiffness"}]
    others = [name for name in others if bounds[name]["unit"] != "°"]  # each fit has its own turn
    if alone or not panels:
        panels += [(name, bonds[0]) for name in others]
    return panels or [(name, bonds[0]) for name in bounds]
