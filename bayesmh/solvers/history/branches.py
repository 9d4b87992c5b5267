"""Branches: local minima, each traced over all the fields at which it exists.

The knots of a branch lie as close as its curvature needs, whatever fields were measured, and cubics
with the exact slopes join them. So a loop does not depend on the spacing of its fields.

Without bias, a minimum s at B has the mirror image −s at −B, so half of a full loop is copied.
"""

import math
from typing import NamedTuple

from bayesmh.arrays import Floats, Ints
from bayesmh.execution.compilation import accessor, subkernel
from bayesmh.solvers.history import descent
from bayesmh.solvers.history.descent import MOMENT, SLOPE, SPIN, STEP, Chain, Vector, dot, vector

FIELD, ENERGY, ALONG, SIGNAL = 0, 1, 3, 5  # columns of `knots`; a slope follows each but the field
KNOT_COLUMNS = 7
FIRST, LAST, _CURSOR, _IMAGE, _LANDING = range(5)  # of `table`; LANDING + 1 is the upper end's
TABLE_COLUMNS = 6
MOST_BRANCHES = 256
FAILED, _UNKNOWN = -1, -2
SAME = 0.02  # radians: two minima this near are one
_LONGEST_TURN = 0.3  # radians between knots


class Accuracy(NamedTuple):
    bend: float  # radians by which a branch may leave its tangent between knots
    end: float  # of the highest field: how nearly an end is found
    reach: float  # radians in a step of the descent after a jump


class Branches(NamedTuple):
    chain: Chain
    seen: Vector  # the signal's direction
    low: float  # the fields that matter
    high: float
    is_mirrored: bool  # every branch is then traced over both signs of the field, and has an image
    accuracy: Accuracy
    knots: Floats  # (knots, KNOT_COLUMNS)
    states: Floats  # (knots, N, 6): the spins, and their slopes
    table: Ints  # (MOST_BRANCHES, TABLE_COLUMNS)
    used: Ints  # how many branches there are, and how many knots


@accessor
def top_field(tree: Branches) -> float:
    return max(-tree.low, tree.high)


@accessor
def end(tree: Branches, branch: int, sense: float) -> float:
    return tree.knots[tree.table[branch, LAST if sense > 0 else FIRST], FIELD]


@accessor
def exists(tree: Branches, branch: int, B: float) -> bool:
    return end(tree, branch, -1.0) <= B <= end(tree, branch, 1.0)


@accessor
def _cubic(tree: Branches, branch: int, B: float) -> tuple[int, int, float, float, float, float]:
    """The knots about B, and the weights of the first one's value and slope, then the second's."""
    i, first, last = (
        tree.table[branch, _CURSOR],
        tree.table[branch, FIRST],
        tree.table[branch, LAST],
    )
    while i > first and tree.knots[i, FIELD] > B:
        i -= 1
    while i < last - 1 and tree.knots[i + 1, FIELD] < B:
        i += 1
    tree.table[branch, _CURSOR], j = i, min(i + 1, last)
    h = tree.knots[j, FIELD] - tree.knots[i, FIELD]
    t = min(max((B - tree.knots[i, FIELD]) / h, 0.0), 1.0) if h > 0 else 0.0
    rise = t * t * (3 - 2 * t)
    return i, j, 1 - rise, h * t * (1 - t) * (1 - t), rise, h * t * t * (t - 1)


@accessor
def value(tree: Branches, branch: int, B: float, column: int) -> float:
    i, j, a, b, c, d = _cubic(tree, branch, B)
    knots = tree.knots
    return (
        a * knots[i, column]
        + b * knots[i, column + 1]
        + c * knots[j, column]
        + d * knots[j, column + 1]
    )


@accessor
def read_state(tree: Branches, branch: int, B: float, out: Floats) -> None:
    i, j, a, b, c, d = _cubic(tree, branch, B)
    s = tree.states
    for n in range(len(out)):
        for x in range(3):
            out[n, x] = a * s[i, n, x] + b * s[i, n, 3 + x] + c * s[j, n, x] + d * s[j, n, 3 + x]


@accessor
def distance(a: Floats, b: Floats, n: int) -> float:
    return math.sqrt((a[n, 0] - b[n, 0]) ** 2 + (a[n, 1] - b[n, 1]) ** 2 + (a[n, 2] - b[n, 2]) ** 2)


@subkernel
def known(tree: Branches, B: float, within: float, spare: Floats) -> int:
    """The branch that the chain's spins lie on, or FAILED. `spare` is overwritten."""
    for branch in range(tree.used[0]):
        if exists(tree, branch, B):
            read_state(tree, branch, B, spare)
            n = 0
            while n < len(spare) and distance(spare, tree.chain.work, n) < within:
                n += 1
            if n == len(spare):
                return branch
    return FAILED


@subkernel
def adopt(tree: Branches, B: float, energy: float, spare: Floats) -> int:
    """The branch of the minimum that the chain is in. A new one is traced both ways."""
    if math.isnan(energy):
        return FAILED
    branch = known(tree, B, SAME, spare)
    if branch != FAILED or tree.used[0] == MOST_BRANCHES:
        return branch
    if tree.is_mirrored:
        _reverse(tree.chain.work)
        branch = known(tree, -B, SAME, spare)
        if branch != FAILED:
            return _image(tree, branch)
        _reverse(tree.chain.work)
    first = tree.used[1]
    if not (_keep(tree, B, energy) and _trace(tree, -1.0)):
        return FAILED
    for offset in range((tree.used[1] - first) // 2):
        _swap(tree, first + offset, tree.used[1] - 1 - offset)
    return _enter(tree, first) if _trace(tree, 1.0) else FAILED


@subkernel
def _enter(tree: Branches, first: int) -> int:
    """A new branch, of the knots from `first` on."""
    row = tree.table[tree.used[0]]
    row[FIRST] = row[_CURSOR] = first
    row[LAST] = tree.used[1] - 1
    row[_IMAGE] = row[_LANDING] = row[_LANDING + 1] = _UNKNOWN
    tree.used[0] += 1
    return int(tree.used[0] - 1)


@subkernel
def _image(tree: Branches, branch: int) -> int:
    """The mirror image of a branch, or FAILED if there is no room for it."""
    if tree.table[branch, _IMAGE] != _UNKNOWN:
        return tree.table[branch, _IMAGE]
    first, last, start = tree.table[branch, FIRST], tree.table[branch, LAST], tree.used[1]
    if tree.used[0] == MOST_BRANCHES or start + last - first >= len(tree.knots):
        return FAILED
    for source in range(last, first - 1, -1):
        knot, tree.used[1] = tree.used[1], tree.used[1] + 1
        for c in range(KNOT_COLUMNS):
            is_odd = c in (FIELD, ENERGY + 1, ALONG, SIGNAL)
            tree.knots[knot, c] = tree.knots[source, c] * (-1 if is_odd else 1)
        for n in range(tree.states.shape[1]):
            for c in range(6):
                tree.states[knot, n, c] = tree.states[source, n, c] * (-1 if c < 3 else 1)
    image = _enter(tree, start)
    tree.table[branch, _IMAGE], tree.table[image, _IMAGE] = image, branch
    return image


@subkernel
def landing(tree: Branches, branch: int, sense: float, spare: Floats) -> int:
    """Where the descent from one end of a branch leads. If the minimum has split in two there, and
    has not merely vanished, the lower side wins."""
    column, work, top = _LANDING + (sense > 0), tree.chain.work, top_field(tree)
    if tree.table[branch, column] != _UNKNOWN:
        return tree.table[branch, column]
    image = tree.table[branch, _IMAGE]
    if image != _UNKNOWN and tree.table[image, _LANDING + (sense < 0)] >= 0:
        return _image(tree, tree.table[image, _LANDING + (sense < 0)])
    knot = tree.table[branch, LAST if sense > 0 else FIRST]
    B = tree.knots[knot, FIELD] + sense * (1e-5 * top + 1e-4 * abs(tree.knots[knot, FIELD]))
    has_split = _restore(tree, knot) * (abs(B) + 1e-3 * top) < 30
    energy = descent.descend(tree.chain, B, top, tree.accuracy.reach, 1.0)
    if has_split:
        _copy(work, spare)
        _restore(tree, knot)
        other = descent.descend(tree.chain, B, top, tree.accuracy.reach, -1.0)
        if other < energy - 1e-10:
            energy = other
        else:
            _copy(spare, work)
            descent.move(work, SPIN, 0.0)
            descent.solve_step(tree.chain, B, 0.0)
    tree.table[branch, column] = adopt(tree, B, energy, spare)
    return tree.table[branch, column]


@subkernel
def _trace(tree: Branches, sense: float) -> bool:
    """Add knots after the last, until the minimum ends or the fields do. False if out of room."""
    work, top, bend = tree.chain.work, top_field(tree), tree.accuracy.bend
    limit = sense * top if tree.is_mirrored else tree.high if sense > 0 else tree.low
    limit += sense * 1e-3 * top
    step, growth = 0.02 * top, 2.5
    while True:
        knot = tree.used[1] - 1
        B, speed = tree.knots[knot, FIELD], _restore(tree, knot)
        step = min(step, 0.25 * top, _LONGEST_TURN / speed)
        if sense * (limit - B) < 1e-4 * top or step < tree.accuracy.end * top:
            return True
        step = min(step, sense * (limit - B))
        descent.move(work, SLOPE, sense * step)
        energy, error = _settle(tree.chain, B + sense * step, bend)
        for n in range(len(work) if error < math.inf else 0):
            for c in range(3):
                turn = abs(work[n, SLOPE + c] - tree.states[knot, n, 3 + c])
                error = max(error, turn * step / 2)
        if not error < 2 * bend:
            step, growth = 0.3 * step, 1.0
            continue
        if not _keep(tree, B + sense * step, energy):
            return False
        step, growth = step * min(growth, 0.9 * math.sqrt(bend / error)), min(growth + 0.3, 2.5)


@subkernel
def _settle(chain: Chain, B: float, bend: float) -> tuple[float, float]:
    """Newton's method from nearby. Returns E and the first step, or infinity if no minimum is."""
    first, allowed = 1e-30, 2 * bend
    for _ in range(8):
        energy, size = descent.solve_step(chain, B, 0.0)
        if not size < allowed:
            break
        descent.move(chain.work, STEP, 1.0)
        first, allowed = max(first, size), 0.5 * size
        if size < 0.02 * bend:
            return energy, first
    return math.nan, math.inf


@subkernel
def _keep(tree: Branches, B: float, energy: float) -> bool:
    knot, chain = tree.used[1], tree.chain
    if knot == len(tree.knots):
        return False
    row = tree.knots[knot]
    row[:] = 0.0
    for n in range(len(chain.work)):
        for order in range(2):
            v, m = vector(chain.work, n, SPIN + 3 * order), chain.spins[n, MOMENT]
            row[ALONG + order] += m * dot(v, chain.direction)
            row[SIGNAL + order] += m * dot(v, tree.seen)
        for c in range(6):
            tree.states[knot, n, c] = chain.work[n, SPIN + c]
    row[FIELD], row[ENERGY], row[ENERGY + 1] = B, energy, -row[ALONG]
    tree.used[1] += 1
    return True


@subkernel
def _restore(tree: Branches, knot: int) -> float:
    """Put the chain at a knot. Returns how fast any spin turns there, in radians per tesla."""
    work, fastest = tree.chain.work, 1e-30
    for n in range(len(work)):
        for c in range(6):
            work[n, SPIN + c] = tree.states[knot, n, c]
        fastest = max(fastest, dot(vector(work, n, SLOPE), vector(work, n, SLOPE)))
    return math.sqrt(fastest)


@subkernel
def _copy(source: Floats, target: Floats) -> None:
    for n in range(len(source)):
        for c in range(3):
            target[n, c] = source[n, c]


@subkernel
def _reverse(work: Floats) -> None:
    for n in range(len(work)):
        for c in range(3):
            work[n, SPIN + c] = -work[n, SPIN + c]


@subkernel
def _swap(tree: Branches, i: int, j: int) -> None:
    for c in range(KNOT_COLUMNS):
        tree.knots[i, c], tree.knots[j, c] = tree.knots[j, c], tree.knots[i, c]
    s = tree.states
    for n in range(s.shape[1]):
        for c in range(6):
            s[i, n, c], s[j, n, c] = s[j, n, c], s[i, n, c]


@subkernel
def lowest(tree: Branches, B: float, starts: Floats, keeps_all: bool, spare: Floats) -> int:
    """Descend from every start. Returns the lowest branch, and may trace the others too."""
    work, best, least = tree.chain.work, FAILED, math.inf
    for start in range(len(starts)):
        _copy(starts[start], work)
        if known(tree, B, 0.3, spare) != FAILED:
            continue
        descent.approach(tree.chain, B, top_field(tree))
        if known(tree, B, 0.1, spare) != FAILED:
            continue
        energy = descent.descend(tree.chain, B, top_field(tree), 0.6, 1.0)
        # Of states that symmetry makes equal, the one whose first spin is nearest this wins.
        ranked = energy - dot(vector(work, 0, SPIN), (2e-11, 5e-11, 8e-11))
        if keeps_all or not ranked >= least:
            branch = adopt(tree, B, energy, spare)
            if branch == FAILED:
                return FAILED
            if ranked < least:
                best, least = branch, ranked
    return best if best != FAILED else tree.used[0] - 1
