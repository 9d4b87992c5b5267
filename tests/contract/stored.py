"""The stored fits, and the numbers that the public interface gives for one."""

import json
from pathlib import Path

import numpy as np
from matplotlib.collections import PolyCollection

FITS = Path(__file__).parents[1] / "formats/1/fits"
# Fits of the same points, which can be compared.
GROUPS = {
    "plain": ("white", "ar1", "robust", "spread", "carried"),
    "spikes": ("spikes",),
    "joint": ("joint",),
}
NAMES = [name for group in GROUPS.values() for name in group]
EVERY_DRAW = 10**6
ANGLE_FIELDS = [0.3, 1.5]


def expected(name):
    return json.loads((FITS / name / "expected.json").read_text(encoding="utf-8"))


def parts(result, sample):
    """The fitted curve over all the draws, with a mean and an sd for what differs between them."""
    curve = result.fitted_curve(sample, EVERY_DRAW)
    drawn = {
        "magnetization": curve.film / curve.scale[:, None],
        "scale": curve.scale,
        "film": curve.film,
        "background": curve.background,
        "model_error": curve.model_error,
        "signal": curve.film + curve.background + curve.model_error,
    }
    found = {key: {"mean": x.mean(axis=0), "sd": x.std(axis=0)} for key, x in drawn.items()}
    plain = ("field", "moment", "sigma", "standardized_residuals")
    return found | {key: getattr(curve, key) for key in plain} | {"draws": len(curve.scale)}


def lines(axes):
    """The (x, y) of each line or set of markers that is placed by the data's coordinates."""
    drawn = [line.get_xydata() for line in axes.lines if line.get_transform() == axes.transData]
    drawn += [c.get_offsets() for c in axes.collections if not isinstance(c, PolyCollection)]
    return [np.asarray(points, dtype=float).T for points in drawn]


def bands(axes):
    """The (x, low, high) of each filled band."""
    found = []
    for collection in axes.collections:
        for path in collection.get_paths() if isinstance(collection, PolyCollection) else ():
            x, y = path.vertices.T
            found.append(np.array([(u, y[x == u].min(), y[x == u].max()) for u in np.unique(x)]).T)
    return found


def every(kind, figure):
    """The `lines` or the `bands` of all the panels, insets too."""
    panels = [panel for axes in figure.axes for panel in (axes, *axes.child_axes)]
    return [found for axes in panels for found in kind(axes)]
