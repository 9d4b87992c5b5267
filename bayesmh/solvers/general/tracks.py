"""Following local minima from field to field.

A track is one parameter set, one state to start from, and a run of neighbouring fields. The kernel
keeps 16 tracks going at once. Each moves on to its next field as soon as it has converged, so that
a slow descent holds up no other.
"""

import math
from typing import NamedTuple

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    load,
    maximum,
    minimum,
    store,
    where,
)
from bayesmh.solvers.general import newton
from bayesmh.solvers.general.newton import BASE, EARLIER, PREVIOUS, STEP, Chains
from bayesmh.solvers.general.proof import is_global

TRACK = np.dtype(
    [
        ("set", np.int64),
        ("first", np.int64),  # its first field, by number
        ("last", np.int64),
        ("energy", float),  # at its end; infinite if that descent failed
        ("is_smooth", np.bool_),  # it never jumped, so it is the same track backwards
    ]
)
FINE_STEP = 1e-4  # radians: a last step is still applied, and leaves an error of about its square
TRUSTED_STEP = 2e-3  # below this a Newton step gains less energy than rounding may hide
# WHILE_PROVEN ends a track in a long run of unproven fields. UNTIL_PROVEN drops a descent as soon
# as another has been proven at its field.
NO_PROOF, PROVE, WHILE_PROVEN, UNTIL_PROVEN = range(4)
SHORT_RUNS = 16  # a run is short if this many would fit into the fields
_MOST_STEPS = 1000
_SMOOTH_STEPS = 5  # a descent that needs more may have jumped
_SMOOTH_STRIDE = 0.12  # radians; so may one with a longer step
_FAILURE_MARGIN = 1e-7  # a failed descent matters only if it got lower than the rest by this much
# Of states that symmetry makes equal, the one whose first spin is nearest this direction wins.
_TIE = (2e-11, 5e-11, 8e-11)
# Rows of `lanes`. The four fields are the one being solved, and those of the last three states.
_B, _B_HERE, _B_PREVIOUS, _B_EARLIER, _KNOWN, _IS_NEW, _FINAL, _LENGTH, _TRUST = range(9)
_LOWEST, _ENERGY, _SIGNAL, _ENDED, _SIZE, _PROVEN, _MISSES, _STRIDE, _ROWS = range(9, 18)
_DIRECTION, _SEEN = 0, 3  # rows of `frame`


class Problems(NamedTuple):
    """k parameter sets, each with its n fields in rising order."""

    field: Floats  # (k, n)
    frames: Floats  # (k, 6): the field's direction, and that of the signal
    spins: Floats  # (k, N, 5): each spin's moment, and its bond to the next
    terms: Floats  # (k, terms, 7)
    term_starts: Ints
    term_list: Ints
    final_step: float  # between a track's ends, which are always solved to `FINE_STEP`
    ties_matter: bool  # whether states of one energy may differ in what is wanted of them


class Lowest(NamedTuple):
    """The lowest minimum that any track has found at each field."""

    energy: Floats  # (k, n)
    signal: Floats  # (k, n): Σ m s along the signal's direction; NaN if that descent failed
    along: Floats  # the same along the field; empty if it is not wanted
    state: Floats  # (k, n, kept, 3): the spins from `first_kept` on
    first_kept: int
    is_proven: Bools  # (k, n): to be the global minimum


@kernel
def follow(
    problems: Problems, tracks: np.ndarray, states: Floats, lowest: Lowest, proving: int
) -> None:
    """Run every track. `states`, (tracks, N, 3), holds their starts, and receives their ends."""
    work = np.zeros((states.shape[1], newton.ROWS, WIDTH))
    terms = np.zeros((problems.terms.shape[1], newton.TERM_ROWS, WIDTH))
    chains = Chains(work, terms, problems.term_starts, problems.term_list)
    lanes, frame = np.zeros((_ROWS, WIDTH)), np.zeros((1, 6, WIDTH))
    track, place, steps = np.empty(WIDTH, np.int64), np.empty(WIDTH, np.int64), np.zeros(WIDTH)
    patience = 1 + problems.field.shape[1] // SHORT_RUNS
    taken = busy = min(len(tracks), WIDTH)
    for lane in range(WIDTH if busy else 0):  # an idle lane repeats a track, and is ignored
        track[lane], own = lane if lane < busy else -1, tracks[lane % busy]
        place[lane] = own.first
        _begin(problems, own, states[lane % busy], chains, lanes, frame, lane)
    while busy:
        _iterate(chains, lanes, frame)
        if proving:
            _prove(chains, lanes, frame, problems.ties_matter)
        for lane in range(WIDTH):
            if track[lane] < 0:
                continue
            steps[lane] += 1
            own, i, needed = tracks[track[lane]], place[lane], steps[lane]
            has_failed = needed > _MOST_STEPS or math.isnan(lanes[_SIZE, lane])
            has_failed |= proving == UNTIL_PROVEN and lowest.is_proven[own.set, i]
            if not (lanes[_ENDED, lane] or has_failed):
                continue
            own.is_smooth &= needed <= _SMOOTH_STEPS and lanes[_STRIDE, lane] < _SMOOTH_STRIDE
            energy = _record(lowest, own.set, i, work, lanes, frame, lane, has_failed)
            steps[lane] = 0
            lanes[_MISSES, lane] = 0 if lowest.is_proven[own.set, i] else lanes[_MISSES, lane] + 1
            gives_up = proving == WHILE_PROVEN and lanes[_MISSES, lane] > patience
            if i != own.last and not has_failed and not gives_up:
                place[lane] += 1 if own.last > i else -1
                final = FINE_STEP if place[lane] == own.last else problems.final_step
                _restart(lanes, lane, problems.field[own.set, place[lane]], final)
                if needed > _SMOOTH_STEPS:
                    lanes[_KNOWN, lane] = 0
                continue
            own.energy = math.inf if has_failed else energy
            _read_state(work, lane, 0, states[track[lane]])
            if taken == len(tracks):
                track[lane], busy = -1, busy - 1
                continue
            track[lane], place[lane], taken = taken, tracks[taken].first, taken + 1
            _begin(problems, tracks[track[lane]], states[track[lane]], chains, lanes, frame, lane)


@subkernel
def _iterate(chains: Chains, lanes: Floats, frame: Floats) -> None:
    """Try each lane's step. One that raises the energy is shortened."""
    length, B = load(lanes, (_LENGTH,)), load(lanes, (_B,))
    weights, remember = _extrapolation(lanes)
    newton.move(chains.work, length, weights, remember)
    u = newton.vector(frame, 0, _DIRECTION)
    energy, gain, is_convex = newton.eliminate(chains, (B * u[0], B * u[1], B * u[2]))
    before = load(lanes, (_LOWEST,))
    accept = (load(lanes, (_TRUST,)) > 0) | ~(energy > before + 1e-12 * maximum(abs(before), 1.0))
    size, signal = newton.substitute(chains.work, accept, newton.vector(frame, 0, _SEEN))
    is_near = accept & is_convex & (size < TRUSTED_STEP)
    store(lanes, (_LENGTH,), where(accept, minimum(newton.LONGEST_STEP / size, 1.0), 0.3 * length))
    store(lanes, (_LOWEST,), where(accept, energy, before))
    store(lanes, (_TRUST,), where(is_near, 1.0, 0.0))
    store(lanes, (_ENDED,), where(is_near & (size < load(lanes, (_FINAL,))), 1.0, 0.0))
    store(lanes, (_ENERGY,), where(is_near, energy + gain, load(lanes, (_LOWEST,))))
    store(lanes, (_IS_NEW,), 0.0)
    store(lanes, (_SIGNAL,), signal)
    store(lanes, (_STRIDE,), maximum(size, load(lanes, (_STRIDE,))))
    store(lanes, (_SIZE,), size + 0 * energy)


@subkernel
def _extrapolation(lanes: Floats) -> tuple[tuple[Lanes, Lanes], Mask]:
    """For lanes that begin a new field: the parabola through the last three states, or the line
    through two. Of two fields that nearly repeat, as in a folded loop, only one is remembered."""
    B, here, known = load(lanes, (_B,)), load(lanes, (_B_HERE,)), load(lanes, (_KNOWN,))
    previous, earlier = load(lanes, (_B_PREVIOUS,)), load(lanes, (_B_EARLIER,))
    is_new, ahead, behind = load(lanes, (_IS_NEW,)) > 0, B - here, here - previous
    is_line = is_new & (known > 0) & (abs(ahead) < 8 * abs(behind))
    is_parabola = is_line & (known > 1) & (abs(ahead) < 8 * abs(previous - earlier))
    bend = where(is_parabola, (B - previous) / (previous - earlier), 0.0)
    weights = (
        where(is_line, ahead / behind * (1 + bend), 0.0),
        where(is_parabola, -ahead / (here - earlier) * bend, 0.0),
    )
    is_repeat = (known > 0) & (abs(ahead) < 0.15 * abs(behind)) & (abs(behind) < 0.1 * abs(B))
    remember = is_new & (abs(ahead) > 0) & ~is_repeat
    store(lanes, (_B_EARLIER,), where(remember, previous, earlier))
    store(lanes, (_B_PREVIOUS,), where(remember, here, previous))
    store(lanes, (_KNOWN,), where(remember, known + 1, known))
    return weights, remember


@subkernel
def _prove(chains: Chains, lanes: Floats, frame: Floats, ties_matter: bool) -> None:
    """A state with a mirror image lies on the very edge of the proof, where the last step's error
    decides. So that error counts for it, unless the choice between the images matters."""
    if any_lane(load(lanes, (_ENDED,)) > 0):
        B, size = load(lanes, (_B,)), load(lanes, (_SIZE,))
        u, doubt = newton.vector(frame, 0, _DIRECTION), abs(B) * (1e-7 + 4 * size * size)
        slack = -doubt - 1e-7 if ties_matter else doubt
        is_proven = is_global(chains, (B * u[0], B * u[1], B * u[2]), slack)
        store(lanes, (_PROVEN,), where(is_proven, 1.0, 0.0))


@subkernel
def _begin(
    problems: Problems,
    track: np.void,
    state: Floats,
    chains: Chains,
    lanes: Floats,
    frame: Floats,
    lane: int,
) -> None:
    row = track["set"]
    for i in range(len(state)):
        for c in range(3):
            chains.work[i, BASE + c, lane] = chains.work[i, PREVIOUS + c, lane] = state[i, c]
            chains.work[i, STEP + c, lane] = chains.work[i, EARLIER + c, lane] = 0.0
        for c in range(5):
            chains.work[i, newton.MOMENT + c, lane] = problems.spins[row, i, c]
    for t in range(len(chains.terms)):
        for c in range(newton.TERM_ROWS):
            chains.terms[t, c, lane] = problems.terms[row, t, c]
    for c in range(6):
        frame[0, c, lane] = problems.frames[row, c]
    _restart(lanes, lane, problems.field[row, track["first"]], FINE_STEP)
    lanes[_KNOWN, lane] = lanes[_IS_NEW, lane] = 0
    lanes[_MISSES, lane] = -(abs(track["last"] - track["first"]) // 3)  # time for a first proof


@subkernel
def _restart(lanes: Floats, lane: int, B: float, final_step: float) -> None:
    lanes[_B_HERE, lane], lanes[_B, lane], lanes[_FINAL, lane] = lanes[_B, lane], B, final_step
    lanes[_LENGTH, lane] = lanes[_TRUST, lane] = lanes[_IS_NEW, lane] = 1.0
    lanes[_STRIDE, lane] = 0.0


@subkernel
def _read_state(work: Floats, lane: int, first: int, out: Floats) -> None:
    for i in range(len(out)):
        for c in range(3):
            out[i, c] = work[first + i, BASE + c, lane] + work[first + i, STEP + c, lane]


@subkernel
def _record(
    lowest: Lowest,
    row: int,
    i: int,
    work: Floats,
    lanes: Floats,
    frame: Floats,
    lane: int,
    has_failed: bool,
) -> float:
    """Keep this minimum if it is the lowest so far. Returns its energy."""
    ranked = lanes[_ENERGY, lane] + _FAILURE_MARGIN * has_failed
    for c in range(3):
        ranked -= _TIE[c] * work[0, BASE + c, lane]
    is_proven = lanes[_PROVEN, lane] > 0 and not has_failed
    if not lowest.is_proven[row, i] and (is_proven or ranked < lowest.energy[row, i]):
        lowest.is_proven[row, i] = is_proven
        lowest.energy[row, i] = ranked
        lowest.signal[row, i] = math.nan if has_failed else lanes[_SIGNAL, lane]
        _read_state(work, lane, lowest.first_kept, lowest.state[row, i])
        if lowest.along.size:
            along = 0.0
            for j in range(len(work)):
                for c in range(3):
                    spin = work[j, BASE + c, lane] + work[j, STEP + c, lane]
                    along += work[j, newton.MOMENT, lane] * spin * frame[0, _DIRECTION + c, lane]
            lowest.along[row, i] = along
    return ranked
