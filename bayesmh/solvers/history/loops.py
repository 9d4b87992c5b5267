"""The kernel: each parameter set's way through its fields."""

import math
from typing import NamedTuple

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.solvers.history import branches, descent, patches
from bayesmh.solvers.history.branches import FAILED, Accuracy, Branches
from bayesmh.solvers.history.descent import Chain, vector
from bayesmh.solvers.history.patches import JUMP_FIELD, POINT, SENSE, SHARE, SIZE, WIDTH, Film

_NUMBERS = 20_000_000  # in the knots' states, if that is enough for the fewest knots
_FEWEST_KNOTS, _MOST_KNOTS = 3000, 60_000
_ANCHORS = (0.0, 0.25, 0.5, 0.75, 1.0)  # where other minima are sought, as shares of the range
_REACH = 6  # widths of a rounded jump


class Loops(NamedTuple):
    """k parameter sets, each with n fields in the order of measurement."""

    field: Floats  # (k, n)
    frames: Floats  # (k, 6): the field's direction, and that of the signal
    spins: Floats  # (k, N, 5)
    terms: Floats  # (k, terms, 7)
    term_starts: Ints
    term_list: Ints
    starts: Floats  # (k, starts, N, 3)
    pinning: Floats  # (k, N or 0, 2)
    jitter: Floats  # (k, N or 0, 4)
    jump_spread: Floats  # (k,)
    is_reversible: bool


class Found(NamedTuple):
    signal: Floats  # (k, n): Σ m s along the signal's direction; NaN where a descent failed
    state: Floats  # (k, n, N or 0, 3): of the median patch
    jumps: Floats  # (k, room, JUMP_COLUMNS): the first that most of the film makes at once


@kernel
def run(loops: Loops, accuracy: Accuracy, found: Found) -> None:
    N = loops.spins.shape[1]
    room = min(max(_NUMBERS // (6 * N), _FEWEST_KNOTS), _MOST_KNOTS)
    knots, states = np.empty((room, branches.KNOT_COLUMNS)), np.empty((room, N, 6))
    table = np.empty((branches.MOST_BRANCHES, branches.TABLE_COLUMNS), np.int64)
    work, here, there = np.zeros((N, descent.COLUMNS)), np.empty((N, 3)), np.empty((N, 3))
    edges, owners = np.empty(patches.MOST_INTERVALS + 1), np.empty(patches.MOST_INTERVALS, np.int64)
    jumps = np.empty((2 * loops.field.shape[1] + 2000, patches.JUMP_COLUMNS))
    for row in range(len(loops.field)):
        field, u, seen = (
            loops.field[row],
            vector(loops.frames, row, 0),
            vector(loops.frames, row, 3),
        )
        chain = Chain(
            loops.spins[row], loops.terms[row], loops.term_starts, loops.term_list, u, work
        )
        low, high, used = field[0], field[0] + 1e-6, np.zeros(5, np.int64)
        for B in field:
            low, high = min(low, B), max(high, B)
        # A mirror saves nothing on a loop that lies mostly to one side of zero.
        is_mirrored = loops.is_reversible and -low > high / 2 and high > -low / 2
        tree = Branches(
            chain, seen, low, high, is_mirrored, accuracy, knots, states, table, used[:2]
        )
        film = Film(
            loops.pinning[row], loops.jitter[row], edges, owners, jumps, used[2:], here, there
        )
        if _begin(tree, film, field[0], loops.starts[row]):
            _record(tree, film, field, found.signal[row], found.state[row])
            _finish(film, field, loops.jump_spread[row], found.signal[row], found.jumps[row])


@subkernel
def _begin(tree: Branches, film: Film, B: float, starts: Floats) -> bool:
    """In the global minimum, which at zero field is the limit from above."""
    top, is_pinned = branches.top_field(tree), len(film.pinning) > 0
    first = B if abs(B) > 1e-6 * top else 1e-6 * top
    film.owners[0] = branches.lowest(tree, first, starts, is_pinned, film.here)
    film.edges[0], film.edges[1], film.used[0] = -patches.WIDEST_Z, patches.WIDEST_Z, 1
    if film.owners[0] == FAILED or not is_pinned:
        return film.owners[0] != FAILED
    # Most minima exist near zero field. Exactly there, an isotropic film has a continuum of them.
    nearest = min(max(0.0, tree.low), tree.high)
    for i in range(-2 if tree.low < 0 < tree.high else -1, len(_ANCHORS)):
        anchor = tree.low + _ANCHORS[max(i, 0)] * (tree.high - tree.low)
        anchor = nearest + (2 * i + 3) * 5e-4 * top if i < 0 else anchor
        is_new = i < 0 or (abs(anchor - nearest) > 0.05 * top and abs(anchor - first) > 0.05 * top)
        if is_new and branches.lowest(tree, anchor, starts, is_pinned, film.here) == FAILED:
            return False
    return True


@subkernel
def _record(tree: Branches, film: Film, field: Floats, signal: Floats, state: Floats) -> None:
    for i in range(len(field)):
        film.used[2] = i
        if not patches.sweep(tree, film, field[max(i - 1, 0)], field[i]):
            return
        signal[i] = patches.mean_signal(tree, film, field[i])
        if state.size:
            median = 0
            while film.edges[median + 1] < 0:
                median += 1
            branches.read_state(tree, film.owners[median], field[i], state[i])


@subkernel
def _finish(film: Film, field: Floats, spread: float, signal: Floats, listed: Floats) -> None:
    """List the jumps, and round each within its own sweep."""
    count = 0
    for jump in film.jumps[: film.used[1]]:
        if jump[SHARE] > 0.5 and count < len(listed):
            for c in range(len(jump)):
                listed[count, c] = jump[c]
            count += 1
        width = math.hypot(spread * jump[JUMP_FIELD], jump[WIDTH])
        for way in (1, -1):  # the points after it, and those before
            i, farthest = int(jump[POINT]) + min(way, 0), 0.0
            while width > 0 and 0 <= i < len(field):
                z = way * jump[SENSE] * (field[i] - jump[JUMP_FIELD]) / width
                farthest = max(farthest, z)
                if farthest > _REACH or z < farthest - 1:
                    break
                signal[i] -= way * jump[SIZE] * jump[SHARE] * patches.normal_below(-farthest)
                i += way
