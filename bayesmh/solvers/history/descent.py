"""One chain's way downhill: overdamped dynamics, m_i ds_i/dt = −∂E/∂s_i.

An implicit step of length dt solves (H + m/dt) δ = −g in the spins' tangent planes. Stiff bonds
then need no short steps, and without the damping m/dt it is Newton's step. Unlike the search for
the global minimum, this takes one chain at a time, since each has a history of its own.
"""

import math
from typing import NamedTuple, TypeAlias

from bayesmh.arrays import Floats, Ints
from bayesmh.execution.compilation import subkernel

Vector: TypeAlias = tuple[float, float, float]
Local: TypeAlias = tuple[float, float, float, float, float]  # a spin's g1, g2, h11, h12 and h22

SPIN, SLOPE, STEP, _E1, _E2 = range(0, 15, 3)  # columns of `work`. SLOPE is ds/dB
_SHIFT, _RISE, _GAIN = 15, 17, 19
COLUMNS = 23
MOMENT, BOND = 0, 1  # columns of `spins`
_MOST_STEPS = 4000
_NUDGE = 1e-4  # radians
_FLAT = 1e-12  # mJ/m²: a curvature that rounding hides


class Chain(NamedTuple):
    spins: Floats  # (N, 5): each one's moment, and its bond to the next
    terms: Floats  # (terms, 7): an axis and a law
    term_starts: Ints  # spin i has the terms `term_list[term_starts[i] : term_starts[i + 1]]`
    term_list: Ints
    direction: Vector  # the field's
    work: Floats  # (N, COLUMNS)


@subkernel
def vector(array: Floats, i: int, column: int) -> Vector:
    return array[i, column], array[i, column + 1], array[i, column + 2]


@subkernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subkernel
def quartic(array: Floats, i: int, column: int, x: float) -> Vector:
    """P(x) − P(1), P′ and P″."""
    (a, b, c), d = vector(array, i, column), array[i, column + 3]
    value = x * (a + x * (b + x * (c + x * d))) - (a + (b + (c + d)))
    return value, a + x * (2 * b + x * (3 * c + x * 4 * d)), 2 * b + x * (6 * c + x * 12 * d)


@subkernel
def _add(to: Local, x: float, first: float, second: float, a1: float, a2: float) -> Local:
    """With a term P(x) of these derivatives, where x = a·s, and a has these tangent components."""
    return (
        to[0] + first * a1,
        to[1] + first * a2,
        to[2] + (second * a1 * a1 - first * x),
        to[3] + second * a1 * a2,
        to[4] + (second * a2 * a2 - first * x),
    )


@subkernel
def move(work: Floats, column: int, length: float) -> None:
    """The spins, by `length` times the vectors in `column`."""
    for i in range(len(work)):
        s, by = vector(work, i, SPIN), vector(work, i, column)
        x, y, z = s[0] + length * by[0], s[1] + length * by[1], s[2] + length * by[2]
        scale = 1 / math.sqrt(x * x + y * y + z * z)
        x, y, z = x * scale, y * scale, z * scale
        sign = -1.0 if z < 0 else 1.0
        a = -1 / (sign + z)
        work[i, SPIN], work[i, SPIN + 1], work[i, SPIN + 2] = x, y, z
        work[i, _E1], work[i, _E1 + 1] = 1 + sign * x * x * a, sign * x * y * a
        work[i, _E1 + 2], work[i, _E2] = -sign * x, x * y * a
        work[i, _E2 + 1], work[i, _E2 + 2] = sign + y * y * a, -y


@subkernel
def solve_step(chain: Chain, B: float, damping: float) -> tuple[float, float]:
    """Set STEP and SLOPE, with `damping` = 1/dt in tesla. Returns E and the longest step of any
    spin, which is infinite unless the damped Hessian is positive."""
    work, u, last = chain.work, chain.direction, len(chain.work) - 1
    energy, local, r1, r2 = 0.0, (0.0, 0.0, 0.0, 0.0, 0.0), 0.0, 0.0
    for i in range(last + 1):
        s, e1, e2 = vector(work, i, SPIN), vector(work, i, _E1), vector(work, i, _E2)
        m, x, u1, u2 = chain.spins[i, MOMENT], dot(u, s), dot(u, e1), dot(u, e2)
        energy, r1, r2 = energy - B * m * x, r1 - m * u1, r2 - m * u2
        local = _add(local, x, -B * m, 0.0, u1, u2)
        for at in range(chain.term_starts[i], chain.term_starts[i + 1]):
            axis = vector(chain.terms, chain.term_list[at], 0)
            x = dot(axis, s)
            value, first, second = quartic(chain.terms, chain.term_list[at], 3, x)
            energy += value
            local = _add(local, x, first, second, dot(axis, e1), dot(axis, e2))
        j = min(i + 1, last)  # the last bond is zero
        t, f1, f2 = vector(work, j, SPIN), vector(work, j, _E1), vector(work, j, _E2)
        x, p1, p2, q1, q2 = dot(s, t), dot(e1, t), dot(e2, t), dot(f1, s), dot(f2, s)
        value, first, second = quartic(chain.spins, i, BOND, x)
        energy += value
        g1, g2, h11, h12, h22 = _add(local, x, first, second, p1, p2)
        h11, h22 = h11 + (m * damping + _FLAT), h22 + (m * damping + _FLAT)
        if not (h11 > 0 and h11 * h22 > h12 * h12):
            return math.nan, math.inf
        c11, c12 = first * dot(e1, f1) + second * p1 * q1, first * dot(e1, f2) + second * p1 * q2
        c21, c22 = first * dot(e2, f1) + second * p2 * q1, first * dot(e2, f2) + second * p2 * q2
        inverse = 1 / (h11 * h22 - h12 * h12)
        i11, i12, i22 = h22 * inverse, -h12 * inverse, h11 * inverse
        y1, y2 = -(i11 * g1 + i12 * g2), -(i12 * g1 + i22 * g2)
        z1, z2 = -(i11 * r1 + i12 * r2), -(i12 * r1 + i22 * r2)
        G11, G12 = i11 * c11 + i12 * c21, i11 * c12 + i12 * c22
        G21, G22 = i12 * c11 + i22 * c21, i12 * c12 + i22 * c22
        for column, number in enumerate((y1, y2, z1, z2, G11, G12, G21, G22)):
            work[i, _SHIFT + column] = number
        r1, r2 = c11 * z1 + c21 * z2, c12 * z1 + c22 * z2
        passed_on = (
            c11 * y1 + c21 * y2,
            c12 * y1 + c22 * y2,
            -(c11 * G11 + c21 * G21),
            -(c11 * G12 + c21 * G22),
            -(c12 * G12 + c22 * G22),
        )
        local = _add(passed_on, x, first, second, q1, q2)
    _substitute(work, _RISE, SLOPE)
    return energy, _substitute(work, _SHIFT, STEP)


@subkernel
def _substitute(work: Floats, source: int, column: int) -> float:
    d1 = d2 = longest = 0.0
    for i in range(len(work) - 1, -1, -1):
        d1, d2 = (
            work[i, source] - work[i, _GAIN] * d1 - work[i, _GAIN + 1] * d2,
            work[i, source + 1] - work[i, _GAIN + 2] * d1 - work[i, _GAIN + 3] * d2,
        )
        longest = max(longest, d1 * d1 + d2 * d2)
        for c in range(3):
            work[i, column + c] = d1 * work[i, _E1 + c] + d2 * work[i, _E2 + c]
    return math.sqrt(longest)


@subkernel
def descend(chain: Chain, B: float, scale: float, reach: float, side: float) -> float:
    """Flow to a minimum, in steps of at most `reach` radians. Returns its E, or NaN.

    `scale` is a typical field. The sign of `side` decides which way it leaves a saddle.
    """
    damping, least, has_failed = 0.1 * scale, 1e-9 * scale, False
    _nudge(chain.work, side)
    for _ in range(_MOST_STEPS):
        size = solve_step(chain, B, damping)[1]
        if not size <= reach:
            damping, has_failed = 2.5 * damping, True
            continue
        move(chain.work, STEP, 1.0)
        if size < 1e-4:
            energy, left = solve_step(chain, B, 0.0)
            if left < 1e-3:
                move(chain.work, STEP, 1.0)
            if left < 1e-6:
                return energy
            if has_failed and size < 1e-6:
                _nudge(chain.work, side)
        factor = max(size / (0.6 * reach), 0.7 if has_failed else 0.15)
        damping, has_failed = max(damping * factor, least), False
    return math.nan


@subkernel
def approach(chain: Chain, B: float, scale: float) -> None:
    """A few long steps downhill, after which the minimum ahead can often be recognised."""
    damping = 0.3 * scale
    _nudge(chain.work, 1.0)
    for _ in range(30):
        size = solve_step(chain, B, damping)[1]
        if size < 1:
            move(chain.work, STEP, 1.0)
            if size < 0.05 and damping < 0.1 * scale:
                return
        damping *= 0.4 if size < 1 else 3.0


@subkernel
def _nudge(work: Floats, side: float) -> None:
    """Off every symmetry, and differently for each spin."""
    for i in range(len(work)):
        place = (i + 0.5) / len(work)
        work[i, STEP] = 0.3 + 2 * place * place
        work[i, STEP + 1] = 1.1 - 2.9 * place * place * place
        work[i, STEP + 2] = 1.7 - 2.5 * place + 0.2 * (i % 2)
    move(work, STEP, side * _NUDGE)
