"""A mixture of Student-t distributions, fitted to draws: a density that can be drawn from.

The sampler proposes from one, and an earlier posterior is carried forward as one. It is written
here because scikit-learn has no Student-t mixture, and takes longer to import than this to fit.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats

Random = np.random.Generator | np.random.RandomState  # emcee hands its moves the latter


@dataclass(frozen=True)
class Mixture:
    weights: Floats  # (components,)
    means: Floats  # (components, d)
    factors: Floats  # (components, d, d): Cholesky factors of the scale matrices
    degrees: float = 12.0  # of freedom: tails heavier than the draws' keep a proposal safe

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


def fit_mixture(draws: Floats, degrees: float = 12.0, most: int = 12) -> Mixture:
    """The mixture, of up to `most` components, that best predicts draws it was not fitted to.

    The two halves of `draws` should be independent of each other, as two ensembles are.
    """
    centre, size = draws.mean(axis=0), draws.std(axis=0)
    size = np.maximum(size, 1e-12 * np.abs(centre) + 1e-150)
    z = (draws - centre) / size
    stride = max(1, len(z) // 3000)
    train, test = z[: len(z) // 2 : stride], z[len(z) // 2 :: stride]
    best = trial = _maximise(train, np.ones((1, len(train))), degrees)
    best_score, setbacks = best.log_density(test).mean(), 0
    while len(trial.weights) < most and setbacks < 2:
        count = len(trial.weights)
        trial = _improve(_split(trial, train), train, 8)
        score = trial.log_density(test).mean()
        if score > best_score + 0.03:
            best, best_score, setbacks = trial, score, 0
        else:
            setbacks += 1 + (score < best_score or len(trial.weights) <= count)
    best = _improve(best, z[::stride], 3)
    return Mixture(best.weights, centre + best.means * size, size[:, None] * best.factors, degrees)


def _improve(mixture: Mixture, x: Floats, rounds: int) -> Mixture:
    """Expectation-maximisation, with each component matching the moments of its draws."""
    for _ in range(rounds):
        terms = mixture.log_terms(x)
        mixture = _maximise(x, np.exp(terms - log_sum_exp(terms)), mixture.degrees)
    return mixture


def _maximise(x: Floats, shares: Floats, degrees: float) -> Mixture:
    d = x.shape[1]
    counts = shares.sum(axis=1)
    kept = counts >= min(3 * d + 6, counts.max())
    shares, counts = shares[kept], counts[kept]
    means = shares @ x / counts[:, None]
    centred = x[None] - means[:, None]
    scatter = (centred * shares[:, :, None]).transpose(0, 2, 1) @ centred / counts[:, None, None]
    return Mixture(
        counts / counts.sum(), means, np.linalg.cholesky(scatter + 1e-10 * np.eye(d)), degrees
    )


def _split(mixture: Mixture, x: Floats) -> Mixture:
    """Cut the heaviest components in two, each across its most skewed or its longest direction."""
    terms = mixture.log_terms(x)
    shares = np.exp(terms - log_sum_exp(terms))
    heaviest = np.argsort(-mixture.weights, kind="stable")[: (len(shares) + 1) // 2]
    halves = []
    for i in heaviest:
        z = (x - mixture.means[i]) @ mixture._inverses[i].T
        skew = (shares[i] * (z**2).sum(axis=1)) @ z / shares[i].sum()
        longest = np.linalg.svd(mixture.factors[i])[2][0]
        beyond = z @ (skew if np.linalg.norm(skew) > 1 else longest) > 0
        halves.append(shares[i] * beyond)
        shares[i] *= ~beyond
    return _maximise(x, np.vstack([shares, *halves]), mixture.degrees)
