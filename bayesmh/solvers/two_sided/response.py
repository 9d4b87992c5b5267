"""A table of how the two sides answer a purely bilinear coupling λ.

Whatever the law, a state in equilibrium is that of the bilinear coupling λ = W'(cos Δ). So one
table serves every patch of an uneven film. It holds cos Δ and M/Ms as Chebyshev series in the
field and in y = B λ_max / λ, between the strongest coupling that is needed and saturation. Rigid
layers have M linear in y, and real ones nearly so, so few nodes suffice.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.solvers.two_sided.survey import Batch, Set, Sets, collinear_strengths

Solve = Callable[[Batch, Floats, Floats], Floats]

# Nodes in B and in y. A piece takes the first size that is accurate enough.
SIZES = ((8, 8), (12, 16), (20, 32), (40, 96))
MOST_TERMS = 2 * SIZES[-1][1] + 2
WORST = 1e-3  # in M/Ms: a piece whose error may be larger has failed
_KNEE = 0.4  # of a piece's top field: its nodes are in log(B + knee)
_PIECE = np.dtype(
    [("low", float), ("high", float), ("fields", np.int64), ("terms", np.int64), ("at", np.int64)]
)


class Response(NamedTuple):
    strongest: Floats  # (k,): λ_max
    # (k, 2): the fields at which λ_max holds the sides antiparallel, and those at which it cants
    # them. A piece with no `terms` failed, or is not needed.
    pieces: Sets
    series: Floats  # from a piece's `at`, for each order in B: cos Δ, M, and the two ends of y

    def take(self, rows: Any) -> "Response":
        return Response(self.strongest[rows], self.pieces[rows], self.series)


def tabulate(
    solve: Solve, batch: Batch, strongest: Floats, least: Floats, most: Floats, tolerance: float
) -> Response:
    """For each set, at fields from `least` to `most`."""
    bilinear = batch.with_law(np.outer(strongest, [1.0, 0, 0, 0]))
    plateau, aligned = bilinear.sets["plateau"], bilinear.sets["aligned"]
    pieces = np.zeros((len(strongest), 2), _PIECE)
    pieces["high"] = np.minimum([plateau, aligned], most).T
    pieces["low"] = np.minimum(least[:, None], pieces["high"] / 2)
    pieces["low"][:, 1] = np.maximum(pieces["low"][:, 1], plateau)
    flat, used = pieces.ravel(), 0
    parts: list[Floats] = [np.zeros(0)]
    pending = np.flatnonzero((pieces["high"] >= least[:, None]) & (pieces["high"] > pieces["low"]))
    for size in SIZES:
        if not pending.size:
            break
        sets = bilinear.take(pending // 2).with_any_strength()
        series, error = _fit(solve, sets, flat[pending], *size)
        good = error <= (max(tolerance, WORST) if size == SIZES[-1] else tolerance)
        done, pending = pending[good], pending[~good]
        flat["fields"][done], flat["terms"][done] = size
        flat["at"][done] = used + series[0].size * np.arange(done.size)
        parts.append(series[good].ravel())
        used += parts[-1].size
    return Response(strongest, pieces, np.concatenate(parts))


def _fit(solve: Solve, batch: Batch, pieces: Sets, fields: int, terms: int) -> tuple[Floats, ...]:
    """Each piece's series, (pieces, fields, 2 terms + 2), and an estimate of its error."""
    (in_field, to_field_series), (in_y, to_y_series) = _chebyshev(fields), _chebyshev(terms)
    B, strength, ends = _nodes(*batch, pieces, in_field, in_y)
    M, cos = solve(batch, B, strength).reshape(2, -1, fields, terms) @ to_y_series.T
    series = to_field_series @ np.concatenate([cos, M, ends], axis=2)
    return series, _errors(series)


@cache
def _chebyshev(count: int) -> tuple[Floats, Floats]:
    """Nodes inside (−1, 1), clear of the kinks at its ends, and the matrix that gives a series."""
    phases = np.pi * (np.arange(count)[::-1] + 0.5) / count
    transform = np.cos(np.outer(np.arange(count), phases)) * (2 / count)
    transform[0] /= 2
    return np.cos(phases), transform


@kernel
def _nodes(
    sets: Sets, moment: Floats, stiffness: Floats, pieces: Sets, in_field: Floats, in_y: Floats
) -> tuple[Floats, Floats, Floats]:
    """The field and λ / λ_max at every node, and the range of y at each field."""
    shape = len(sets), len(in_field) * len(in_y)
    field, strength, ends = np.empty(shape), np.empty(shape), np.empty((shape[0], len(in_field), 2))
    for row in range(len(sets)):
        knee = _KNEE * pieces[row].high
        start, end = pieces[row].low + knee, pieces[row].high + knee
        for i in range(len(in_field)):
            B = start * (end / start) ** ((1 + in_field[i]) / 2) - knee
            weak, strong = collinear_strengths(sets[row], moment, stiffness, B)
            low, high = B / min(strong, 1.0), B / weak
            ends[row, i, 0], ends[row, i, 1] = low, high
            for j in range(len(in_y)):
                field[row, i * len(in_y) + j] = B
                strength[row, i * len(in_y) + j] = B / (low + (high - low) * (1 + in_y[j]) / 2)
    return field, strength, ends


def _errors(series: Floats) -> Floats:
    """In M/Ms: the terms that are left out, if they fall as the last four in each direction do."""
    size = np.abs(series)
    with np.errstate(all="ignore"):
        size[:, :, -2:] /= size[:, :1, -1:].copy()
        last, before = np.einsum("pij,kij->kp", size, _tails(*series.shape[1:]))
        ratio = np.minimum(last / (before + 1e-300), 0.7)
    return last * ratio / (1 - ratio)


@cache
def _tails(fields: int, width: int) -> Floats:
    """Each term's weight among the last two orders, and among the two before them."""
    terms = width // 2 - 1
    order = np.r_[:terms, :terms, 0, 0]
    from_end = np.minimum.outer(np.arange(fields)[::-1], terms - 1 - order)
    weight = np.where(np.arange(width) < terms, 0.3, 1.0)  # cos Δ counts for less than M
    return weight * np.array([from_end // 2 == 0, from_end // 2 == 1])


@subkernel
def at_field(piece: Set, series: Floats, B: float, out: Floats) -> None:
    """Sum over the orders in B, leaving the series in y and its two ends in `out`."""
    knee, width = _KNEE * piece.high, 2 * piece.terms + 2
    start = piece.low + knee
    x = 2 * math.log((B + knee) / start) / math.log((piece.high + knee) / start) - 1
    for j in range(width):
        out[j] = 0.0
    T, before = 1.0, x
    for i in range(piece.fields):
        order = series[piece.at + i * width : piece.at + (i + 1) * width]
        for j in range(width):
            out[j] += T * order[j]
        T, before = 2 * x * T - before, T
