"""A fit's four figures. Each function returns a matplotlib figure, sized for a journal."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from bayesmh.report.figures.angles import plot_angles
from bayesmh.report.figures.corner import plot_corner
from bayesmh.report.figures.fit import plot_fit
from bayesmh.report.figures.trace import plot_trace

if TYPE_CHECKING:
    from bayesmh.inference.result import Result

FIGURES: dict[str, Callable[["Result"], Figure]] = {
    "fit": plot_fit,
    "corner": plot_corner,
    "angles": plot_angles,
    "trace": plot_trace,
}

__all__ = ["FIGURES", "plot_angles", "plot_corner", "plot_fit", "plot_trace"]
