"""The fields that a sample is taken through, and which component of its moment is seen."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.parameters.priors import Fixed, LogUniform
from bayesmh.parameters.quantity import Quantity, azimuth, tilt

COMPONENTS = ("along", "transverse", "normal")
HISTORIES = EQUILIBRIUM, FOLLOW, PINNED = "equilibrium", "follow", "pinned"
TILT = tilt("tilt", "instrument", r"\theta_B")
AZIMUTH = azimuth("azimuth", "in the plane", "instrument", r"\varphi_B", 360)
JUMP_SPREAD = Quantity(
    *("jump_spread", "of a jump's field across the film, as a share of it", "instrument", ""),
    *(r"\sigma_B/B", (0, 0.5), Fixed(0), 0),
    realistic=LogUniform(1e-5, 0.3),
    hugs_bounds=True,
    is_amplitude=True,
    rounds_jumps=True,
    if_unset="fitted under the default noise, except for an isotropic pair or a pinned loop",
)
OF_PATH = (TILT, AZIMUTH, JUMP_SPREAD)  # keys of [data]
Degrees = float | Floats  # one angle, or (k,)


def direction(tilt: Degrees, azimuth: Degrees) -> Floats:
    """Unit vectors, (..., 3), at a tilt out of the film's plane and an azimuth in it."""
    tilt, azimuth = np.radians(tilt), np.radians(azimuth)
    flat, vectors = np.cos(tilt), np.empty((*np.broadcast(tilt, azimuth).shape, 3))
    vectors[..., 0], vectors[..., 1] = flat * np.cos(azimuth), flat * np.sin(azimuth)
    vectors[..., 2] = np.sin(tilt)
    return vectors


def angle_between(a: Floats, b: Floats) -> Floats:
    """In radians, of vectors along the last axis. arccos would lose a small one."""
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1))


@dataclass(frozen=True)
class FieldPath:
    field: Floats  # tesla, in the order of measurement: (n,), or (k, n) if each set has its own
    tilt: Degrees = 0.0
    azimuth: Degrees = 0.0
    component: str = "along"
    jump_spread: float | Floats = 0.0
    history: str = EQUILIBRIUM

    @property
    def direction(self) -> Floats:
        return direction(self.tilt, self.azimuth)

    @property
    def seen(self) -> Floats:
        """The direction of the component that is measured."""
        if self.component == "along":
            return self.direction
        return direction(90.0 * (self.component == "normal"), self.azimuth + 90)

    @property
    def is_planar(self) -> bool:
        """The field lies in the plane, the moment along it is measured, and nothing rounds it."""
        departures = np.count_nonzero(self.tilt) + np.count_nonzero(self.jump_spread)
        return self.component == "along" and not departures

    def take(self, rows: Any) -> Self:
        """The path of some of the parameter sets."""
        own = {q.name: a[rows] for q in OF_PATH if np.ndim(a := getattr(self, q.name))}
        field = self.field if self.field.ndim == 1 or len(self.field) == 1 else self.field[rows]
        return replace(self, field=field, **own)
