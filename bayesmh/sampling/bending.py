"""A triangular map that straightens a curved ridge and evens out a funnel.

Each whitened coordinate u is normal given those before it: its mean is quadratic in them (the
`bend`), and the logarithm of its width is linear in them (the `flare`). The map takes u to the
standard z, and is inverted one coordinate at a time.
"""

from dataclasses import dataclass

import numpy as np

from bayesmh.arrays import Floats, Ints

REACH = 12.0  # standard deviations, beyond which the map stops bending, lest it overflow
MOST_FLARE = 12.0
LEAST_GAIN = 8.0  # in χ², for a term to be kept


def term_count(d: int) -> int:
    return (d + 1) * (d + 2) // 2


def straighten(u: Floats, bend: Floats, flare: Floats) -> tuple[Floats, Floats]:
    """z, and log |du/dz|. Here the points are columns: u is (d, k)."""
    linear = _linear_terms(u)
    log_width = np.clip(flare @ linear, -MOST_FLARE, MOST_FLARE)
    return (u - bend @ _quadratic_terms(linear)) * np.exp(-log_width), log_width.sum(axis=0)


def curve(z: Floats, bend: Floats, flare: Floats) -> Floats:
    """The inverse of `straighten`."""
    d, count = z.shape
    u, linear, terms = np.empty_like(z), np.ones((d + 1, count)), np.ones((term_count(d), count))
    for i in range(d):
        known = term_count(i)
        log_width = np.clip(flare[i, : i + 1] @ linear[: i + 1], -MOST_FLARE, MOST_FLARE)
        u[i] = bend[i, :known] @ terms[:known] + z[i] * np.exp(log_width)
        linear[i + 1] = np.clip(u[i], -REACH, REACH)
        terms[known : term_count(i + 1)] = linear[i + 1] * linear[: i + 2]
    return u


@dataclass(frozen=True)
class Shape:
    factor: Floats  # x - mean = factor @ u
    bend: Floats  # (d, terms)
    flare: Floats  # (d, d + 1)
    score: float  # the draws' mean log-density but for a constant, less what overfitting adds


def fit_shape(centred: Floats, weights: Floats, covariance: Floats, earlier: Floats) -> Shape:
    """The best map for draws, (k, d), whose weights sum to their effective number.

    All depends on which axes come first. Tried are the coordinates in their likely order, the axes
    of an `earlier` factor, the coordinates backwards, and the axes of the fourth moments.
    """
    root = np.linalg.cholesky(covariance)
    white = np.linalg.inv(root) @ centred.T
    fourth = (white * (weights * (white**2).sum(axis=0))) @ white.T
    turned = np.linalg.eigh(fourth)[1].T
    candidates = [
        root[_likely_order(centred, weights)],
        np.linalg.solve(earlier, root),
        root[::-1],
        turned[_likely_order((turned @ white).T, weights)],
    ]
    turns = [np.linalg.qr(axes.T)[0] for axes in candidates]
    shapes = [_fit_along(root @ turn, turn.T @ white, weights) for turn in turns]
    return max(shapes, key=lambda shape: shape.score)


def _fit_along(factor: Floats, u: Floats, weights: Floats) -> Shape:
    d, linear = len(u), _linear_terms(u)
    terms = _quadratic_terms(linear)
    information = 2 * (linear * weights) @ linear.T + 1e-6 * np.eye(d + 1)
    bend, flare = np.zeros((d, len(terms))), np.zeros((d, d + 1))
    for i in range(1, d):
        known, errors = term_count(i), np.linalg.inv(information[: i + 1, : i + 1])
        found = _regress(u[i], terms[:known], linear[: i + 1], weights, errors)
        bend[i, :known], flare[i, : i + 1] = found
    return Shape(factor, bend, flare, -float((flare @ linear).sum(axis=0) @ weights))


def _likely_order(centred: Floats, weights: Floats) -> Ints:
    """Each coordinate in turn is the one that is most nearly normal, given those before it.

    What drives a bend or a funnel is itself normal, and leaves the others skewed or heavy-tailed.
    """
    shares = weights / weights.sum()
    left = centred.T / np.sqrt(shares @ centred**2 + 1e-300)[:, None]
    order, waiting = [], list(range(len(left)))
    while waiting:
        squares = left * left
        skew, kurtosis = (squares * left) @ shares, (squares * squares) @ shares - 3
        oddness = skew**2 + np.maximum(kurtosis, 0) ** 2 / 4
        first = int(oddness.argmin())
        order.append(waiting.pop(first))
        z, left = left[first], np.delete(left, first, axis=0)
        terms = np.array([np.ones_like(z), z, z * z])
        gram = (terms * shares) @ terms.T + 1e-9 * np.eye(3)
        left = left - np.linalg.solve(gram, (terms * shares) @ left.T).T @ terms
        left /= np.sqrt(left**2 @ shares + 1e-12)[:, None]
    return np.array(order)


def _regress(
    y: Floats, terms: Floats, linear: Floats, weights: Floats, errors: Floats
) -> tuple[Floats, Floats]:
    """y's mean in `terms` and its log width in `linear`, less what the draws cannot tell from 0.

    `errors` is the covariance of the flare's estimate.
    """
    total, precision = weights.sum(), weights
    for _ in range(3):
        weighted = terms * precision
        bend = _sparse_solution(weighted @ terms.T, weighted @ y)
        squares = (y - bend @ terms) ** 2 + 1e-16
        # Regressing the logarithm is safe from any start; scoring steps then sharpen it.
        flare = errors @ (linear @ (weights * np.log(squares)))
        for _ in range(2):
            ratios = squares * _precisions(flare, linear)
            ratios *= total / (weights @ ratios)
            flare += errors @ (linear @ (weights * (np.minimum(ratios, 20) - 1)))
        flare *= flare**2 > LEAST_GAIN * np.diagonal(errors)
        spent = min((np.count_nonzero(bend) + np.count_nonzero(flare)) / total, 0.5)
        variance = weights @ (squares * _precisions(flare, linear)) / total / (1 - spent) ** 2
        flare[0] += np.log(variance) / 2
        precision = weights * _precisions(flare, linear)
        if np.abs(flare[1:]).sum() < 0.2 and flare[0] > -0.3:
            break  # the weights have hardly changed
    return bend, flare


def _precisions(flare: Floats, linear: Floats) -> Floats:
    return np.exp(-2 * np.minimum(np.maximum(flare @ linear, -MOST_FLARE), MOST_FLARE))


def _sparse_solution(gram: Floats, moments: Floats) -> Floats:
    """Least squares in the terms that earn their place, taken in the order of what they explain.

    A term that only fits noise does no harm among the draws, but throws the map off beyond them.
    """
    solution, rows = np.zeros(len(gram)), np.c_[gram, moments]
    chosen, sizes = list[int](), np.diagonal(gram) + 1e-300
    while len(chosen) < len(gram):
        left = np.diagonal(rows)
        gains = np.where(left > 1e-9 * sizes, rows[:, -1] ** 2 / (np.abs(left) + 1e-300), 0)
        best = int(gains.argmax()) if chosen else 0
        if chosen and not gains[best] > LEAST_GAIN:
            break
        chosen.append(best)
        rows = rows - np.outer(rows[:, best] / rows[best, best], rows[best])
    solution[chosen] = np.linalg.solve(gram[np.ix_(chosen, chosen)], moments[chosen])
    return solution


def _linear_terms(u: Floats) -> Floats:
    return np.vstack([np.ones(u.shape[1]), np.clip(u, -REACH, REACH)])


def _quadratic_terms(linear: Floats) -> Floats:
    """Every product of two, those of the earlier coordinates first."""
    terms = np.empty((term_count(len(linear) - 1), linear.shape[1]))
    for i, row in enumerate(linear):
        np.multiply(row, linear[: i + 1], out=terms[term_count(i - 1) : term_count(i)])
    return terms
