"""The curve and the spin spiral at the sliders' values."""

from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference.model import Model
from bayesmh.inference.priors import Fixed
from bayesmh.web.sliders import starting_values

CURVE_FIELDS = 200
RESIDUALS = 600


def warm_up() -> None:
    model = Model("Co(1)/SL/Co(1)")
    preview(model, starting_values(model), 1.0, 7.0, None)


def preview(
    model: Model,
    values: dict[str, Any],
    spiral_field: float,
    max_field: float,
    points: dict[str, list[float]] | None,
) -> dict[str, Any]:
    grid = max_field * np.linspace(0, 1, CURVE_FIELDS) ** 2  # the curve bends most at low field
    curve = model.magnetization(grid, **values)
    profile = model.angles(spiral_field, **values)
    layers = model.sample().thicknesses
    return {
        "field": grid.tolist(),
        "magnetization": curve.tolist(),
        "depth": profile.depth.tolist(),
        "angle": np.degrees(profile.angle).tolist(),
        "layers": [
            {"material": layer.material, "thickness": values[thickness.name]}
            for layer, thickness in zip(model.sample().stack.layers, layers, strict=True)
        ],
        "layers_before_spacer": len(model.sample().stack.left),
        "match": points and _match(model, grid, curve, points),
    }


def _match(
    model: Model, grid: Floats, curve: Floats, points: dict[str, list[float]]
) -> dict[str, Any]:
    """The scale and background that lay the curve over the data, unless the model fixes them."""
    field, moment = np.array(points["field"]), np.array(points["moment"])
    columns = {
        "scale": np.sign(field) * np.interp(np.abs(field), grid, curve),
        "slope": field,
        "offset": np.ones_like(field),
    }
    given = model.sample().given
    terms = {n: p.prior.value for n, p in given.items() if isinstance(p.prior, Fixed)}
    if min(field.max(), -field.min()) < 0.25 * np.abs(field).max():
        terms.setdefault("offset", 0.0)  # one sign of field cannot tell it from the scale
    terms = {name: terms[name] for name in columns if name in terms}
    residual = moment - sum(value * columns[name] for name, value in terms.items())
    if free := [name for name in columns if name not in terms]:
        design = np.column_stack([columns[name] for name in free])
        solution = np.linalg.lstsq(design, residual)[0]
        terms |= dict(zip(free, solution.tolist(), strict=True))
        residual = residual - design @ solution
    shown = slice(None, None, len(field) // RESIDUALS + 1)
    return terms | {
        "field": field[shown].tolist(),
        "residual": residual[shown].tolist(),
        "rms": float(np.sqrt(np.mean(residual**2))),
    }
