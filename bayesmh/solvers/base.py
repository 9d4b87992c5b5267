"""What every solver offers: a multilayer and a field path in, its states out."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.errors import InputError
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import EQUILIBRIUM, FieldPath, angle_between


@dataclass(frozen=True)
class Curve:
    """The state of k parameter sets at n fields. A point that failed is NaN."""

    magnetization: Floats  # (k, n): M/Ms
    cos_delta: Floats  # (k, n): the cosine of the angle across the spacer


@dataclass(frozen=True)
class Profile:
    """The angles through the stack. Sets with fewer planes than others end in NaN."""

    depth: Floats  # (planes,), or (k, planes) if the sets differ: nm from the left outer face
    angle: Floats  # (k, n, planes): radians from the field, positive on the left of the spacer

    @classmethod
    def sharing_depth(cls, depth: Floats, angle: Floats) -> "Profile":
        """With one row of depths, if every set has the same."""
        return cls(depth[0] if len(depth) and (depth == depth[0]).all() else depth, angle)


@dataclass(frozen=True)
class Spins:
    """The spins through the stack. Sets with fewer planes than others end in NaN."""

    depth: Floats  # (k, planes): nm from the first outer face
    spin: Floats  # (k, n, planes, 3): unit vectors, with x at azimuth 0 and z normal to the film


@dataclass(frozen=True)
class Folded:
    """A path that stands for a longer one, whose signal is sign × signal[:, place]."""

    path: FieldPath
    place: Ints
    sign: Floats

    @classmethod
    def whole(cls, path: FieldPath) -> "Folded":
        return cls(path, np.arange(path.field.shape[-1]), np.ones(path.field.shape[-1]))

    @classmethod
    def odd(cls, path: FieldPath) -> "Folded":
        """For a signal that is odd in the field, and has no memory: each distinct |B| once."""
        sizes, place = np.unique(np.abs(path.field), return_inverse=True)
        sign = np.where(path.field < 0, -1.0, 1.0)
        return cls(replace(path, field=sizes), place.astype(np.int64), sign)


class Solver(ABC):
    name: ClassVar[str]
    has_bonds: ClassVar[bool] = True
    has_stiffness: ClassVar[bool] = True
    has_history: ClassVar[bool] = False
    rounds_jumps: ClassVar[bool] = True
    if_failed: ClassVar[str] = "Try another solver, and please report the stack and its values."

    def supports(self, multilayer: Multilayer, path: FieldPath) -> bool:
        """Whether it can solve multilayers that are built like this one, whatever their values."""
        return True

    def fold(self, multilayer: Multilayer, path: FieldPath) -> Folded:
        """The shortest path that tells as much, by the symmetries of what it supports."""
        return Folded.whole(path)

    @abstractmethod
    def curve(self, multilayer: Multilayer, path: FieldPath, tolerance: float = 0) -> Curve:
        """The global minimum at each field. M/Ms may be `tolerance` off, where that saves time."""

    @abstractmethod
    def spins(self, multilayer: Multilayer, path: FieldPath) -> Spins:
        """The spin of every plane, at the mean coupling."""

    def angles(self, multilayer: Multilayer, path: FieldPath) -> Profile:
        """Each plane's angle to the field, negative if it leans clockwise of it from above."""
        found = self.spins(multilayer, path)
        spin = found.spin * np.where(path.field < 0, -1.0, 1.0)[..., None, None]
        along, across = (
            np.reshape(axis, (-1, 1, 1, 3))
            for axis in (path.direction, replace(path, component="transverse").seen)
        )
        angle = angle_between(spin, along) * np.where((spin * across).sum(axis=-1) < -1e-6, -1, 1)
        return Profile.sharing_depth(found.depth, angle)

    def saturation_field(self, multilayer: Multilayer, path: FieldPath) -> Floats:
        """The field, in tesla, above which the moment along it stays within 1% of saturation, at
        the mean coupling. With anisotropy it may never come nearer than that."""
        even = [replace(s, spread=0 * s.spread, dJ1=0 * s.dJ1) for s in multilayer.spacers]
        multilayer = replace(multilayer, spacers=tuple(even))
        path = replace(path, component="along", jump_spread=0.0, history=EQUILIBRIUM)
        field = np.tile(np.geomspace(1e-5, 1e3, 33), (len(multilayer.Ms), 1))
        for _ in range(2):
            way = replace(path, field=np.hstack([field, -field]))
            M = self.curve(multilayer, way).magnetization.reshape(len(field), 2, -1)
            is_short = ~(M * [[1], [-1]] > 0.99).all(axis=1)
            low = np.where(is_short, field, field[:, :1]).max(axis=1)
            step = field[:, 1] / field[:, 0]
            field = low[:, None] * step[:, None] ** np.linspace(0, 1, 33)
        return np.where(np.isnan(M).any(axis=(1, 2)), np.nan, field[:, -1])


def is_planar_pair(multilayer: Multilayer, path: FieldPath) -> bool:
    is_isotropic = not (multilayer.anisotropies or multilayer.biases)
    return is_isotropic and len(multilayer.spacers) == 1 and path.is_planar


def field_rows(path: FieldPath, sets: int) -> Floats:
    """The fields as (1, n) or (k, n), in the one array type that kernels are compiled for."""
    rows = np.atleast_2d(np.require(path.field, float, ["C", "A", "W"]))
    if rows.ndim != 2 or len(rows) not in (1, sets):
        raise InputError(
            f"The fields have the shape {rows.shape}. Give one list of them, or one for each of "
            f"the {sets} parameter sets."
        )
    return rows
