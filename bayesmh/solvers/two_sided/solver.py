"""What the two-sided solvers share, built on the one kernel that each supplies."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import FieldPath, direction
from bayesmh.solvers.base import Curve, Folded, Profile, Solver, Spins, field_rows, is_planar_pair
from bayesmh.solvers.two_sided import interpolation, response, spread, uneven
from bayesmh.solvers.two_sided.cells import Chain, planes
from bayesmh.solvers.two_sided.survey import Batch, survey

UNSCALED = np.empty((0, 0))
NO_ANGLES = np.empty((0, 0, 0))


class TwoSidedSolver(Solver):
    """A subclass names itself, and supplies a kernel like `search.search`."""

    kernel: ClassVar[Callable[..., None]]
    angle_place: ClassVar[float] = 0.5  # where a cell's angle is: 0 outermost, 1 nearest the spacer

    def supports(self, multilayer: Multilayer, path: FieldPath) -> bool:
        return is_planar_pair(multilayer, path) and multilayer.spacers[0].law.shape[1] == 4

    def fold(self, multilayer: Multilayer, path: FieldPath) -> Folded:
        return Folded.odd(path)

    def curve(self, multilayer: Multilayer, path: FieldPath, tolerance: float = 0) -> Curve:
        """Within a tolerance, it solves at few fields and interpolates. With a spread of a coupling
        that can jump, the tolerance is at least `spread.ACCURACY`."""
        batch, spacer = self.prepare(multilayer), multilayer.spacers[0]
        fields, spreads, dJ1 = (
            field_rows(path, len(batch.sets)),
            _widths(spacer.spread),
            _widths(spacer.dJ1),
        )
        if not np.count_nonzero(dJ1):
            return Curve(*self._with_spread(batch, spreads, fields, tolerance))
        curve = np.full((2, len(dJ1), fields.shape[1]), np.nan)
        for chosen, method, widths in (
            (dJ1 == 0, self._with_spread, spreads),
            ((dJ1 > 0) & (spreads == 0), self._with_dJ1, dJ1),
            ((dJ1 > 0) & (spreads > 0), self._with_both, np.column_stack([spreads, dJ1])),
        ):
            if (rows := np.flatnonzero(chosen)).size:
                own = fields[rows] if len(fields) > 1 else fields
                curve[:, rows] = method(batch.take(rows), widths[rows], own, tolerance)
        return Curve(*curve)

    def angles(self, multilayer: Multilayer, path: FieldPath) -> Profile:
        chain = self.profile_cells(multilayer)
        batch = self.prepare(multilayer, chain)
        fields = field_rows(path, len(batch.sets))
        counts = np.diff(chain.edges[::2])
        found = np.full((len(counts), fields.shape[1], counts.max(initial=0)), np.nan)
        found[np.isnan(self.solve(batch, fields, angle=found)[0])] = np.nan
        return self.profile(chain, found)

    def spins(self, multilayer: Multilayer, path: FieldPath) -> Spins:
        profile = self.angles(multilayer, path)
        turn = np.reshape(path.azimuth, (-1, 1)) + 180 * (path.field < 0)
        spin = direction(0.0, np.degrees(profile.angle) + turn[:, :, None])
        return Spins(np.broadcast_to(profile.depth, spin.shape[:3:2]), spin)

    def saturation_field(self, multilayer: Multilayer, path: FieldPath) -> Floats:
        """Here M reaches Ms exactly, and this is the field at which it does."""
        batch = self.prepare(multilayer)
        field = batch.sets["aligned"].copy()
        # Where the curve may jump, that is only an upper bound.
        rows = np.flatnonzero(~batch.sets["convex"] & (field > 0))
        if rows.size:
            jumping, high = batch.take(rows), np.minimum(field[rows], 1e12)
            low = np.zeros_like(high)
            for _ in range(20):
                if not (high - low > 1e-9 * high).any():
                    break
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
        continuum = self.has_stiffness and not self.has_bonds
        return survey(chain or self.cells(multilayer), multilayer.spacers[0].law, continuum)

    def solve(
        self, batch: Batch, field: Floats, strength: Floats = UNSCALED, angle: Floats = NO_ANGLES
    ) -> Floats:
        """M/Ms and cos Δ, as (2, k, n), with the coupling multiplied by `strength`."""
        curve = np.full((2, len(batch.sets), field.shape[1]), np.nan)
        type(self).kernel(*batch, field, strength, curve, angle)
        return curve

    def _with_spread(self, batch: Batch, spreads: Floats, field: Floats, within: float) -> Floats:
        if field.shape[1] <= interpolation.FEWEST_FIELDS or not within > 0:
            return self._averaged(batch, spreads, field)

        def solve(rows: Ints, nodes: Floats) -> Floats:
            return self._averaged(batch.take(rows), spreads[rows], nodes)

        # The average over a jump is no smoother than its quadrature is accurate.
        rough = (spreads > 0) & ~batch.sets["convex"]
        allowed = np.where(rough, max(within, spread.ACCURACY), within)
        corner = np.where(spreads == 0, np.nan, batch.sets["aligned"])
        rounded = np.column_stack([corner, corner + np.inf])
        return interpolation.interpolate(solve, batch.sets, rounded, field, allowed)

    def _with_dJ1(self, batch: Batch, dJ1: Floats, field: Floats, within: float) -> Floats:
        within, sets = max(within, uneven.ACCURACY if within else 1e-7), batch.sets
        shift = np.outer(uneven.REACH * dJ1, [1, 0, 0, 0])
        weak, strong = (
            batch.with_law(sets["quartic"] + s).sets["aligned"] for s in (-shift, shift)
        )
        least = np.fmin.reduce(np.abs(field), axis=1, initial=np.inf) + 0 * dJ1
        most = np.minimum(np.fmax.reduce(np.abs(field), axis=1, initial=1e-6), strong)
        strongest = uneven.strongest_coupling(sets, dJ1)
        table = response.tabulate(self.solve, batch, strongest, least, most, within)
        if field.shape[1] <= interpolation.FEWEST_FIELDS or within < uneven.ACCURACY:
            return uneven.average(sets, dJ1, *table, field)

        def solve(rows: Ints, nodes: Floats) -> Floats:
            return uneven.average(sets.take(rows), dJ1[rows], *table.take(rows), nodes)

        rounded, allowed = np.column_stack([weak, strong]), np.full(len(sets), 4 * within)
        return interpolation.interpolate(solve, sets, rounded, field, allowed)

    def _with_both(self, batch: Batch, widths: Floats, field: Floats, within: float) -> Floats:
        """The mean of `_with_dJ1` over the coupling's strength, by the trapezoid rule."""
        z = np.linspace(-uneven.REACH, uneven.REACH, 61)
        total, weights = 0.0, np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
        for deviation, weight in zip(z, weights, strict=True):
            strength = np.maximum(1 + deviation * widths[:, 0], 0)
            scaled = batch.with_law(batch.sets["quartic"] * strength[:, None])
            total += weight * self._with_dJ1(scaled, widths[:, 1] * strength, field, within)
        return np.asarray(total)

    def _averaged(self, batch: Batch, spreads: Floats, field: Floats) -> Floats:
        """The same, averaged over each set's spread of coupling."""
        if not np.count_nonzero(spreads):
            return self.solve(batch, field)
        curve = np.full((2, len(spreads), field.shape[1]), np.nan)
        fields = np.broadcast_to(field, curve.shape[1:])
        sharp, broad = np.flatnonzero(spreads == 0), np.flatnonzero(spreads > 0)
        curve[:, sharp] = self.solve(batch.take(sharp), np.ascontiguousarray(fields[sharp]))
        curve[:, broad] = spread.average(
            self.solve, batch.take(broad), spreads[broad], fields[broad]
        )
        return curve


def _widths(given: Floats) -> Floats:
    """Standard deviations, as 0 if rounding would swamp them, and NaN if they are none."""
    widths = np.array(given, float)
    if np.count_nonzero(widths):  # several times quicker than any()
        widths[~((widths >= 0) & (widths < np.inf))] = np.nan
        widths[widths < 1e-9] = 0.0
    return widths
