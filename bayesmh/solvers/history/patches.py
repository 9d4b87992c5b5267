"""The film's patches on their way through the fields, each on one branch.

A patch has the coercive field Bc (1 + z Bc_spread), with z a standard normal. It jumps to another
minimum once the energy gained exceeds Σ Bc_i m_i |s'_i − s_i|. So at any field all patches below
some z jump, the film is a few intervals of z, and its mean needs no quadrature.
"""

import math
from typing import NamedTuple

from bayesmh.arrays import Floats, Ints
from bayesmh.execution.compilation import accessor, subkernel
from bayesmh.solvers.history import branches
from bayesmh.solvers.history.branches import ALONG, ENERGY, FAILED, SIGNAL, Branches
from bayesmh.solvers.history.descent import dot, quartic, vector

MOST_INTERVALS = 64
JUMP_FIELD, SIZE, SHARE, SENSE, WIDTH, POINT = range(6)  # columns of `jumps`
JUMP_COLUMNS = 6
WIDEST_Z = 7.0
_STEPS = 100  # to the highest field, at the least, so that no brief chance to jump is missed


class Film(NamedTuple):
    pinning: Floats  # (N, 2): Bc m, and that times Bc_spread; empty if nothing jumps early
    jitter: Floats  # (N, 4): how much the bonds' laws vary among the patches that this stands for
    edges: Floats  # (MOST_INTERVALS + 1,): of z
    owners: Ints  # (MOST_INTERVALS,): each interval's branch
    jumps: Floats  # (room, JUMP_COLUMNS)
    used: Ints  # how many intervals there are, how many jumps, and the point that is next
    here: Floats  # (N, 3): room for two states
    there: Floats


@subkernel
def normal_below(z: float) -> float:
    return 0.0 if z <= -WIDEST_Z else 1.0 if z >= WIDEST_Z else math.erfc(-z / math.sqrt(2)) / 2


@accessor
def mean_signal(tree: Branches, film: Film, B: float) -> float:
    total = below = 0.0
    for j in range(film.used[0]):
        share = normal_below(film.edges[j + 1])
        total += (share - below) * branches.value(tree, film.owners[j], B, SIGNAL)
        below = share
    return total


@subkernel
def sweep(tree: Branches, film: Film, B: float, target: float) -> bool:
    """Take the film from the field B to `target`. False if a descent failed."""
    sense, is_pinned = math.copysign(1.0, target - B), len(film.pinning) > 0
    longest = branches.top_field(tree) / _STEPS if is_pinned else math.inf
    for _ in range(100 * _STEPS):
        if target == B:
            return True
        ahead, ending = target if abs(target - B) < longest else B + sense * longest, FAILED
        for j in range(film.used[0]):
            last = branches.end(tree, film.owners[j], sense)
            if sense * (last - ahead) < 0:
                ahead, ending = last if sense * (last - B) > 0 else B, film.owners[j]
        if is_pinned:
            _unpin(tree, film, B, ahead, sense)
        for j in range(film.used[0]):
            if film.owners[j] == ending:
                other = branches.landing(tree, ending, sense, film.here)
                if other == FAILED:
                    return False
                _jump(tree, film, j, other, ahead, sense)
        B = ahead
        _merge(film)
    return False


@accessor
def _unpin(tree: Branches, film: Film, before: float, B: float, sense: float) -> None:
    """Every jump that has become worth its cost. A patch may make several in a row."""
    j = 0
    while j < film.used[0]:
        owner, low, high = film.owners[j], film.edges[j], film.edges[j + 1]
        other, z = FAILED, low + 1e-9
        energy = branches.value(tree, owner, B, ENERGY) - 1e-9
        for candidate in range(tree.used[0]):
            is_there = candidate != owner and branches.exists(tree, candidate, B)
            if is_there and branches.value(tree, candidate, B, ENERGY) < energy:
                threshold = _threshold(tree, film, owner, candidate, B)
                if threshold > z:
                    other, z = candidate, threshold
        is_full = film.used[0] == MOST_INTERVALS
        if other == FAILED or (is_full and z < (low + high) / 2):
            j += 1
            continue
        if z < high and not is_full:
            for i in range(film.used[0], j, -1):
                film.edges[i + 1], film.owners[i] = film.edges[i], film.owners[i - 1]
            film.edges[j + 1], film.used[0] = z, film.used[0] + 1
        # The middle one of these patches jumped on the way here.
        middle = (low + film.edges[j + 1]) / 2
        earlier = _threshold(tree, film, owner, other, before)
        late = (z - middle) / (z - earlier) if -math.inf < earlier < middle else 0.5
        _jump(tree, film, j, other, B + late * (before - B), sense)


@subkernel
def _threshold(tree: Branches, film: Film, owner: int, other: int, B: float) -> float:
    """The z below which the gain of a jump to the `other` branch exceeds its cost."""
    gain = branches.value(tree, owner, B, ENERGY) - branches.value(tree, other, B, ENERGY)
    branches.read_state(tree, owner, B, film.here)
    branches.read_state(tree, other, B, film.there)
    cost = deviation = farthest = 0.0
    for n in range(len(film.here)):
        turn = branches.distance(film.here, film.there, n)
        cost, deviation = cost + turn * film.pinning[n, 0], deviation + turn * film.pinning[n, 1]
        farthest = max(farthest, turn)
    return (gain - cost) / deviation if farthest > branches.SAME else -math.inf


@subkernel
def _jump(tree: Branches, film: Film, j: int, other: int, B: float, sense: float) -> None:
    owner, film.owners[j] = film.owners[j], other
    share = normal_below(film.edges[j + 1]) - normal_below(film.edges[j])
    if share < 1e-7 or film.used[1] == len(film.jumps):
        return
    row = film.jumps[film.used[1]]
    film.used[1] += 1
    row[JUMP_FIELD], row[SHARE], row[SENSE], row[POINT], row[WIDTH] = (
        B,
        share,
        sense,
        film.used[2],
        0,
    )
    row[SIZE] = branches.value(tree, other, B, SIGNAL) - branches.value(tree, owner, B, SIGNAL)
    if len(film.jitter):  # a change of the energy gained moves the jump by that over ΔM
        gain = 0.0
        for branch, sign in ((owner, 1.0), (other, -1.0)):
            branches.read_state(tree, branch, B, film.here)
            for n in range(len(film.here) - 1):
                cosine = dot(vector(film.here, n, 0), vector(film.here, n + 1, 0))
                gain += sign * quartic(film.jitter, n, 0, cosine)[0]
        rise = branches.value(tree, other, B, ALONG) - branches.value(tree, owner, B, ALONG)
        row[WIDTH] = min(abs(gain) / (abs(rise) + 1e-30), 0.05 * branches.top_field(tree))


@accessor
def _merge(film: Film) -> None:
    count = 1
    for j in range(1, film.used[0]):
        if film.owners[j] != film.owners[count - 1]:
            film.owners[count], film.edges[count] = film.owners[j], film.edges[j]
            count += 1
    film.edges[count], film.used[0] = WIDEST_Z, count
