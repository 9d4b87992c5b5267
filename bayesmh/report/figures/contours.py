"""One pair's credible regions, drawn by the corner library.

corner smooths a histogram along the axes, which would fatten a thin ridge and smear a curved one.
So it is given the draws with their ridge laid flat, and its contours are then bent back.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter, map_coordinates

from bayesmh.arrays import Floats
from bayesmh.execution.imports import postponed
from bayesmh.report import style

CONTOURS = {0.95: "#bcd9ec", 0.68: "#5ba4ce"}  # the share of the draws within each, and its colour
_BINS = 80
_SMOOTHING = 0.36  # of the draws' width
_DOTS = 1500  # before those within the contours are left out
_FEWEST_DRAWS = 60  # distinct ones, for a density
_CURVE_DEGREE = 6
_WORTH_BENDING = 0.8  # of the area that the draws cover about a straight line


def draw_contours(axes: Axes, x: Floats, y: Floats) -> None:
    """The regions in CONTOURS, and dots for some of the other draws. It resets the axes' ticks."""
    draws = np.column_stack([x, y])
    dots = draws[:: -(-len(draws) // _DOTS)]
    if len(np.unique(draws, axis=0)) >= _FEWEST_DRAWS and (outline := _contours(axes, draws)):
        dots = dots[~outline.contains_points(dots)]
    axes.plot(*dots.T, "o", color=style.BLUE, ms=1, mew=0, alpha=0.5)


def limits(draws: Floats, margin: float = 0.08) -> tuple[float, float]:
    """A range that holds all but the farthest draws, with a margin on each side."""
    low, high = np.quantile(draws, [0.003, 0.997]).tolist()
    room = margin * (high - low) or 1e-6 * abs(high) or 1.0
    return low - room, high + room


def _contours(axes: Axes, draws: Floats) -> Path | None:
    """Draw them and return the outermost, unless the draws are too degenerate for a density."""
    if not np.ptp(draws, axis=0).all():
        return None
    ridge = _Ridge.of(draws)
    flat = ridge.flatten(draws).T
    ranges = np.array([limits(values, margin=0.25) for values in flat])
    widths = np.ptp(np.quantile(flat, [0.25, 0.75], axis=1), axis=0) / 1.349  # blind to long tails
    smooth = np.clip(_SMOOTHING * widths * _BINS / np.ptp(ranges, axis=1), 1, 3.5)
    levels = _levels(flat, ranges, smooth)
    if not 1 > levels[0] > levels[1] > 0:
        return None
    earlier = len(axes.collections)
    _hist2d()(
        *flat,
        ax=axes,
        bins=_BINS,
        range=ranges,
        smooth=smooth,
        levels=levels,
        quiet=True,
        plot_datapoints=False,
        plot_density=False,
        no_fill_contours=True,
        fill_contours=True,
        contourf_kwargs={"colors": ["none", *CONTOURS.values()]},
        contour_kwargs={"colors": style.BLUE, "linewidths": 0.5},
    )
    # Smoothing must not carry a contour past the last draw, as it would at a prior's edge.
    low, high = draws.min(axis=0), draws.max(axis=0)
    for contours in axes.collections[earlier:]:
        paths = contours.get_paths()
        contours.set_paths([Path(ridge.bend(p.vertices).clip(low, high), p.codes) for p in paths])
    return axes.collections[-1].get_paths()[0]


def _levels(flat: Floats, ranges: Floats, smooth: Floats) -> list[float]:
    """The levels to ask of corner, for contours that hold each share in CONTOURS of the draws.

    corner counts shares of the smoothed histogram, which is wider than the draws are: asked for
    95% as it stands, it would enclose about an eighth too much area.
    """
    density = gaussian_filter(np.histogram2d(flat[0], flat[1], _BINS, ranges)[0], smooth)
    places = (flat - ranges[:, :1]) / np.diff(ranges) * _BINS - 0.5
    heights = np.quantile(map_coordinates(density, places, order=1), [1 - p for p in CONTOURS])
    return [density[density > height].sum() / density.sum() if height else 1 for height in heights]


@dataclass(frozen=True)
class _Ridge:
    """Coordinates along the draws' centre line and across it. They keep the ratios of areas."""

    origin: Floats
    frame: Floats  # (2, 2): scales and turns a point, so that the line runs along the first axis
    line: Polynomial

    @classmethod
    def of(cls, draws: Floats) -> "_Ridge":
        """A straight line, unless a curve in one of four directions fits the draws far better."""

        def fitted(degrees: float, order: int) -> "_Ridge":
            cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
            frame = np.array([[cos, -sin], [sin, cos]]) / draws.std(axis=0)[:, None]
            along, across = ((draws - origin) @ frame).T
            # With `full`, numpy does not warn of draws that leave the curve undetermined.
            return cls(origin, frame, Polynomial.fit(along, across, order, full=True)[0])

        def area(ridge: "_Ridge") -> float:
            return float(ridge.flatten(draws).std(axis=0).prod())

        origin = draws.mean(axis=0)
        straight = fitted(0, 1)
        curved = min((fitted(degrees, _CURVE_DEGREE) for degrees in (0, 45, 90, 135)), key=area)
        return curved if area(curved) < _WORTH_BENDING * area(straight) else straight

    def flatten(self, points: Floats) -> Floats:
        along, across = ((points - self.origin) @ self.frame).T
        return np.column_stack([along, across - self._offset(along)])

    def bend(self, points: ArrayLike) -> Floats:
        along, across = np.asarray(points).T
        turned = np.column_stack([along, across + self._offset(along)])
        return self.origin + turned @ np.linalg.inv(self.frame)

    def _offset(self, along: Floats) -> Floats:
        return self.line(along.clip(*self.line.domain))  # beyond the draws a polynomial runs wild


def _hist2d() -> Callable[..., None]:
    """Imported late, because corner brings in pyplot. Its ArviZ, slower still, is not needed."""
    with postponed("corner.arviz_corner", "arviz_corner"):
        import corner
    return corner.hist2d
