"""One Newton step on a chain of unit spins, for 16 chains at once.

Each spin moves in its tangent plane, with the basis e1 and e2. A term P(x), with x = a·s, has the
gradient P′ (a·e) there, and the Hessian P″ (a·e)(a·e) − P′ x. For a bond, a is the other spin. So
the Hessian is block tridiagonal, with 2 × 2 blocks, and a step costs O(N).
"""

from typing import NamedTuple, TypeAlias

from bayesmh.arrays import Floats, Ints
from bayesmh.execution.compilation import subkernel
from bayesmh.execution.lanes import Lanes, Mask, any_lane, full, load, maximum, sqrt, store, where

Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]

# Rows of `work`, for each spin. A vector takes three.
BASE, STEP, PREVIOUS, EARLIER, TRIAL, _E1, _E2 = range(0, 21, 3)
MOMENT, BOND, _SHIFT, _GAIN = 21, 22, 26, 28
ROWS = 32
AXIS, LAW, TERM_ROWS = 0, 3, 7  # rows of `terms`
LONGEST_STEP = 0.5  # radians; a longer one could leave its basin
_FLAT = 1e-10  # mJ/m²: a curvature this small is a symmetry, along which nothing changes


class Chains(NamedTuple):
    work: Floats  # (N, ROWS, 16)
    terms: Floats  # (terms, TERM_ROWS, 16)
    term_starts: Ints  # spin i has the terms `term_list[term_starts[i] : term_starts[i + 1]]`
    term_list: Ints


class Local(NamedTuple):
    """The gradient and the Hessian on one spin."""

    g1: Lanes
    g2: Lanes
    h11: Lanes
    h12: Lanes
    h22: Lanes


@subkernel
def vector(array: Floats, i: int, row: int) -> Vector:
    return load(array, (i, row)), load(array, (i, row + 1)), load(array, (i, row + 2))


@subkernel
def _keep(array: Floats, i: int, row: int, v: Vector) -> None:
    store(array, (i, row), v[0])
    store(array, (i, row + 1), v[1])
    store(array, (i, row + 2), v[2])


@subkernel
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subkernel
def _quartic(array: Floats, i: int, row: int, x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """P(x) − P(1), P′ and P″."""
    a, b = load(array, (i, row)), load(array, (i, row + 1))
    c, d = load(array, (i, row + 2)), load(array, (i, row + 3))
    value = x * (a + x * (b + x * (c + x * d))) - (a + (b + (c + d)))
    return value, a + x * (2 * b + x * (3 * c + x * (4 * d))), 2 * b + x * (6 * c + x * (12 * d))


@subkernel
def _add(to: Local, x: Lanes, first: Lanes, second: Lanes, a1: Lanes, a2: Lanes) -> Local:
    """With a term of these derivatives, whose vector has the tangent components a1 and a2."""
    bend = first * x
    return Local(
        to.g1 + first * a1,
        to.g2 + first * a2,
        to.h11 + (second * a1 * a1 - bend),
        to.h12 + second * a1 * a2,
        to.h22 + (second * a2 * a2 - bend),
    )


@subkernel
def move(work: Floats, length: Lanes, weights: tuple[Lanes, Lanes], remember: Mask) -> None:
    """The trial spins: `length` times the step, and on by `weights` times the changes since the
    previous and the earlier state. To `remember` is to make this state the previous one."""
    for i in range(len(work)):
        for c in range(3):
            here = load(work, (i, BASE + c)) + length * load(work, (i, STEP + c))
            previous, earlier = load(work, (i, PREVIOUS + c)), load(work, (i, EARLIER + c))
            store(work, (i, PREVIOUS + c), where(remember, here, previous))
            store(work, (i, EARLIER + c), where(remember, previous, earlier))
            onward = weights[0] * (here - previous) + weights[1] * (here - earlier)
            store(work, (i, TRIAL + c), here + onward)
        x, y, z = vector(work, i, TRIAL)
        scale = 1 / sqrt(x * x + y * y + z * z)
        x, y, z = x * scale, y * scale, z * scale
        _keep(work, i, TRIAL, (x, y, z))
        # A basis with no singular direction: Duff et al., J. Comput. Graph. Tech. 6, 1 (2017).
        sign = where(z < 0, -1.0, 1.0)
        a = -1 / (sign + z)
        _keep(work, i, _E1, (1 + sign * x * x * a, sign * x * y * a, -sign * x))
        _keep(work, i, _E2, (x * y * a, sign + y * y * a, -y))


@subkernel
def eliminate(chains: Chains, field: Vector) -> tuple[Lanes, Lanes, Mask]:
    """Reduce Newton's equations at the trial spins.

    Returns E, the change in it that the step promises, and whether H is positive.
    """
    work, terms, zero = chains.work, chains.terms, full(0.0)
    energy, gain, is_convex, local = zero, zero, zero >= 0, Local(zero, zero, zero, zero, zero)
    for i in range(len(work)):
        s, e1, e2 = vector(work, i, TRIAL), vector(work, i, _E1), vector(work, i, _E2)
        m, x = load(work, (i, MOMENT)), dot(field, s)
        energy -= m * x
        local = _add(local, x, -m, zero, dot(field, e1), dot(field, e2))
        for t in chains.term_list[chains.term_starts[i] : chains.term_starts[i + 1]]:
            axis = vector(terms, t, AXIS)
            x = dot(axis, s)
            value, first, second = _quartic(terms, t, LAW, x)
            energy += value
            local = _add(local, x, first, second, dot(axis, e1), dot(axis, e2))
        j = min(i + 1, len(work) - 1)  # the last bond is zero
        t, f1, f2 = vector(work, j, TRIAL), vector(work, j, _E1), vector(work, j, _E2)
        x, p1, p2, q1, q2 = dot(s, t), dot(e1, t), dot(e2, t), dot(f1, s), dot(f2, s)
        value, first, second = _quartic(work, i, BOND, x)
        energy += value
        local = _add(local, x, first, second, p1, p2)
        c11, c12 = first * dot(e1, f1) + second * p1 * q1, first * dot(e1, f2) + second * p1 * q2
        c21, c22 = first * dot(e2, f1) + second * p2 * q1, first * dot(e2, f2) + second * p2 * q2

        (g1, g2, h11, h12, h22), is_positive = _repaired(local, abs(first) + abs(second))
        is_convex = is_convex & is_positive
        inverse = 1 / (h11 * h22 - h12 * h12)
        i11, i12, i22 = h22 * inverse, -h12 * inverse, h11 * inverse
        y1, y2 = -(i11 * g1 + i12 * g2), -(i12 * g1 + i22 * g2)
        gain += g1 * y1 + g2 * y2
        G11, G12 = i11 * c11 + i12 * c21, i11 * c12 + i12 * c22
        G21, G22 = i12 * c11 + i22 * c21, i12 * c12 + i22 * c22
        for row, number in enumerate((y1, y2, G11, G12, G21, G22)):
            store(work, (i, _SHIFT + row), number)
        passed_on = Local(
            c11 * y1 + c21 * y2,
            c12 * y1 + c22 * y2,
            -(c11 * G11 + c21 * G21),
            -(c11 * G12 + c21 * G22),
            -(c12 * G12 + c22 * G22),
        )
        local = _add(passed_on, x, first, second, q1, q2)
    return energy, 0.5 * gain, is_convex


@subkernel
def _repaired(pivot: Local, bond: Lanes) -> tuple[Local, Mask]:
    """A positive pivot, and whether it was one. If not, the gradient gains a push along its lowest
    direction, so that no descent can rest on a saddle."""
    g1, g2, h11, h12, h22 = pivot
    floor = 1e-7 * bond
    is_clear = (h11 > floor + _FLAT) & ((h11 - floor - _FLAT) * (h22 - floor - _FLAT) > h12 * h12)
    if not any_lane(~is_clear):
        return pivot, is_clear
    half = 0.5 * (h11 - h22)
    radius = sqrt(half * half + h12 * h12) + 1e-100
    lowest = 0.5 * (h11 + h22) - radius
    v1, v2 = where(half > 0, h12, half - radius), where(half > 0, -half - radius, h12)
    scale = 1 / sqrt(v1 * v1 + v2 * v2)
    v1, v2 = v1 * scale, v2 * scale
    is_positive = is_clear | (lowest > floor - _FLAT)
    wanted = where(is_positive, floor + 10 * _FLAT, maximum(-lowest, bond + 10 * _FLAT))
    raised = where(is_clear, 0.0, maximum(wanted - lowest, 0.0))
    both = where(is_clear, 0.0, maximum(wanted - lowest - 2 * radius, 0.0))
    push = where(is_positive, 0.0, LONGEST_STEP * wanted) * where(g1 * v1 + g2 * v2 < 0, -1.0, 1.0)
    along = raised - both
    h11, h12, h22 = (
        h11 + both + along * v1 * v1,
        h12 + along * v1 * v2,
        h22 + both + along * v2 * v2,
    )
    return Local(g1 + push * v1, g2 + push * v2, h11, h12, h22), is_positive


@subkernel
def substitute(work: Floats, accept: Mask, seen: Vector) -> tuple[Lanes, Lanes]:
    """Solve for the step, and adopt it with the trial spins where `accept`.

    Returns the longest step of any spin, and the moment along `seen` after the step.
    """
    d1 = d2 = longest = signal = full(0.0)
    for i in range(len(work) - 1, -1, -1):
        d1, d2 = (
            load(work, (i, _SHIFT)) - load(work, (i, _GAIN)) * d1 - load(work, (i, _GAIN + 1)) * d2,
            load(work, (i, _SHIFT + 1))
            - load(work, (i, _GAIN + 2)) * d1
            - load(work, (i, _GAIN + 3)) * d2,
        )
        longest, m = maximum(longest, d1 * d1 + d2 * d2), load(work, (i, MOMENT))
        for c in range(3):
            trial = load(work, (i, TRIAL + c))
            step = d1 * load(work, (i, _E1 + c)) + d2 * load(work, (i, _E2 + c))
            store(work, (i, BASE + c), where(accept, trial, load(work, (i, BASE + c))))
            store(work, (i, STEP + c), where(accept, step, load(work, (i, STEP + c))))
            signal += m * seen[c] * (trial + step)
    return sqrt(longest), signal
