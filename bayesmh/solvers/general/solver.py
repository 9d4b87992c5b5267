"""`energy` and `macrospin` for any stack, in any direction of the field."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.limits import MAX_BLOCKS
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import FieldPath, direction
from bayesmh.solvers.base import Curve, Folded, Solver, Spins, field_rows
from bayesmh.solvers.general import starts
from bayesmh.solvers.general.cells import (
    DEGREE,
    Cells,
    plane_counts,
    planes,
    rigid_films,
    terms_by_spin,
)
from bayesmh.solvers.general.search import climb, search, search_jumps, sweep
from bayesmh.solvers.general.tracks import FINE_STEP, TRUSTED_STEP, Lowest, Problems
from bayesmh.solvers.interpolation import interpolated
from bayesmh.solvers.jumps import equilibrium_jumps, rounding
from bayesmh.solvers.patches import film_mean

ZERO_FIELD = 1e-8  # tesla: stands for the limit from above
_EXACT = 5e-7  # the error in M/Ms of a curve that is given no tolerance
_SPINS_AT_ONCE = 400_000  # over all starts; it bounds the memory


class GeneralSolver(Solver):
    if_failed = (
        f"It cannot be sure of the global minimum if over {MAX_BLOCKS} layers can turn against "
        "their neighbours (a cubic one counts twice). Write tightly bound repeats as one layer, or "
        "keep their J1 clearly negative. If that is not the cause, please report the stack and its "
        "values."
    )

    def supports(self, multilayer: Multilayer, path: FieldPath) -> bool:
        laws = [term.law for term in multilayer.anisotropies] + [s.law for s in multilayer.spacers]
        return all(law.shape[1] <= DEGREE for law in laws)

    def fold(self, multilayer: Multilayer, path: FieldPath) -> Folded:
        return Folded.odd(path) if multilayer.is_reversible else Folded.whole(path)

    def curve(self, multilayer: Multilayer, path: FieldPath, tolerance: float = 0) -> Curve:
        even = partial(interpolated, partial(self._sharp, tolerance=tolerance), tolerance=tolerance)
        signal, along, energy, cos_delta = film_mean(even, multilayer, path, tolerance > 0)
        if np.any(path.jump_spread) and signal.size:
            field = np.broadcast_to(field_rows(path, len(signal)), signal.shape)
            jumps = equilibrium_jumps(field, signal, along, energy)
            signal = signal + rounding(jumps, field, np.broadcast_to(path.jump_spread, len(signal)))
        return Curve(signal, cos_delta)

    def spins(self, multilayer: Multilayer, path: FieldPath) -> Spins:
        field = field_rows(path, len(multilayer.Ms))
        count = int(self._cell_counts(multilayer).sum(axis=1).max(initial=0))
        depth = np.full((len(multilayer.Ms), count), np.nan)
        spin = np.full((len(depth), field.shape[1], count, 3), np.nan)
        for rows, cells, _, state in self._solved(multilayer, path, every_spin=True):
            own = state.shape[2]
            depth[rows, :own] = cells.depth
            spin[rows, :, :own] = state / np.linalg.norm(state, axis=3, keepdims=True)
        return Spins(depth, spin)

    def _cut(self, multilayer: Multilayer, every_spin: bool) -> Cells:
        """A lone layer that nothing twists turns as one spin."""
        is_uniform = len(multilayer.spacing) == 1 and not multilayer.biases and not every_spin
        return (
            planes(multilayer) if self.has_stiffness and not is_uniform else rigid_films(multilayer)
        )

    def _cell_counts(self, multilayer: Multilayer) -> Ints:
        if self.has_stiffness:
            return plane_counts(multilayer)
        return np.ones((len(multilayer.Ms), len(multilayer.spacers) + 1), np.int64)

    def _sharp(self, multilayer: Multilayer, path: FieldPath, tolerance: float = 0) -> Floats:
        """Of an even film, as (4, k, n): what `_sums` gives, and the first spacer's cos Δ."""
        found = np.full((4, len(multilayer.Ms), path.field.shape[-1]), np.nan)
        for rows, _, signal, state in self._solved(multilayer, path, False, tolerance):
            found[:3, rows] = signal
            found[3, rows] = np.einsum("knc,knc->kn", state[:, :, 0], state[:, :, -1]).clip(-1, 1)
        return found

    def _solved(
        self, multilayer: Multilayer, path: FieldPath, every_spin: bool, tolerance: float = 0
    ) -> Iterator[tuple[Ints, Cells, Floats, Floats]]:
        """Groups of sets that have the same spins, with their signals and their states."""
        k, field = len(multilayer.Ms), field_rows(path, len(multilayer.Ms))
        sign = np.where((field < 0) & multilayer.is_reversible, -1.0, 1.0)
        field = np.where(np.abs(field) < ZERO_FIELD, ZERO_FIELD, sign * field)
        frames = np.empty((k, 6))
        frames[:, :3] = along = path.direction
        frames[:, 3:] = along if path.component == "along" else path.seen
        ties_matter = every_spin or path.component != "along"
        step = min(max(tolerance, _EXACT) ** 0.5 / 2.5, TRUSTED_STEP)
        for rows in groups(self._cell_counts(multilayer)) if k and field.size else ():
            cells = self._cut(multilayer if len(rows) == k else multilayer.take(rows), every_spin)
            own = rows if len(field) > 1 else [0]
            order = field[own].argsort(axis=1, kind="stable")
            problems = _problems(
                cells,
                np.sort(field[own], axis=1),
                frames[rows],
                FINE_STEP if ties_matter else step,
                ties_matter,
            )
            lowest = sweep(problems, _kept(cells, every_spin))
            if not lowest.is_proven.all():
                azimuth = np.broadcast_to(path.azimuth, k)[rows]
                _search_unproven(cells, problems, direction(0.0, azimuth + 90), lowest)
            signal, state = _sums(cells, lowest), lowest.state
            if (order[:, 1:] < order[:, :-1]).any():
                back = np.arange(len(rows))[:, None], order.argsort(axis=1)
                signal, state = signal[:, *back], state[back]
            if (sign < 0).any():
                signal[:2] *= sign[own]
                state *= sign[own, :, None, None]
            yield rows, cells, signal, state


class ChainSolver(GeneralSolver):
    """Minimises the energy of the chain of planes."""

    name = "energy"


class RigidSolver(GeneralSolver):
    """Gives each film between spacers one spin."""

    name = "macrospin"
    has_bonds = False
    has_stiffness = False


GENERAL: dict[str, Solver] = {"energy": ChainSolver(), "macrospin": RigidSolver()}


def _kept(cells: Cells, every_spin: bool) -> range:
    """The spins whose states are wanted: all, or those beside the first spacer."""
    if every_spin:
        return range(cells.moment.shape[1])
    return range(cells.spacers[0], cells.spacers[0] + 2) if cells.spacers.size else range(1)


def _problems(
    cells: Cells, field: Floats, frames: Floats, final_step: float, ties_matter: bool
) -> Problems:
    return Problems(
        field.repeat(len(frames) // len(field), axis=0),
        frames,
        cells.spin_table,
        cells.term_table,
        *terms_by_spin(cells.spans, cells.moment.shape[1]),
        float(final_step),
        ties_matter,
    )


def _search_unproven(cells: Cells, problems: Problems, across: Floats, lowest: Lowest) -> None:
    """In a set with too many blocks to search, every unproven point fails."""
    unproven = np.flatnonzero(~lowest.is_proven.all(axis=1))
    cells, across = cells.take(unproven), across[unproven]
    wells = starts.find_wells(cells, across)
    is_quartic = np.abs(cells.sites[:, :, 3]).sum(axis=1) > 0
    for chosen in groups(np.column_stack([wells.is_bound, wells.is_cubic, is_quartic])):
        if not starts.is_searchable(wells.is_bound[chosen[0]], wells.is_cubic[chosen[0]]):
            sets = unproven[chosen]
            lowest.signal[sets] = np.where(lowest.is_proven[sets], lowest.signal[sets], np.nan)
            continue
        blocks = int((~wells.is_bound[chosen[0]]).sum()) + 1
        count = starts.well_count(wells.is_bound[chosen[0]], wells.is_cubic[chosen[0]])
        anchors = 2 + blocks + 12 * is_quartic[chosen[0]]  # it has more wells
        size = max(1, _SPINS_AT_ONCE // (2**blocks * 2 * anchors * cells.moment.shape[1]))
        for begin in range(0, len(chosen), size):
            part = chosen[begin : begin + size]
            own, sets = starts.Wells._make(array[part] for array in wells), unproven[part]
            first = starts.starting_states(own, problems.frames[sets, :3], across[part])
            states = first.states.repeat(np.diff(cells.layer_ends, prepend=0), axis=2)
            first = first._replace(states=states)
            climb(problems, sets, first, count, lowest)
            if (left := ~lowest.is_proven[sets].all(axis=1)).any():
                first = starts.Starts(states[left], first.is_wanted[left])
                search(problems, sets[left], first, anchors, lowest)
                if count > 4:
                    search_jumps(problems, sets[left], first, lowest)
    has_failed = np.isnan(lowest.signal)
    lowest.state[has_failed] = lowest.energy[has_failed] = np.nan


def _sums(cells: Cells, lowest: Lowest) -> Floats:
    """The signal, the moment along the field and the energy, each over the film's moment, as
    (3, k, n)."""
    along = lowest.along if lowest.along.size else lowest.signal
    return np.array([lowest.signal, along, lowest.energy]) * (1 / cells.moment.sum(axis=1)[:, None])


def groups(keys: np.ndarray) -> list[Ints]:
    """The rows that have the same keys."""
    if (keys == keys[:1]).all():
        return [np.arange(len(keys))]
    group = np.unique(keys, axis=0, return_inverse=True)[1]
    return [np.flatnonzero(group == number) for number in range(group.max() + 1)]
