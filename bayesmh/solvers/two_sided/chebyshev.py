"""Polynomials through 16 Chebyshev points: one panel of an interpolation or a quadrature."""

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import subkernel
from bayesmh.execution.lanes import WIDTH, Lanes, full, load

_ORDERS = np.arange(WIDTH)
_PHASES = np.pi * _ORDERS[::-1] / (WIDTH - 1)
_HALVED_ENDS = np.r_[0.5, np.ones(WIDTH - 2), 0.5]

# Both ends are nodes, so that no jump can hide between two panels.
NODES = (1 + np.cos(_PHASES)) / 2  # from 0 to 1
_TRANSFORM = np.cos(np.outer(_PHASES, _ORDERS)) * np.outer(_HALVED_ENDS, _HALVED_ENDS)
_TRANSFORM *= 2 / (WIDTH - 1)
WEIGHTS = (_TRANSFORM[:, ::2] / (1 - _ORDERS[::2] ** 2)).sum(axis=1)  # Clenshaw-Curtis, sum 1


@subkernel
def coefficients(values: Floats) -> Lanes:
    """Of the series in T_0 to T_15 that takes these values at the nodes."""
    series = full(0.0)
    for node in range(WIDTH):
        series += values[node] * load(_TRANSFORM, (node,))
    return series


@subkernel
def error_bound(series: Floats) -> float:
    """How far the series may be from its function.

    Behind the last terms there may be a kink or a jump, whose error is many times any one of them.
    Aliasing can cancel a kink's last terms, so their size is also foretold from earlier ones.
    """
    early = middle = last = 0.0
    for i in range(4):
        early += abs(series[4 + i])
        middle += abs(series[8 + i])
        last += abs(series[12 + i])
    foretold = middle * middle / early if middle < early else middle
    return 12 * (foretold if foretold > last else last)


@subkernel
def find_jump(values: Floats) -> int:
    """The node after which the values step far more than they do on either side, or −1."""
    for node in range(WIDTH - 1):
        step = abs(values[node + 1] - values[node])
        around = abs(values[min(node + 2, WIDTH - 1)] - values[max(node - 1, 0)])
        if step > 0.85 * around and step > 0.1 * abs(values[WIDTH - 1] - values[0]):
            return node
    return -1


@subkernel
def evaluate(first: Floats, second: Floats, degree: int, x: Lanes) -> tuple[Lanes, Lanes]:
    """Two series at x in [−1, 1], by Clenshaw's recurrence."""
    a = a_before = b = b_before = full(0.0)
    twice = x + x
    for order in range(degree, 0, -1):
        a, a_before = twice * a + (first[order] - a_before), a
        b, b_before = twice * b + (second[order] - b_before), b
    return x * a + (first[0] - a_before), x * b + (second[0] - b_before)
