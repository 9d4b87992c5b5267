"""The curve of a film whose bilinear coupling is normal about J1, with the deviation dJ1.

At one field, run through the states x from the most canted to the saturated one. The patch whose
J1 falls short of the mean by e(x) = W'(cos Δ) − λ is in the state x, so the share Φ(e / dJ1) of
the film is more canted than that, and

    ⟨M⟩ = 1 − ∫ Φ(e / dJ1) dM

with no root to find. Where e falls, patches jump over those states: the ones of lowest energy
follow Maxwell's construction, which replaces e by a level of equal area in cos Δ.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import WIDTH, Lanes, load, store, where
from bayesmh.solvers.two_sided import coupling
from bayesmh.solvers.two_sided.response import MOST_TERMS, at_field
from bayesmh.solvers.two_sided.survey import Sets, quartic_of

ACCURACY = 1e-5  # in M/Ms: the most that an interpolated curve is held to
REACH = 4.5  # standard deviations; beyond them lie 3e-6 of the film
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(WIDTH)
_GRID = np.linspace(-1, 1, 3 * WIDTH)  # on which jumps are looked for
_LARGEST_RATIO = 6.0  # of λ within one quadrature


class _States(NamedTuple):
    """The states at one field, as series in x from −1 to 1."""

    cos: Floats
    M: Floats
    d_cos: Floats
    d_M: Floats
    middle: float  # 1 / λ = middle + half x
    half: float
    quartic: coupling.Quartic
    dJ1: float


def strongest_coupling(sets: Sets, dJ1: Floats) -> Floats:
    """The largest λ of any patch in any state."""
    return np.fmax(sets["steepest"] + REACH * dJ1, 0.0)


@kernel
def average(
    sets: Sets, dJ1: Floats, strongest: Floats, pieces: Sets, series: Floats, field: Floats
) -> Floats:
    """The mean M/Ms and cos Δ, as (2, k, n), at `field`, (k or 1, n)."""
    mean = np.full((2, len(sets), field.shape[1]), np.nan)
    table, slopes, work = np.empty(MOST_TERMS), np.empty(MOST_TERMS), np.empty((6, len(_GRID)))
    for row in range(len(sets)):
        p = quartic_of(sets[row])
        is_convex = coupling.is_convex(p, -1.0)
        for i in range(field.shape[1]):
            signed = field[row if len(field) > 1 else 0, i]
            B = max(abs(signed), 1e-9 * pieces[row, 1].high)
            piece, lost, canted = pieces[row, 0 if pieces[row, 0].high >= B else 1], 0.0, 0.0
            if math.isnan(signed + piece.high) or (0 < B <= piece.high and piece.terms == 0):
                continue
            if 0 < B <= piece.high:
                at_field(piece, series, B, table)
                n, pull = piece.terms, B * strongest[row]
                low = max(table[2 * n], B) / pull if pieces[row, 0].high >= B else B / pull
                high = max(table[2 * n + 1] / pull, low)
                cos, M, d_cos, d_M = table[:n], table[n : 2 * n], slopes[:n], slopes[n : 2 * n]
                _differentiate(cos, d_cos)
                _differentiate(M, d_M)
                middle, half = (high + low) / 2, (high - low) / 2
                states = _States(cos, M, d_cos, d_M, middle, half, p, dJ1[row])
                lost, canted = _smooth(states, -1.0, 1.0, work) if is_convex else _any(states, work)
            mean[0, row, i] = min(1 - lost, 1.0) * (-1 if signed < 0 else 1)
            mean[1, row, i] = min(max(1 - canted, -1.0), 1.0)
    return mean


@subkernel
def _differentiate(series: Floats, slope: Floats) -> None:
    here = above = 0.0
    for order in range(len(series) - 1, -1, -1):
        slope[order] = here if order else here / 2
        here, above = above + 2 * order * series[order], here


@subkernel
def _value(series: Floats, x: Any) -> Any:
    """Clenshaw's recurrence, for a number or for lanes."""
    last = before = 0 * x
    twice = x + x
    for order in range(len(series) - 1, 0, -1):
        last, before = twice * last + (series[order] - before), last
    return x * last + (series[0] - before)


@subkernel
def _excess(states: _States, x: Lanes) -> Lanes:
    bilinear = 1 / (states.middle + states.half * x)
    return coupling.slope(states.quartic, _value(states.cos, x)) - bilinear


@subkernel
def _normal_share(z: Lanes) -> Lanes:
    """Φ, to 1.5e-7 (Abramowitz and Stegun, 26.2.19)."""
    a = where(abs(z) < 8, abs(z), 8.0)
    tail = 0.0000380036 + a * (0.0000488906 + a * 0.0000053830)
    tail = 1 + a * (0.0498673470 + a * (0.0211410061 + a * (0.0032776263 + a * tail)))
    for _ in range(4):
        tail *= tail
    return where(z < 0, 0.5 / tail, 1 - 0.5 / tail)


@subkernel
def _integral(values: Lanes, low: float, high: float, work: Floats) -> float:
    store(work, (0, 0), values * load(_WEIGHTS, 0))
    total = 0.0
    for lane in range(WIDTH):
        total += work[0, lane]
    return total * (high - low) / 2


@subkernel
def _rise(states: _States, low: float, high: float, share: float) -> tuple[float, float]:
    """∫ Φ dM and ∫ Φ dcos Δ where Φ is the constant `share`."""
    M, cos = states.M, states.cos
    return share * (_value(M, high) - _value(M, low)), share * (
        _value(cos, high) - _value(cos, low)
    )


@subkernel
def _smooth(states: _States, low: float, high: float, work: Floats) -> tuple[float, float]:
    """Those integrals where e rises."""
    lost = canted = 0.0
    while low < high:
        inverse = states.middle + states.half * low
        end = min(low + (_LARGEST_RATIO - 1) * inverse / states.half, high)
        part = _close_in(states, low, end, work)
        lost, canted, low = lost + part[0], canted + part[1], end
    return lost, canted


@subkernel
def _close_in(states: _States, low: float, end: float, work: Floats) -> tuple[float, float]:
    """Narrow the range until Φ's rise fills it, however small dJ1 is; then Gauss's rule."""
    high = end
    while True:
        x = (low + high) / 2 + (high - low) / 2 * load(_GAUSS, 0)
        z = _excess(states, x) * (1 / states.dJ1)
        store(work, (0, 0), z)
        first, last = -1.0, 1.0
        for lane in range(WIDTH):
            first = _GAUSS[lane] if work[0, lane] < -REACH else first
            last = _GAUSS[WIDTH - 1 - lane] if work[0, WIDTH - 1 - lane] > REACH else last
        if last - first > 1.4 or high - low < 1e-7:
            break
        if last == _GAUSS[0] and _excess(states, low) > REACH * states.dJ1:
            return _rise(states, low, end, 1.0)
        if first == _GAUSS[-1] and _excess(states, high) < -REACH * states.dJ1:
            return _rise(states, high, end, 1.0) if high < end else (0.0, 0.0)
        half = (high - low) / 2
        low, high = low + half * (1 + first), low + half * (1 + last)
    share = _normal_share(z)
    lost, canted = _rise(states, high, end, 1.0) if high < end else (0.0, 0.0)
    lost += _integral(share * _value(states.d_M, x), low, high, work)
    return lost, canted + _integral(share * _value(states.d_cos, x), low, high, work)


@subkernel
def _any(states: _States, work: Floats) -> tuple[float, float]:
    """The same over all states, with e levelled where patches jump."""
    excess, level, first = work[1], work[3], work[5]
    for block in range(0, len(_GRID), WIDTH):
        store(work, (1, block), _excess(states, load(_GRID, block)))
        store(work, (2, block), _value(states.d_cos, load(_GRID, block)))
    pools = _pool(excess, work[2], level, work[4], first)
    lost, canted, done = 0.0, 0.0, -1.0
    for pool in range(pools):
        start = int(first[pool])
        stop = int(first[pool + 1]) if pool + 1 < pools else len(_GRID)
        if stop - start == 1:
            continue
        height, low, high = level[pool], done, done
        for _ in range(3):  # an error in the ends reaches the level only in second order
            low = max(_crossing(excess, max(start - 2, 0), stop - 1, height), done)
            high = max(_crossing(excess, min(stop + 1, len(_GRID) - 1), start, height), low)
            x = (low + high) / 2 + (high - low) / 2 * load(_GAUSS, 0)
            weight = _value(states.d_cos, x)
            span = _integral(weight, low, high, work)
            if span > 1e-9:
                height = _integral(weight * _excess(states, x), low, high, work) / span
        before = _smooth(states, done, low, work)
        jump = _rise(states, low, high, 0.5 * math.erfc(-height / states.dJ1 / math.sqrt(2)))
        lost, canted, done = lost + before[0] + jump[0], canted + before[1] + jump[1], high
    rest = _smooth(states, done, 1.0, work)
    return lost + rest[0], canted + rest[1]


@subkernel
def _pool(values: Floats, weights: Floats, level: Floats, mass: Floats, first: Floats) -> int:
    """Pool neighbours that fall, until the pools' weighted means rise. Returns their number."""
    count = 0
    for i in range(len(values)):
        half = 0.5 if i == 0 or i == len(values) - 1 else 1.0
        level[count], mass[count], first[count] = values[i], half * max(weights[i], 1e-12), i
        while count and level[count - 1] > level[count]:
            count -= 1
            mass[count] += mass[count + 1]
            level[count] += (level[count + 1] - level[count]) * mass[count + 1] / mass[count]
        count += 1
    return count


@subkernel
def _crossing(excess: Floats, start: int, stop: int, height: float) -> float:
    """The x at which e first passes `height`, coming from the grid's point `start`."""
    step = 1 if start < stop else -1
    for i in range(start, stop + step, step):
        if step * (excess[i] - height) >= 0:
            if i == start:
                return _GRID[i]
            beyond = (excess[i] - height) / (excess[i] - excess[i - step])
            return _GRID[i] - beyond * (_GRID[i] - _GRID[i - step])
    return _GRID[stop]
