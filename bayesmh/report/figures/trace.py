"""The walkers' paths, which show by eye whether the ensembles agree."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesmh.arrays import Floats, Ints
from bayesmh.report import style
from bayesmh.report.figures.choice import Plotted, foremost, plotted
from bayesmh.report.figures.layout import Cell
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import Summary

MOST_PARAMETERS = 12  # unless they are named
WALKERS_SHOWN = 3  # of each ensemble
_LEFT, _WIDTH, _HEIGHT, _PITCH = 0.5, 2.85, 0.75, 1.02  # inches
_HISTOGRAM = 0.18  # of the paths' width


@style.journal_style()
def plot_trace(result: Result, names: Sequence[str] | None = None) -> Figure:
    """A few walkers of each ensemble after burn-in, beside that whole ensemble's histogram.

    Without `names` it shows every parameter; or of very many, the foremost and the slowest.
    """
    summary = record_of(result).summary
    shown = plotted(result, _default_names(summary) if names is None else names)
    sampler = summary.sampler
    columns = 1 if len(shown) < 4 else 2
    rows = -(-len(shown) // columns)
    cell = Cell(style.new_figure(columns * style.PAGE / 2, rows * _PITCH + 0.42, layout=None))
    for i, parameter in enumerate(shown):
        left, top = _LEFT + i % columns * style.PAGE / 2, 0.24 + i // columns * _PITCH
        axes = cell.axes(left, top, _WIDTH, _HEIGHT, ticks=3)
        paths = parameter.draws.reshape(sampler.ensembles, sampler.walkers, -1)
        steps = sampler.steps - sampler.thin * np.arange(paths.shape[-1])[::-1]
        _draw(axes, parameter, steps, paths)
        if i + columns >= len(shown):
            axes.set_xlabel("Step")
        else:
            axes.tick_params(labelbottom=False)
    return cell.figure


def _default_names(summary: Summary) -> list[str]:
    entries = summary.parameters
    kept = foremost(summary, MOST_PARAMETERS - 4)
    slowest = sorted(set(entries) - set(kept), key=lambda name: (-entries[name].r_hat, name))
    kept += slowest[: MOST_PARAMETERS - len(kept)]
    return [name for name in entries if name in kept]


def _draw(axes: Axes, parameter: Plotted, steps: Ints, paths: Floats) -> None:
    length = max(float(np.ptp(steps)), 1)
    edge = steps[-1] + 0.02 * length
    edges = np.histogram_bin_edges(paths, 24)
    counts = np.array([np.histogram(ensemble, edges)[0] for ensemble in paths])
    heights = edge + _HISTOGRAM * length * counts / counts.max()
    for ensemble, height, colour in zip(paths, heights, style.COLOURS, strict=False):
        axes.plot(steps, ensemble[:WALKERS_SHOWN].T, color=colour, lw=0.4, alpha=0.7)
        axes.plot(height, (edges[1:] + edges[:-1]) / 2, color=colour, lw=0.7)
    axes.axvline(edge, color=style.INK, lw=0.6)
    ticks = axes.xaxis.get_major_locator().tick_values(steps[0], steps[-1])
    axes.set_xticks([tick for tick in ticks if steps[0] <= tick <= steps[-1]])
    axes.set_xlim(steps[0], edge + 1.1 * _HISTOGRAM * length)
    parameter.mark(axes.yaxis, *axes.get_ylim())
    entry = parameter.entry
    ess = min(entry.ess_bulk, entry.ess_tail)
    axes.set_title(parameter.label, loc="left", y=1, pad=4)
    checks = f"R-hat {entry.r_hat:.3f}, ESS {ess:,.0f}"
    axes.set_title(checks, loc="right", y=1, pad=4, fontsize=8, color="#555555")
