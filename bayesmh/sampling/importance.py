"""What independent draws and their importance weights tell of the posterior."""

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.sampling.bending import fit_shape
from bayesmh.sampling.mixture import Mixture, effective_count, moments, responsibilities, split

MOST_DIMENSIONS = 16  # beyond this a few weights swamp the rest
MOST_COMPONENTS = 4
MOST_DRAWS = 1500  # to which one component is fitted
LEAST_WEIGHT = 0.03  # of a component, so that a light one is still learnt
DEGREES = 12.0
PATCH_WEIGHT = 0.3
EMPHASIS = 0.5


def learn_proposal(mixture: Mixture, x: Floats, weights: Floats, grow: bool = False) -> Mixture:
    """One step of expectation-maximisation with bent components, and one more of them to `grow`."""
    d = x.shape[1]
    chosen, weights = _thinned(weights, MOST_DRAWS * (len(mixture.weights) + grow))
    x = x[chosen]
    shares: Floats = responsibilities(mixture, x) * weights
    earlier: Floats = mixture.factors
    if grow and len(shares) < MOST_COMPONENTS:
        shares = split(mixture, x, shares, 1)
        earlier = np.r_[earlier, earlier[None, mixture.weights.argmax()]]
    totals = shares.sum(axis=1) / shares.sum()
    kept = (totals > 1e-4) & ((shares > 0).sum(axis=1) > 4 * d + 10)
    if not kept.any():
        return mixture
    return _fitted(x, shares[kept], earlier[kept], totals[kept] + LEAST_WEIGHT)


def patched(mixture: Mixture, x: Floats, weights: Floats, log_density: Floats) -> Mixture:
    """With a component for the places where the mixture falls most short of the posterior.

    A fit by likelihood cares little for them, but they are where walkers stick.
    """
    chosen, weights = _thinned(weights, 4 * MOST_DRAWS)
    x = x[chosen]
    # The intervals' ends need draws too, and the next round should look beyond them.
    emphasis = np.maximum(_tail_shares(x, weights), 0.002) ** -EMPHASIS
    weights = weights * emphasis
    shortfall = log_density[chosen] + np.log(emphasis) - mixture.with_tails(0.08).log_density(x)
    order = np.argsort(shortfall, kind="stable")
    edge = shortfall[order][np.searchsorted(np.cumsum(weights[order]), 0.95 * weights.sum())]
    needs = weights * np.exp(2 * np.minimum(shortfall - edge, 0))
    patch = _fitted(x, needs[None], mixture.factors[None, mixture.weights.argmax()], np.ones(1))
    return mixture.blended(patch, PATCH_WEIGHT)


def _tail_shares(x: Floats, weights: Floats) -> Floats:
    """The share of the weight beyond each draw, in the coordinate where that is least."""
    order = np.argsort(x, axis=0, kind="stable")
    below = np.empty_like(x)
    np.put_along_axis(below, order, np.cumsum(weights[order], axis=0) - weights[order] / 2, axis=0)
    return np.minimum(below, weights.sum() - below).min(axis=1) / weights.sum()


def tempered(weights: Floats, count: float) -> Floats:
    """Flattened until they are worth `count` draws, so that a lucky few cannot collapse a fit."""
    weights = weights / weights.max()
    for _ in range(60):
        if effective_count(weights) >= min(count, np.count_nonzero(weights) / 3):
            break
        weights = weights**0.85
    return weights


def capped(weights: Floats, count: int) -> Floats:
    """With the largest `count` made equal."""
    positive = weights[weights > 0]
    return np.minimum(weights, np.sort(positive)[-min(count, len(positive))])


def unfilled_share(offered: Floats, held: Floats, jumps: float) -> float:
    """How much of the posterior the walkers have not had the time to reach.

    `offered` are the log weights of independent proposals, of which each walker had `jumps`, and
    `held` those of the walkers' draws. A place with w times the mean weight takes w jumps to fill.
    The weights say what such slow places hold; the walkers must show at least half of that.
    """
    if not np.isfinite(offered).any():
        return 0.0
    weights = np.exp(offered - offered.max())
    slow = offered.max() + np.log(weights.mean() * max(jumps / 4, 2))
    return float(weights[offered > slow].sum() / weights.sum() - 2 * np.mean(held > slow))


def slowest_end(offered: Floats, held: Floats, draws: Floats) -> float:
    """The jumps that it takes to fill the outermost 1% of any coordinate's `draws`, at either end.

    Weights that climb toward an end mean that the proposal, not the posterior, stops there.
    """
    mean = np.logaddexp.reduce(offered) - np.log(len(offered))
    by_size, count = held[np.argsort(draws, axis=0, kind="stable")], len(held) // 100 + 1
    ends = np.median([by_size[:count], by_size[-count:]], axis=1)
    return float(np.exp(min(ends.max() - mean, 100)))


def _fitted(x: Floats, shares: Floats, earlier: Floats, weights: Floats) -> Mixture:
    parts = [_component(x, *each) for each in zip(shares, earlier, strict=True)]
    means, factors, bends, flares = map(np.array, zip(*parts, strict=True))
    return Mixture(weights / weights.sum(), means, factors, DEGREES, bends, flares)


def _component(x: Floats, weights: Floats, earlier: Floats) -> tuple[Floats, ...]:
    weights = tempered(weights, 6 * x.shape[1])
    chosen, weights = _thinned(weights * (weights > 1e-12), MOST_DRAWS)
    x, weights = x[chosen], weights * effective_count(weights) / weights.sum()
    (mean,), (covariance,) = moments(x, weights[None])
    centred = x - mean
    shape = fit_shape(centred, weights, covariance, earlier)
    return mean, shape.factor, shape.bend, shape.flare


def _thinned(weights: Floats, count: int) -> tuple[Bools, Floats]:
    """About `count` draws that stand for all: the heavy ones, and evenly some of the light."""
    least = weights.sum() / count
    passed = np.floor(np.cumsum(np.minimum(weights / least, 1)) + 0.5)
    chosen = np.diff(passed, prepend=0) > 0
    few = chosen.sum() < count / 8  # then the light ones are needed, once the heavy are capped
    if few:
        chosen = weights >= max(np.sort(weights)[-min(count, len(weights))], 1e-300)
    return chosen, weights[chosen] if few else np.maximum(weights[chosen], least)
