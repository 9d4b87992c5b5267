"""The global minimum at each field.

A `sweep` down from saturation, and a `climb` from the lowest well at the smallest field, each go on
while they are proven to be it. Over the fields that remain, a `search` follows: at a few anchor
fields, descents from every start collect the distinct minima. Each is then followed to the
neighbouring anchors, and so is any new minimum that a track arrives at. At each field the lowest
track wins. A jump of the curve is therefore where two branches cross, exactly.
"""

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints
from bayesmh.execution.compilation import kernel
from bayesmh.solvers.general.starts import Starts
from bayesmh.solvers.general.tracks import (
    NO_PROOF,
    PROVE,
    SHORT_RUNS,
    TRACK,
    UNTIL_PROVEN,
    WHILE_PROVEN,
    Lowest,
    Problems,
    follow,
)

MOST_MINIMA = 12  # the lowest at each anchor are followed
_ROUNDS = 12
_FEW_FIELDS = 16
_JUMPS = 6
_BRIDGED = 3  # unproven fields this near each other are in one run
_NO_STARTS, _USUAL, _EVERY = 1, 2, 3  # kinds of anchor, by the starts that are tried there
_SAME = 3e-9  # mJ/m²: minima this near in energy are one, or images of each other
_NUDGE = 0.02 * np.sin(np.arange(1, 4))
# The columns of a minimum: its set × n + its field, its energy, and whether it is still to be
# followed up and down.
_ANCHOR, _ENERGY, _UP, _DOWN = range(4)


def sweep(problems: Problems, kept: range) -> Lowest:
    """From saturation towards zero, for each sign of the field. `kept` are the spins whose states
    are wanted."""
    k, n = problems.field.shape
    is_along = np.array_equal(problems.frames[:, :3], problems.frames[:, 3:])
    lowest = Lowest(
        np.full((k, n), np.inf),
        np.full((k, n), np.nan),
        np.full((0, 0) if is_along else (k, n), np.nan),
        np.full((k, n, len(kept), 3), np.nan),
        kept.start,
        np.zeros((k, n), bool),
    )
    negatives = (problems.field < 0).sum(axis=1)
    rising, sets = np.nonzero([negatives < n, negatives > 0])
    tracks = np.empty(len(sets), TRACK)
    tracks["set"], tracks["first"] = sets, (n - 1) * (1 - rising)
    tracks["last"] = negatives[sets] - rising
    aligned = problems.frames[sets, :3] * (1 - 2 * rising)[:, None] + _NUDGE
    states = aligned[:, None].repeat(problems.spins.shape[1], axis=1)
    follow(problems, tracks, states, lowest, WHILE_PROVEN)
    return lowest


def climb(problems: Problems, sets: Ints, starts: Starts, wells: int, lowest: Lowest) -> None:
    """From the lowest well at the smallest field, outwards. `starts` are those of these `sets`,
    and the first `wells` of them lie in wells."""
    field, is_proven = problems.field[sets], lowest.is_proven[sets]
    smallest, k = _smallest(field)[:, 0], len(sets)
    states = starts.states[:, :wells].reshape(k * wells, -1, 3).copy()
    tracks = np.zeros(k * wells, TRACK)
    tracks["set"] = sets.repeat(wells)
    tracks["first"] = tracks["last"] = smallest.repeat(wells)
    follow(problems, tracks, states, lowest, UNTIL_PROVEN)
    best = tracks["energy"].reshape(k, wells).argmin(axis=1) + wells * np.arange(k)
    ends = np.array(_unproven_range(is_proven))
    way, row = np.nonzero([ends[0] < smallest, ends[1] > smallest])
    tracks = tracks[best[row]]
    tracks["last"] = ends[way, row]
    follow(problems, tracks, states[best[row]], lowest, WHILE_PROVEN)


def search(
    problems: Problems, sets: Ints, starts: Starts, anchor_count: int, lowest: Lowest
) -> None:
    """Improve on `lowest` wherever it is unproven. `starts` are those of these `sets`."""
    field, n = problems.field[sets], problems.field.shape[1]
    smallest, kinds = _smallest(field), np.zeros(field.shape, np.int8)
    rows = np.arange(len(sets))[:, None]
    kinds[rows, _anchors(field, smallest, anchor_count)] = _USUAL
    kinds[rows, smallest] = _EVERY
    _confine(kinds, lowest.is_proven[sets])
    row, at = kinds.nonzero()
    is_wanted = starts.is_wanted[row, (field[row, at] < 0).astype(int)]
    is_wanted[(kinds[row, at] == _EVERY) | (n < _FEW_FIELDS)] = True
    is_wanted[kinds[row, at] == _NO_STARTS] = False
    _explore(problems, sets, starts.states, (row, at), is_wanted, lowest)


@kernel
def _confine(kinds: np.ndarray, is_proven: Bools) -> None:
    """Keep the anchors within runs of unproven fields, and add the runs' ends. A short run needs
    starts only in its middle, since the tracks from both sides have crossed it."""
    n = kinds.shape[1]
    for row in range(len(kinds)):
        first = 0
        while first < n:
            if is_proven[row, first]:
                kinds[row, first], first = 0, first + 1
                continue
            last = i = first
            while i < n and i <= last + _BRIDGED:
                last, i = last if is_proven[row, i] else i, i + 1
            is_short = last - first < n // SHORT_RUNS
            for i in range(first, last + 1):
                kind = _USUAL if i in (first, last) else kinds[row, i]
                if is_short:
                    kind = _USUAL if i == (first + last) // 2 else _NO_STARTS * (i in (first, last))
                kinds[row, i] = _EVERY if kinds[row, i] == _EVERY else kind
            first = last + 1


def search_jumps(problems: Problems, sets: Ints, starts: Starts, lowest: Lowest) -> None:
    """Try every start on both sides of the largest jumps, where a phase may lie that is too narrow
    to have met an anchor."""
    along = (lowest.along if lowest.along.size else lowest.signal)[sets]
    is_proven, n = lowest.is_proven[sets], along.shape[1]
    rise = np.diff(along) * ~(is_proven[:, 1:] & is_proven[:, :-1])
    gaps = np.argsort(-rise, axis=1)[:, :_JUMPS]
    is_start, rows = np.zeros(along.shape, bool), np.arange(len(sets))[:, None]
    is_start[rows, gaps] = is_start[rows, gaps + 1] = True
    is_anchor = is_start.copy()
    is_anchor[rows, (gaps - 3).clip(0)] = is_anchor[rows, (gaps + 4).clip(0, n - 1)] = True
    anchors = is_anchor.nonzero()
    is_wanted = (is_start & ~is_proven)[anchors][:, None].repeat(starts.states.shape[1], axis=1)
    _explore(problems, sets, starts.states, anchors, is_wanted, lowest)


def _explore(
    problems: Problems,
    sets: Ints,
    starts: Floats,
    anchors: tuple[Ints, ...],  # each one's place in `sets`, and its field
    is_wanted: Bools,  # (anchors, starts)
    lowest: Lowest,
) -> None:
    """Descend from the wanted starts, and follow what they find."""
    n, (row, at), (anchor, start) = problems.field.shape[1], anchors, is_wanted.nonzero()
    tracks, states = np.zeros(len(anchor), TRACK), starts[row[anchor], start]
    tracks["set"], tracks["first"], tracks["last"] = sets[row[anchor]], at[anchor], at[anchor]
    places = sets[row] * n + at
    minima, known = np.empty((0, 4)), states[:0]
    for turn in range(_ROUNDS):
        if not tracks.size:
            break
        # The lowest minima go first: where they are proven, no other need follow.
        follow(problems, tracks, states, lowest, PROVE if turn <= 2 else NO_PROOF)
        minima, known = np.concatenate([minima, _ends(tracks, n)]), np.concatenate([known, states])
        order = np.lexsort((minima[:, _ENERGY], minima[:, _ANCHOR]))
        minima, known = minima[order], known[order]
        for stage in range(turn, max(turn + 1, 4)):
            tracks, origins = _onward(minima, places, lowest.is_proven, stage)
            if tracks.size:
                break
        states = known[origins]


def _unproven_range(is_proven: Bools) -> tuple[Ints, Ints]:
    return is_proven.argmin(axis=1), is_proven.shape[1] - 1 - is_proven[:, ::-1].argmin(axis=1)


def _smallest(field: Floats) -> Ints:
    """(k, 1), leaving out zero, where a state and its reverse cannot be told apart by energy."""
    return np.where(np.abs(field) < 1e-6, np.inf, np.abs(field)).argmin(axis=1)[:, None]


def _anchors(field: Floats, smallest: Ints, count: int) -> Ints:
    """(k, anchors): `count` evenly in number and in tesla, and some beside the smallest field."""
    n, shares = field.shape[1], np.arange(count) / (count - 1)
    by_number = (shares * (n - 1)).round().astype(np.int64)[None].repeat(len(field), axis=0)
    wanted = field[:, :1] + (field[:, -1:] - field[:, :1]) * shares[1:-1]
    by_size = (field[:, None] < wanted[:, :, None]).sum(axis=2)
    is_near = np.abs(by_size - by_number[:, 1:-1]) < n / (3 * count)
    by_size = np.where(is_near, by_number[:, 1:-1], by_size)
    beside = (smallest + (by_size - smallest) // 3)[:, [0, -1]]  # most happens at low fields
    beside = np.where(np.abs(beside - by_size[:, :1]) < n / (2 * count), by_size[:, :1], beside)
    return np.hstack([by_number, by_size, beside])


def _ends(tracks: np.ndarray, n: int) -> Floats:
    """The minima at which these tracks ended. A smooth track need not be followed back."""
    way = (tracks["last"] - tracks["first"]) * tracks["is_smooth"]
    return np.array([tracks["set"] * n + tracks["last"], tracks["energy"], way >= 0, way <= 0]).T


@kernel
def _onward(minima: Floats, anchors: Ints, is_proven: Bools, turn: int) -> tuple[np.ndarray, Ints]:
    """The next tracks, and the minimum that each starts from. `minima` are sorted by anchor and
    energy. The first turns go one way only, so that few smooth tracks are run both ways."""
    n, count, first, rank, at = is_proven.shape[1], 0, 0, 0, 0
    tracks, origins = np.empty(2 * len(minima), TRACK), np.empty(2 * len(minima), np.int64)
    while first < len(minima):
        own, end, anchor = minima[first], first + 1, int(minima[first, _ANCHOR])
        rank = rank + 1 if first and minima[first - 1, _ANCHOR] == anchor else 0
        while end < len(minima) and minima[end, _ANCHOR] == anchor:
            if not minima[end, _ENERGY] - minima[end - 1, _ENERGY] <= _SAME:
                break
            own[_UP] *= minima[end, _UP]
            own[_DOWN] *= minima[end, _DOWN]
            end += 1
        while anchors[at] < anchor:
            at += 1
        row, here = divmod(anchor, n)
        is_due = own[_ENERGY] < np.inf and rank < (1 if turn < 2 else MOST_MINIMA)
        for way, is_open in ((1, _UP), (-1, _DOWN)):
            if not (is_due and own[is_open]) or (turn < 3 and (way > 0) == (turn == 1)):
                continue
            own[is_open] = 0
            if not 0 <= at + way < len(anchors) or anchors[at + way] // n != row:
                continue
            there = anchors[at + way] % n
            is_needed = abs(there - here) <= _BRIDGED and not is_proven[row, there]
            for i in range(min(here, there) + 1, max(here, there)):
                is_needed |= not is_proven[row, i]
            if is_needed:
                track = tracks[count]
                track.set, track.first, track.last, track.is_smooth = row, here, there, True
                origins[count], count = first, count + 1
        first = end
    return tracks[:count], origins[:count]
