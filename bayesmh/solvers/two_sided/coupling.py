"""The spacer's energy, the quartic W(c) = p1 c + p2 c² + p3 c³ + p4 c⁴ in c = cos Δ.

Its slope W'(c) is the bilinear coupling that would exert the same torque.
"""

import math
from typing import TypeAlias

from bayesmh.execution.compilation import subkernel
from bayesmh.execution.lanes import Lanes

Quartic: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]  # p1 to p4, as numbers or as lanes


@subkernel
def energy(p: Quartic, c: Lanes) -> Lanes:
    """W(c) − W(1), so that the aligned state has no energy."""
    return c * (p[0] + c * (p[1] + c * (p[2] + c * p[3]))) - (p[0] + (p[1] + (p[2] + p[3])))


@subkernel
def slope(p: Quartic, c: Lanes) -> Lanes:
    return p[0] + c * (2 * p[1] + c * (3 * p[2] + c * (4 * p[3])))


@subkernel
def curvature(p: Quartic, c: Lanes) -> Lanes:
    return 2 * p[1] + c * (6 * p[2] + c * (12 * p[3]))


@subkernel
def turning_points(p: Quartic, low: float) -> tuple[float, float, float, float]:
    """Four ascending points, from `low` to 1, between which the curvature keeps its sign."""
    a, b, c = 12 * p[3], 6 * p[2], 2 * p[1]
    q = -(b + math.copysign(math.sqrt(b * b - 4 * a * c), b)) / 2
    first = q / a if low < q / a < 1 else low
    second = c / q if low < c / q < 1 else low
    return (low, first, second, 1.0) if first < second else (low, second, first, 1.0)


@subkernel
def crossing(p: Quartic, low: float, high: float) -> float:
    """Where the slope rises through zero, in an interval over which it is monotonic."""
    if p[2] == 0 and p[3] == 0:
        return -p[0] / (2 * p[1])
    for _ in range(54):
        middle = (low + high) / 2
        low, high = (middle, high) if slope(p, middle) < 0 else (low, middle)
    return high


@subkernel
def lowest_point(p: Quartic) -> float:
    """The c in [−1, 1] that minimises W. A tie goes to the largest, as in a vanishing field."""
    if not math.isfinite(p[0] + p[1] + p[2] + p[3]):
        return math.nan
    tie = 1e-15 * (abs(p[0]) + abs(p[1]) + abs(p[2]) + abs(p[3]))
    best, points = 1.0, turning_points(p, -1.0)
    for i in (2, 1, 0):
        low, high = points[i], points[i + 1]
        c = crossing(p, low, high) if slope(p, low) < 0 < slope(p, high) else low
        if energy(p, c) < energy(p, best) - tie:
            best = c
    return best


@subkernel
def steepest(p: Quartic) -> float:
    """The largest slope in [−1, 1]."""
    largest = -math.inf
    for c in turning_points(p, -1.0):
        largest = slope(p, c) if slope(p, c) > largest else largest
    return largest


@subkernel
def is_convex(p: Quartic, low: float) -> bool:
    """Whether W is convex from `low` to 1."""
    points = turning_points(p, low)
    for i in range(3):
        if points[i] < points[i + 1] and curvature(p, (points[i] + points[i + 1]) / 2) < 0:
            return False
    return True


@subkernel
def chord_slope(p: Quartic, end: float) -> float:
    """The steepest chord of W that ends at c = 1, or the shallowest that starts at c = −1."""
    # The chord's slope, (W(c) − W(end)) / (c − end), is the cubic q0 + q1 c + q2 c² + q3 c³.
    q3 = p[3]
    q2 = p[2] + end * q3
    q1 = p[1] + end * q2
    q0 = p[0] + end * q1
    best = -end * math.inf
    for c in turning_points((q0, q1 / 2, q2 / 3, q3 / 4), -1.0):
        chord = q0 + c * (q1 + c * (q2 + c * q3))
        if end * chord > end * best:
            best = chord
    return best
