"""The spins through the stack, as the page draws them."""

from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.model.model import Model
from bayesmh.physics.path import angle_between, direction


def spin_view(model: Model, curve: str, values: dict[str, Any], way: Floats) -> dict[str, Any]:
    """At the last field of `way`. Vectors have x along the field's azimuth, and z normal."""
    sample = model.sample(curve)
    path = model.experiments[curve].geometry.path(way, values)
    towards = direction(path.tilt, 0.0) * (-1 if way[-1] < 0 else 1)
    if sample.is_planar:
        profile = model.angles(way[-1], curve, **values)
        depth, angle = profile.depth, profile.angle
        spin = towards[0] * direction(0.0, np.degrees(angle))
    else:
        found = model.spins(way, curve, **values)
        axes = direction(np.array([0, 0, 90.0]), path.azimuth + np.array([0, 90.0, 0]))
        depth, spin = found.depth, found.spin[-1] @ axes.T
        angle = angle_between(spin, towards)
    thicknesses = [values[thickness.name] for thickness in sample.thicknesses]
    edges = np.cumsum(thicknesses)[list(sample.stack.spacers)]
    return {
        "spin_field": float(way[-1]),
        "field_direction": towards.tolist(),
        "is_planar": sample.is_planar,
        "depth": depth.tolist(),
        "angle": np.degrees(angle).tolist(),
        "spin": spin.tolist(),
        "layers": [
            {"material": layer.material, "thickness": thickness}
            for layer, thickness in zip(sample.stack.layers, thicknesses, strict=True)
        ],
        "layers_before_spacer": len(sample.stack.films[0]),
        "films": [
            {"layer": film.start, "plane": plane}
            for film, plane in zip(sample.stack.films, _first_planes(depth, edges), strict=True)
        ],
    }


def _first_planes(depth: Floats, spacers: Floats) -> list[int]:
    """Of each film. A continuous layer has a point on each side of a spacer, at one depth."""
    is_second = np.r_[False, np.diff(depth) < 1e-9]
    after = ((depth > edge + 1e-9) | (is_second & (depth > edge - 1e-9)) for edge in spacers)
    return [0, *(int(each.argmax()) for each in after)]
