"""Placing axes by the inch, which is several times quicker than matplotlib's own layout."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesmh.report.style import COLUMN, new_figure

MOST_COLUMNS = 3
LEFT, WIDTH, GAP = 0.56, 2.76, 0.06  # inches: of the axes in a cell, and between those of a column


@dataclass(frozen=True)
class Cell:
    """A part of a figure, whose top left corner lies `left` and `top` inches from the figure's."""

    figure: Figure
    left: float = 0.0
    top: float = 0.0

    def axes(self, left: float, top: float, width: float, height: float, ticks: int = 5) -> Axes:
        """Axes within the cell, with at most about `ticks` ticks each way."""
        full_width, full_height = self.figure.get_size_inches()
        x, y = (self.left + left) / full_width, 1 - (self.top + top + height) / full_height
        axes = self.figure.add_axes((x, y, width / full_width, height / full_height))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(useOffset=False, style="plain")
        # Fixed places line the labels up, and spare matplotlib measuring the ticks.
        axes.yaxis.set_label_coords(-0.4 / width, 0.5)
        axes.xaxis.set_label_coords(0.5, -0.2 / height)
        axes.set_title("", y=1)
        return axes

    def column(self, top: float, heights: Sequence[float]) -> list[Axes]:
        """Axes one above another, which share the lowest one's horizontal axis."""
        found: list[Axes] = []
        for height in heights:
            axes = self.axes(LEFT, top, WIDTH, height, ticks=6 if height > 1 else 4)
            if found:
                axes.sharex(found[0])
                found[-1].tick_params(labelbottom=False)
            found.append(axes)
            top += height + GAP
        return found


def grid(count: int, height: float, header: float = 0.0) -> list[Cell]:
    """`count` cells of one new figure, each a journal's column wide and `height` inches tall."""
    columns = min(count, 2 if count <= 4 else MOST_COLUMNS)
    rows = math.ceil(count / columns)
    figure = new_figure(columns * COLUMN, header + rows * height, layout=None)
    return [
        Cell(figure, i % columns * COLUMN, header + i // columns * height) for i in range(count)
    ]
