"""`energy` and `macrospin` for a path that has a history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import EQUILIBRIUM, PINNED, FieldPath, direction
from bayesmh.solvers.base import Curve, Folded, Spins, field_rows
from bayesmh.solvers.general import starts
from bayesmh.solvers.general.cells import DEGREE, Cells, terms_by_spin
from bayesmh.solvers.general.solver import ChainSolver, GeneralSolver, RigidSolver, groups
from bayesmh.solvers.history.branches import Accuracy
from bayesmh.solvers.history.loops import Found, Loops, run
from bayesmh.solvers.history.patches import JUMP_COLUMNS, SIZE

EXACT = Accuracy(bend=3e-4, end=1e-9, reach=0.02)  # M/Ms to about 1e-7
QUICK = Accuracy(bend=5e-3, end=1e-6, reach=0.1)  # to about 1e-5
_PATCH_STEPS = {EXACT: 0.05, QUICK: 0.4}  # between the couplings that stand for an uneven film
_LEAST_PINNING = 1e-9  # of Bc in T, and of Bc_spread: it keeps the order of the jumps defined
_LISTED_JUMPS = 32


class HistorySolver(GeneralSolver):
    has_history = True

    def fold(self, multilayer: Multilayer, path: FieldPath) -> Folded:
        return super().fold(multilayer, path) if path.history == EQUILIBRIUM else Folded.whole(path)

    def curve(self, multilayer: Multilayer, path: FieldPath, tolerance: float = 0) -> Curve:
        if path.history == EQUILIBRIUM:
            return super().curve(multilayer, path, tolerance)
        accuracy, k = QUICK if tolerance > 0 else EXACT, len(multilayer.Ms)
        patches, weights, jitters = _patches(multilayer, _PATCH_STEPS[accuracy])
        signal = np.full((k * len(weights), path.field.shape[-1]), np.nan)
        way = path.take(np.arange(k).repeat(len(weights)))
        for rows, cells, found in self._run(patches, way, accuracy, jitters):
            signal[rows] = found.signal / cells.moment.sum(axis=1)[:, None]
        signal = weights @ signal.reshape(k, len(weights), signal.shape[1])
        return Curve(signal, np.full_like(signal, np.nan))

    def spins(self, multilayer: Multilayer, path: FieldPath) -> Spins:
        """Of the patch whose coercive fields are the median ones."""
        if path.history == EQUILIBRIUM:
            return super().spins(multilayer, path)
        count = int(self._cell_counts(multilayer).sum(axis=1).max(initial=0))
        depth = np.full((len(multilayer.Ms), count), np.nan)
        spin = np.full((len(depth), path.field.shape[-1], count, 3), np.nan)
        for rows, cells, found in self._run(multilayer, path, EXACT, every_spin=True):
            own, state = cells.moment.shape[1], found.state
            depth[rows, :own] = cells.depth
            spin[rows, :, :own] = state / np.linalg.norm(state, axis=3, keepdims=True)
        return Spins(depth, spin)

    def jumps(self, multilayer: Multilayer, path: FieldPath) -> tuple[Floats, Floats]:
        """The median patch's M/Ms, (k, n), and its first jumps, (k, jumps, JUMP_COLUMNS), whose
        sizes are in M/Ms too. Those that it does not make are NaN."""
        if multilayer.pinning is not None:
            multilayer = replace(multilayer, pinning=multilayer.pinning * [1, 0])
        signal = np.full((len(multilayer.Ms), path.field.shape[-1]), np.nan)
        jumps = np.full((len(signal), _LISTED_JUMPS, JUMP_COLUMNS), np.nan)
        for rows, cells, found in self._run(multilayer, replace(path, jump_spread=0.0), QUICK):
            moment = cells.moment.sum(axis=1)[:, None]
            found.jumps[:, :, SIZE] /= moment
            signal[rows], jumps[rows] = found.signal / moment, found.jumps
        return signal, jumps

    def _run(
        self,
        multilayer: Multilayer,
        path: FieldPath,
        accuracy: Accuracy,
        jitters: Floats | None = None,
        every_spin: bool = False,
    ) -> Iterator[tuple[Ints, Cells, Found]]:
        """Groups of sets that are built alike. One with too many blocks to search is left out."""
        k, n = len(multilayer.Ms), path.field.shape[-1]
        field = np.broadcast_to(field_rows(path, k), (k, n))
        vectors = path.direction, path.seen, direction(0.0, path.azimuth + 90)
        frames = np.hstack([np.broadcast_to(v, (k, 3)) for v in vectors])
        for alike in groups(self._cell_counts(multilayer)) if field.size else ():
            cells = self._cut(multilayer if len(alike) == k else multilayer.take(alike), every_spin)
            wells = starts.find_wells(cells, frames[alike, 6:])
            for chosen in groups(np.column_stack([wells.is_bound, wells.is_cubic])):
                if not starts.is_searchable(wells.is_bound[chosen[0]], wells.is_cubic[chosen[0]]):
                    continue
                own, rows, N = cells.take(chosen), alike[chosen], cells.moment.shape[1]
                own_wells = starts.Wells._make(array[chosen] for array in wells)
                first = starts.starting_states(own_wells, frames[rows, :3], frames[rows, 6:]).states
                jitter = np.zeros((len(rows), N * (jitters is not None), DEGREE))
                if jitters is not None:
                    jitter[:, own.spacers] = jitters[rows]
                loops = Loops(
                    field[rows],
                    frames[rows, :6].copy(),
                    own.spin_table,
                    *_terms(own, frames[rows], np.abs(field[rows]).max(axis=1)),
                    first.repeat(np.diff(own.layer_ends, prepend=0), axis=2),
                    _pinning(multilayer, rows, own, path.history),
                    jitter,
                    np.broadcast_to(path.jump_spread, k)[rows].astype(float),
                    multilayer.is_reversible,
                )
                found = Found(
                    np.full((len(rows), n), np.nan),
                    np.full((len(rows), n, N * every_spin, 3), np.nan),
                    np.full((len(rows), _LISTED_JUMPS, JUMP_COLUMNS), np.nan),
                )
                run(loops, accuracy, found)
                yield rows, own, found


class ChainHistory(HistorySolver, ChainSolver):
    pass


class RigidHistory(HistorySolver, RigidSolver):
    pass


WITH_HISTORY: dict[str, HistorySolver] = {"energy": ChainHistory(), "macrospin": RigidHistory()}


def _terms(cells: Cells, frames: Floats, top: Floats) -> tuple[Floats, Ints, Ints]:
    """The site terms, and which act on each spin.

    If turning every spin about the field changes nothing, a minimum is a ring, and no branch. One
    more term then keeps the first spin in one plane, which picks a point of the ring.
    """
    terms, spans = cells.term_table, cells.spans
    is_parallel = np.abs(np.einsum("ktc,kc->kt", cells.axes, frames[:, :3])) > 1 - 1e-14
    is_axial = (is_parallel | (np.abs(cells.sites) < 1e-14).all(axis=2)).all(axis=1)
    if is_axial.any():
        law = np.outer(is_axial * top * cells.moment.sum(axis=1), [0, 1, 0, 0])
        terms = np.concatenate([terms, np.hstack([frames[:, 6:], law])[:, None]], axis=1)
        spans = np.vstack([spans, [0, 1]])
    return terms, *terms_by_spin(spans, cells.moment.shape[1])


def _pinning(multilayer: Multilayer, rows: Ints, cells: Cells, history: str) -> Floats:
    """Each spin's Bc m, and its deviation. A spin bears its share of every layer that it is in."""
    if history != PINNED or multilayer.pinning is None:
        return np.zeros((len(rows), 0, 2))
    thickness, (Bc, spread) = (
        multilayer.thickness[rows],
        multilayer.pinning[rows].transpose(2, 0, 1),
    )
    cost = np.maximum(Bc, _LEAST_PINNING) * multilayer.Ms[rows] * thickness
    of_layers = np.stack([cost, cost * np.maximum(spread, _LEAST_PINNING)], axis=2)
    if len(cells.layer_ends) < thickness.shape[1]:  # a rigid film of several layers
        return np.add.reduceat(of_layers, [0, *(s.after + 1 for s in multilayer.spacers)], axis=1)
    counts = np.diff(cells.layer_ends, prepend=0)
    return (of_layers / counts[:, None]).repeat(counts, axis=1)


def _patches(multilayer: Multilayer, step: float) -> tuple[Multilayer, Floats, Floats | None]:
    """Even films that stand for an uneven one: each set's in a row, their weights, and for each
    spacer how far a patch's law may be from theirs. All spacers of a patch deviate together."""
    spacers, k = multilayer.spacers, len(multilayer.Ms)
    keys = [key for key in ("dJ1", "spread") if any(getattr(s, key).any() for s in spacers)]
    if not keys:
        return multilayer, np.ones(1), None
    step = max(step, 0.2 * (len(keys) - 1))
    nodes = np.arange(-4.4, 4.4 + step / 2, step)
    z = dict(zip(keys, (grid.ravel() for grid in np.meshgrid(*[nodes] * len(keys))), strict=True))
    weights = np.exp(-sum(np.square(list(z.values()))) / 2)
    patches = multilayer.take(np.arange(k).repeat(len(weights)))
    shift, stretch = (np.tile(z.get(key, 0 * weights), k) for key in ("dJ1", "spread"))
    even, jitters = [], []
    for spacer in patches.spacers:
        bilinear = np.outer(spacer.dJ1, np.eye(DEGREE)[0])
        strength = np.maximum(0, 1 + stretch * spacer.spread)[:, None]
        even.append(replace(spacer, law=(spacer.law + shift[:, None] * bilinear) * strength))
        jitters.append(
            0.6 * step * (bilinear if "dJ1" in z else spacer.spread[:, None] * spacer.law)
        )
    return replace(patches, spacers=tuple(even)), weights / weights.sum(), np.stack(jitters, axis=1)
