"""What every solver offers, built on the one kernel that each supplies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats, Ints
from bayesmh.errors import InputError
from bayesmh.forward import interpolation, spread
from bayesmh.forward.survey import Batch, survey
from bayesmh.sample.chain import Chain, planes
from bayesmh.sample.multilayer import Multilayer

UNIT_STRENGTH = np.empty((0, 0))
NO_ANGLES = np.empty((0, 0, 0))


@dataclass(frozen=True)
class Curve:
    """The state of k parameter sets at n fields. A point that failed is NaN."""

    magnetization: Floats  # (k, n): M/Ms, odd in the field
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


class Solver:
    """A forward model. A subclass names itself, and supplies a kernel like `search.search`."""

    name: ClassVar[str]
    kernel: ClassVar[Callable[..., None]]
    has_bonds: ClassVar[bool] = True
    has_stiffness: ClassVar[bool] = True
    angle_place: ClassVar[float] = 0.5  # where a cell's angle is: 0 outermost, 1 nearest the spacer

    def curve(self, multilayer: Multilayer, field: ArrayLike) -> Curve:
        """Solve at every field, in tesla: the same n for all sets, or (k, n)."""
        batch = self.prepare(multilayer)
        return Curve(*self._averaged(batch, _spreads(multilayer), field_rows(field, batch)))

    def dense_curve(self, multilayer: Multilayer, field: ArrayLike, tolerance: float) -> Curve:
        """The same to within `tolerance` in M/Ms, by solving at few fields and interpolating.

        With a spread of a coupling that can jump, the tolerance is at least `spread.ACCURACY`.
        """
        batch, spreads = self.prepare(multilayer), _spreads(multilayer)
        fields = field_rows(field, batch)
        if fields.shape[1] <= interpolation.FEWEST_FIELDS or not tolerance > 0:
            return Curve(*self._averaged(batch, spreads, fields))

        def solve(rows: Ints, nodes: Floats) -> Floats:
            return self._averaged(batch.take(rows), spreads[rows], nodes)

        # The average over a jump is no smoother than its quadrature is accurate.
        rough = (spreads > 0) & ~batch.sets["convex"]
        allowed = np.where(rough, max(tolerance, spread.ACCURACY), tolerance)
        return Curve(*interpolation.interpolate(solve, batch.sets, spreads, fields, allowed))

    def angles(self, multilayer: Multilayer, field: ArrayLike) -> Profile:
        """The angle of every plane, at the mean coupling."""
        chain = self.profile_cells(multilayer)
        batch = self.prepare(multilayer, chain)
        fields = field_rows(field, batch)
        counts = np.diff(chain.edges[::2])
        found = np.full((len(counts), fields.shape[1], counts.max(initial=0)), np.nan)
        found[np.isnan(self.solve(batch, fields, angle=found)[0])] = np.nan
        return self.profile(chain, found)

    def saturation_field(self, multilayer: Multilayer) -> Floats:
        """The field, in tesla, above which M = Ms at the mean coupling."""
        batch = self.prepare(multilayer)
        field = batch.sets["aligned"].copy()
        # Where the curve may jump, that is only an upper bound.
        rows = np.flatnonzero(~batch.sets["convex"] & (field > 0))
        if rows.size:
            jumping, high = batch.take(rows), np.minimum(field[rows], 1e12)
            low = np.zeros_like(high)
            for _ in range(20):
                step = (high - low) / 16
                M = self.solve(jumping, low[:, None] + step[:, None] * np.arange(1, 17))[0]
                low += step * np.sum(M[:, :-1] < 1 - 1e-12, axis=1)
                high = np.where(np.isnan(M).any(axis=1), np.nan, low + step)
            field[rows] = np.where(high > 0.99e12, np.inf, high)
        return field

    def cells(self, multilayer: Multilayer) -> Chain:
        """What the kernel works on."""
        return planes(multilayer)

    def profile_cells(self, multilayer: Multilayer) -> Chain:
        """What it works on when the angles are wanted."""
        return self.cells(multilayer)

    def profile(self, chain: Chain, found: Floats) -> Profile:
        """Put the cells' angles in order of depth."""
        depth, angle = np.full(found.shape[::2], np.nan), np.full_like(found, np.nan)
        for row in range(len(found)):
            first, spacer, end = chain.edges[2 * row : 2 * row + 3]
            order = np.r_[first:spacer, end - 1 : spacer - 1 : -1]
            thickness, side = chain.thickness[order], np.where(order < spacer, 1, -1)
            place = 0.5 + side * (self.angle_place - 0.5)
            starts = np.r_[0.0, thickness.cumsum()[:-1]]
            depth[row, : order.size] = starts + place * thickness
            angle[row, :, : order.size] = side * found[row][:, order - first]
        return Profile.sharing_depth(depth, angle)

    def prepare(self, multilayer: Multilayer, chain: Chain | None = None) -> Batch:
        """Cut the layers into cells, and survey each set."""
        for key in ("interface", "faces"):
            if not self.has_bonds and getattr(multilayer, key) is not None:
                raise InputError(
                    f"The {self.name} solver has no bonds for '{key}' to change. "
                    "Remove that setting, or use the energy or torque solver.",
                    key,
                )
        continuum = self.has_stiffness and not self.has_bonds
        return survey(chain or self.cells(multilayer), multilayer.coupling, continuum)

    def solve(
        self,
        batch: Batch,
        field: Floats,
        strength: Floats = UNIT_STRENGTH,
        angle: Floats = NO_ANGLES,
    ) -> Floats:
        """M/Ms and cos Δ, as (2, k, n), with the coupling multiplied by `strength`."""
        curve = np.full((2, len(batch.sets), field.shape[1]), np.nan)
        type(self).kernel(*batch, field, strength, curve, angle)
        return curve

    def _averaged(self, batch: Batch, spreads: Floats, field: Floats) -> Floats:
        """The same, averaged over each set's spread of coupling."""
        if not spreads.any():
            return self.solve(batch, field)
        curve = np.full((2, len(spreads), field.shape[1]), np.nan)
        fields = np.broadcast_to(field, curve.shape[1:])
        sharp, broad = np.flatnonzero(spreads == 0), np.flatnonzero(spreads > 0)
        curve[:, sharp] = self.solve(batch.take(sharp), np.ascontiguousarray(fields[sharp]))
        curve[:, broad] = spread.average(
            self.solve, batch.take(broad), spreads[broad], fields[broad]
        )
        return curve


def _spreads(multilayer: Multilayer) -> Floats:
    """Each set's spread, as 0 if rounding would swamp it, and NaN if it is not a spread."""
    spreads = np.array(multilayer.spread, float)
    if spreads.any():
        spreads[~((spreads >= 0) & (spreads < np.inf))] = np.nan
        spreads[spreads < 1e-9] = 0.0
    return spreads


def field_rows(field: ArrayLike, batch: Batch) -> Floats:
    """The fields as (1, n) or (k, n), in the one array type that kernels are compiled for."""
    rows = np.atleast_2d(np.require(np.asarray(field), float, ["C", "A", "W"]))
    if rows.ndim != 2 or len(rows) not in (1, len(batch.sets)):
        raise InputError(
            f"The fields have the shape {rows.shape}. Give one list of them, or one for each of "
            f"the {len(batch.sets)} parameter sets."
        )
    return rows
