"""A proof that a minimum is the global one, in O(N), for 16 chains at once.

Move each spin by any δ that keeps it a unit vector, so that s·δ = −δ²/2. At a stationary state the
gradient is μ s, and each term is P(x) + P′ Δx + R Δx², with R bounded from below. So the energy
rises by at least ½ δᵀAδ, where A has the blocks −μ + 2 Σ R a aᵀ for a spin and P′ for a bond. If A
is positive, no state is lower. If it is not, nothing follows: the minimum may still be the lowest.
"""

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import subkernel
from bayesmh.execution.lanes import Lanes, Mask, full, load, minimum, sqrt, where
from bayesmh.solvers.general.newton import (
    AXIS,
    BASE,
    BOND,
    LAW,
    MOMENT,
    STEP,
    Chains,
    Vector,
    dot,
    vector,
)


@subkernel
def is_global(chains: Chains, field: Vector, slack: Lanes) -> Mask:
    """Whether no state is lower than the last Newton step's end, by over 2 `slack` × the moment."""
    work, terms, zero = chains.work, chains.terms, full(0.0)
    xx = yy = zz = xy = xz = yz = from_bond = zero
    is_positive, s = zero >= 0, _spin(work, 0)
    for i in range(len(work)):
        diagonal = from_bond + load(work, (i, MOMENT)) * (dot(field, s) + slack)
        for term in chains.term_list[chains.term_starts[i] : chains.term_starts[i + 1]]:
            a = vector(terms, term, AXIS)
            x = dot(a, s)
            slope, rest = _expansion(terms, term, LAW, x)
            diagonal -= slope * x
            p, q, r = 2 * rest * a[0], 2 * rest * a[1], 2 * rest * a[2]
            xx, yy, zz = xx + p * a[0], yy + q * a[1], zz + r * a[2]
            xy, xz, yz = xy + p * a[1], xz + p * a[2], yz + q * a[2]
        t = _spin(work, min(i + 1, len(work) - 1))  # the last bond is zero
        x, s = dot(s, t), t
        slope, rest = _expansion(work, i, BOND, x)
        from_bond = 4 * minimum(rest, 0.0) - slope * x  # since Δx² ≤ 2 δs² + 2 δt²
        diagonal += from_bond
        xx, yy, zz = xx + diagonal, yy + diagonal, zz + diagonal
        # The pivot's cofactors give its minors, and its inverse for the next pivot.
        cxx, cyy, czz = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
        cxy, cxz, cyz = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
        determinant = xx * cxx + xy * cxy + xz * cxz
        is_positive = is_positive & (xx > 0) & (czz > 0) & (determinant > 0)
        factor = -slope * slope / determinant
        xx, yy, zz = factor * cxx, factor * cyy, factor * czz
        xy, xz, yz = factor * cxy, factor * cxz, factor * cyz
    return is_positive


@subkernel
def _spin(work: Floats, i: int) -> Vector:
    base, step = vector(work, i, BASE), vector(work, i, STEP)
    s = base[0] + step[0], base[1] + step[1], base[2] + step[2]
    scale = 1 / sqrt(dot(s, s))
    return s[0] * scale, s[1] * scale, s[2] * scale


@subkernel
def _expansion(array: Floats, i: int, row: int, x: Lanes) -> tuple[Lanes, Lanes]:
    """P′(x), and a lower bound on R = b + c (y + 2x) + d (y² + 2xy + 3x²) for any y in [−1, 1]."""
    a, b = load(array, (i, row)), load(array, (i, row + 1))
    c, d = load(array, (i, row + 2)), load(array, (i, row + 3))
    quartic = where(d > 0, 2 * x * x, 1 + 2 * abs(x) + 3 * x * x)
    return a + x * (2 * b + x * (3 * c + x * (4 * d))), b + 2 * c * x - abs(c) + d * quartic
