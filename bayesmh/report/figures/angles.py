"""The spin spiral: each plane's angle to the field, through the stack."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.inference.sample_model import SampleModel
from bayesmh.report import style
from bayesmh.report.figures.choice import chosen_samples
from bayesmh.report.figures.layout import grid
from bayesmh.report.findings import Summary

if TYPE_CHECKING:
    from bayesmh.inference.result import Result

DRAWS = 100
FIELD_SHARES = (0.1, 0.25, 0.5, 0.8)  # of the way from the lowest fitted field to saturation
_SHADES = ("#f1f1f1", "#e3ecf4", "#f8eedd", "#e4f1e8", "#f3e6ee")
_WIDTH = 2.76  # inches


@style.journal_style()
def plot_angles(
    result: "Result", fields: Sequence[float] | None = None, sample: str | None = None
) -> Figure:
    """The median angle and its band at each of `fields`, in tesla, with the layers shaded.

    Uncertain thicknesses are held at their medians, so that every draw has the same planes.
    """
    if fields is not None and not np.size(fields):
        raise InputError("Give at least one field, in tesla.")
    summary = result.summary()
    samples = chosen_samples(result, summary, sample)
    materials = list(dict.fromkeys(m for s in result.model.samples.values() for m in s.materials))
    shades = {material: _SHADES[i % len(_SHADES)] for i, material in enumerate(materials)}
    tail = (1 - summary["probability"]) / 2
    cells = grid(len(samples), 2.65)
    for cell, entry in zip(cells, samples, strict=True):
        part = result.model.sample(entry["name"])
        axes = cell.axes(0.56, 0.22, _WIDTH, 2.0, ticks=8)
        values = _values(result, summary, part)
        shown = _default_fields(entry) if fields is None else np.atleast_1d(fields)
        profile = result.model.angles(shown, part.name, **values)
        depth = np.atleast_2d(profile.depth)[0]
        angles = np.degrees(profile.angle).reshape(-1, len(shown), len(depth))
        bands = np.quantile(angles, [tail, 0.5, 1 - tail], axis=0)
        thicknesses = [values[t.name] if t.is_free else t.centre for t in part.thicknesses]
        spacer = _shade_layers(axes, part, np.array(thicknesses, dtype=float), shades)
        _draw_profiles(axes, depth, bands, shown, spacer)
        if part.name:
            name = style.plain(f"Sample {part.name}")
            axes.text(0.03, 0.06, name, transform=axes.transAxes)
    return cells[0].figure


def _values(result: "Result", summary: Summary, part: SampleModel) -> dict[str, Floats]:
    draws, values = result.draws, {}
    for parameter in part.parameters:
        if parameter.name not in draws:
            continue
        if parameter.kind == "thickness":
            values[parameter.name] = summary["parameters"][parameter.name]["median"]
        else:
            flat = draws[parameter.name].ravel()
            values[parameter.name] = flat[np.linspace(0, len(flat) - 1, DRAWS).astype(int)]
    return values


def _default_fields(sample: Summary) -> Floats:
    low, high = sample["min_field"], sample["max_field"]
    if low < sample["saturation_field"] < high:
        high = sample["saturation_field"]
    return np.unique([float(f"{low + share * (high - low):.2g}") for share in FIELD_SHARES])


def _shade_layers(axes: Axes, part: SampleModel, sizes: Floats, shades: dict[str, str]) -> float:
    """Shade and name each layer, and return the spacer's depth."""
    edges = np.r_[0, sizes.cumsum()]
    for layer, start, end in zip(part.stack.layers, edges[:-1], edges[1:], strict=True):
        axes.axvspan(start, end, color=shades[layer.material], lw=0, zorder=0)
        room = _WIDTH * (end - start) / edges[-1]
        name = style.plain(layer.material, 20)
        size = min(8, room * 72 / (0.58 * len(name)))  # a letter is about 0.58 of its size wide
        if size >= 5:
            place = axes.get_xaxis_transform()
            axes.text((start + end) / 2, 1.025, name, ha="center", fontsize=size, transform=place)
    spacer = float(edges[len(part.stack.left)])
    axes.axvline(spacer, color=style.GREY, lw=1.2, zorder=1)
    axes.set_xlim(0, edges[-1])
    return spacer


def _draw_profiles(axes: Axes, depth: Floats, bands: Floats, fields: Floats, spacer: float) -> None:
    colours = colormaps["viridis"](np.linspace(0.05, 0.75, len(fields)))
    # A continuous profile has two points at the spacer, one of each side, and no planes to mark.
    at_spacer = np.isclose(depth, spacer, rtol=1e-9, atol=0)
    split = int(at_spacer.argmax()) + 1 if at_spacer.any() else int((depth < spacer).sum())
    marker = "o" if len(depth) <= 60 and not at_spacer.any() else ""
    axes.axhline(0, color=style.GREY, lw=0.5, zorder=1)
    for field, (low, median, high), colour in zip(
        fields, bands.swapaxes(0, 1), colours, strict=True
    ):
        for side, label in ((slice(split), f"{field:g} T"), (slice(split, None), None)):
            axes.fill_between(depth[side], low[side], high[side], color=colour, alpha=0.25, lw=0)
            axes.plot(depth[side], median[side], color=colour, marker=marker, ms=1.8, label=label)
    # Angles are positive before the spacer and negative after it, which leaves two corners free.
    corner: Any = "upper right" if spacer < 0.7 * depth[-1] else "lower left"
    axes.legend(loc=corner, labelspacing=0.2, ncols=1 + (len(fields) > 5), borderaxespad=0.4)
    reach = max(1.08 * float(np.abs(bands).max()), 1)
    axes.set_ylim(-reach, reach)
    axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 4.5, 6, 10]))
    axes.set_xlabel("Depth (nm)")
    axes.set_ylabel("Angle to the field (°)")
