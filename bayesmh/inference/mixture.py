"""A mixture of Student-t distributions, fitted to draws: a density that can be drawn from.

The sampler proposes from one, and an earlier posterior is carried forward as one. It is written
here because scikit-learn has no Student-t mixture, and takes longer to import than this to fit.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats

Random = np.random.Generator | np.random.RandomState  # emcee hands its moves the latter


@dataclass(frozen=True)
class Mixture:
    weights: Floats  # (components,)
    means: Floats  # (components, d)
    factors: Floats  # (components, d, d): Cholesky factors of the scale matrices
    degrees: float = 6.0  # of freedom: tails heavier than the draws' keep a proposal safe

    @cached_property
    def _inverses(self) -> Floats:
        return np.linalg.inv(self.factors)

    @cached_property
    def _log_norms(self) -> Floats:
        d, nu = self.means.shape[1], self.degrees
        constant = math.lgamma((nu + d) / 2) - math.lgamma(nu / 2) - d / 2 * math.log(nu * math.pi)
        volume = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return np.log(self.weights) + constant - volume

    def distances(self, x: Floats) -> Floats:
        """Squared Mahalanobis distances, (components, k)."""
        z = (x[None] - self.means[:, None]) @ self._inverses.transpose(0, 2, 1)
        return np.einsum("ckd,ckd->ck", z, z)

    def log_terms(self, x: Floats) -> Floats:
        """Each component's weighted log-density, (components, k)."""
        exponent = (self.degrees + self.means.shape[1]) / 2
        return self._log_norms[:, None] - exponent * np.log1p(self.distances(x) / self.degrees)

    def log_density(self, x: Floats) -> Floats:
        return log_sum_exp(self.log_terms(x))

    def draw(self, rng: Random, count: int) -> Floats:
        chosen = np.searchsorted(np.cumsum(self.weights)[:-1], rng.uniform(size=count))
        z = rng.standard_normal((count, self.means.shape[1]))
        z *= np.sqrt(self.degrees / rng.chisquare(self.degrees, count))[:, None]
        return self.means[chosen] + np.einsum("kij,kj->ki", self.factors[chosen], z)

    def with_tails(self, share: float) -> "Mixture":
        """With `share` of the weight in copies twice as wide, for the tails not yet seen."""
        return self.blended(replace(self, factors=2 * self.factors), share)

    def blended(self, other: "Mixture", share: float) -> "Mixture":
        """This mixture, with `share` of its weight given to the components of `other`."""
        return Mixture(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.factors, other.factors]),
            self.degrees,
        )


def log_sum_exp(terms: Floats) -> Floats:
    """log Σ exp over the first axis."""
    top = terms.max(axis=0)
    return top + np.log(np.exp(terms - top).sum(axis=0))


def effective_count(weights: Floats) -> Floats:
    """Kish's number of equally weighted draws that these are worth, over the last axis."""
    return weights.sum(axis=-1) ** 2 / ((weights**2).sum(axis=-1) + 1e-300)


def fit_mixture(draws: Floats, degrees: float = 12.0, most: int = 12) -> Mixture:
    """The mixture, of about `most` components at most, that best predicts draws it has not seen.

    The two halves of `draws` should be independent of each other, as two ensembles are.
    """
    stride = max(1, len(draws) // 4000)
    train, weights = _distinct(draws[: len(draws) // 2 : stride])
    test = draws[len(draws) // 2 :: stride]
    best = trial = _maximise(train, weights[None], degrees)
    best_score, setbacks = best.log_density(test).mean(), 0
    while len(trial.weights) < most and setbacks < 2:
        trial = refit(trial, train, weights, most)
        score = trial.log_density(test).mean()
        # All the draws will support more components than half of them do.
        if score > best_score - 0.01 and len(trial.weights) > len(best.weights):
            best = trial
        setbacks += score < best_score + 0.03
        best_score = max(score, best_score)
    return refit(best, *_distinct(draws[::stride]), components=0, rounds=4)


def refit(
    mixture: Mixture, x: Floats, weights: Floats, components: int, rounds: int = 8
) -> Mixture:
    """Expectation-maximisation, after one split toward `components` if there are fewer.

    Each component matches the moments of its share of the weighted draws.
    """
    if len(mixture.weights) < components:
        mixture = _split(mixture, x, weights)
    for _ in range(rounds):
        mixture = _maximise(x, _shares(mixture, x) * weights, mixture.degrees)
    return mixture


def _distinct(draws: Floats) -> tuple[Floats, Floats]:
    """A walker that stays put repeats its draw, which is one draw of greater weight."""
    distinct, counts = np.unique(draws, axis=0, return_counts=True)
    return distinct, counts.astype(float)


def _shares(mixture: Mixture, x: Floats) -> Floats:
    terms = mixture.log_terms(x)
    return np.exp(terms - log_sum_exp(terms))


def _maximise(x: Floats, shares: Floats, degrees: float) -> Mixture:
    d = x.shape[1]
    counts, totals = effective_count(shares), shares.sum(axis=1)
    kept = (counts >= 2 * d + 4) & (totals > 1e-3 * totals.sum())
    kept[totals.argmax()] = True
    shares, totals = shares[kept], totals[kept]
    means = shares @ x / totals[:, None]
    centred = x[None] - means[:, None]
    scatter = (centred * shares[:, :, None]).transpose(0, 2, 1) @ centred / totals[:, None, None]
    floor = 1e-10 * np.diagonal(scatter, axis1=1, axis2=2) + (1e-13 * means) ** 2 + 1e-200
    factors = np.linalg.cholesky(scatter + floor[:, None] * np.eye(d))
    return Mixture(totals / totals.sum(), means, factors, degrees)


def _split(mixture: Mixture, x: Floats, weights: Floats) -> Mixture:
    """Cut the heavier half of the components in two, each across its most skewed direction.

    A bend or a funnel shows as skewness. Without any, the cut is across the flattest direction,
    which is where two peaks would lie.
    """
    shares = _shares(mixture, x) * weights
    halves = []
    for i in np.argsort(-mixture.weights, kind="stable")[: (len(shares) + 1) // 2]:
        z = (x - mixture.means[i]) @ np.linalg.inv(mixture.factors[i]).T
        moments = shares[i] * (z**2).sum(axis=1) / (shares[i].sum() + 1e-300)
        skew, flattest = moments @ z, np.linalg.eigh((z.T * moments) @ z)[1][:, 0]
        beyond = z @ (skew if np.linalg.norm(skew) > 0.5 else flattest) > 0
        halves.append(shares[i] * beyond)
        shares[i] *= ~beyond
    return _maximise(x, np.vstack([shares, *halves]), mixture.degrees)
