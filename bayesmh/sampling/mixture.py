"""A mixture of Student-t distributions, fitted to draws: a density that can be drawn from.

The sampler proposes from one, and an earlier posterior is carried forward as one. It is written
here because scikit-learn has no Student-t mixture, and takes longer to import than this to fit.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.sampling.bending import curve, straighten, term_count

Random = np.random.Generator | np.random.RandomState  # emcee hands its moves the latter


@dataclass(frozen=True)
class Mixture:
    weights: Floats  # (components,)
    means: Floats  # (components, d)
    factors: Floats  # (components, d, d): square roots of the scale matrices
    degrees: float = 6.0  # of freedom: tails heavier than the draws' keep a proposal safe
    # Each component's map in `bending`. Both are empty if all the components are ellipsoids.
    bends: Floats = field(default_factory=lambda: np.zeros(0))
    flares: Floats = field(default_factory=lambda: np.zeros(0))

    @cached_property
    def _inverses(self) -> Floats:
        return np.linalg.inv(self.factors)

    @cached_property
    def _log_norms(self) -> Floats:
        d, nu = self.means.shape[1], self.degrees
        constant = math.lgamma((nu + d) / 2) - math.lgamma(nu / 2) - d / 2 * math.log(nu * math.pi)
        return np.log(self.weights) + constant - np.linalg.slogdet(self.factors)[1]

    def standardise(self, x: Floats) -> tuple[Floats, Floats]:
        """Where each component is a unit sphere: z, (components, d, k), and log |du/dz|."""
        z = self._inverses @ (x.T[None] - self.means[:, :, None])
        stretch = np.zeros((len(z), len(x)))
        for i, (bend, flare) in enumerate(zip(self.bends, self.flares, strict=True)):
            if flare.any() or bend.any():
                z[i], stretch[i] = straighten(z[i], bend, flare)
        return z, stretch

    def place(self, chosen: Ints, z: Floats) -> Floats:
        """The inverse of `standardise`, for each row of z in its `chosen` component."""
        u = z.copy()
        for i in np.unique(chosen) if len(self.bends) else ():
            u[chosen == i] = curve(z[chosen == i].T, self.bends[i], self.flares[i]).T
        return self.means[chosen] + np.einsum("kij,kj->ki", self.factors[chosen], u)

    def distances(self, x: Floats) -> Floats:
        """Squared Mahalanobis distances, (components, k)."""
        return (self.standardise(x)[0] ** 2).sum(axis=1)

    def log_terms(self, x: Floats) -> Floats:
        """Each component's weighted log-density, (components, k)."""
        z, stretch = self.standardise(x)
        exponent = (self.degrees + self.means.shape[1]) / 2
        falls = exponent * np.log1p(np.einsum("cdk,cdk->ck", z, z) / self.degrees)
        return self._log_norms[:, None] - stretch - falls

    def log_density(self, x: Floats) -> Floats:
        return log_sum_exp(self.log_terms(x))

    def draw(self, rng: Random, count: int) -> Floats:
        chosen = np.searchsorted(np.cumsum(self.weights)[:-1], rng.uniform(size=count))
        z = rng.standard_normal((count, self.means.shape[1]))
        z *= np.sqrt(self.degrees / rng.chisquare(self.degrees, count))[:, None]
        return self.place(chosen, z)

    def with_tails(self, share: float) -> "Mixture":
        """With `share` of the weight in copies twice as wide, for the tails not yet seen."""
        if not len(self.bends):
            return self.blended(replace(self, factors=2 * self.factors), share)
        flares = self.flares.copy()
        flares[:, :, 0] += np.log(2)  # along the bend, and not across it
        return self.blended(replace(self, flares=flares), share)

    def blended(self, other: "Mixture", share: float) -> "Mixture":
        """This mixture, with `share` of its weight given to the components of `other`."""
        both = Mixture(
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.means, other.means]),
            np.concatenate([self.factors, other.factors]),
            self.degrees,
        )
        if not len(self.bends) and not len(other.bends):
            return both
        bends, flares = map(np.concatenate, zip(self._maps(), other._maps(), strict=True))
        return replace(both, bends=bends, flares=flares)

    def _maps(self) -> tuple[Floats, Floats]:
        if len(self.bends):
            return self.bends, self.flares
        count, d = self.means.shape
        return np.zeros((count, d, term_count(d))), np.zeros((count, d, d + 1))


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
        shares = responsibilities(mixture, x) * weights
        mixture = _maximise(x, split(mixture, x, shares, (len(shares) + 1) // 2), mixture.degrees)
    for _ in range(rounds):
        mixture = _maximise(x, responsibilities(mixture, x) * weights, mixture.degrees)
    return mixture


def _distinct(draws: Floats) -> tuple[Floats, Floats]:
    """A walker that stays put repeats its draw, which is one draw of greater weight."""
    distinct, counts = np.unique(draws, axis=0, return_counts=True)
    return distinct, counts.astype(float)


def responsibilities(mixture: Mixture, x: Floats) -> Floats:
    terms = mixture.log_terms(x)
    return np.exp(terms - log_sum_exp(terms))


def _maximise(x: Floats, shares: Floats, degrees: float) -> Mixture:
    d = x.shape[1]
    counts, totals = effective_count(shares), shares.sum(axis=1)
    kept = (counts >= 2 * d + 4) & (totals > 1e-3 * totals.sum())
    kept[totals.argmax()] = True
    means, covariances = moments(x, shares[kept])
    factors = np.linalg.cholesky(covariances)
    return Mixture(totals[kept] / totals[kept].sum(), means, factors, degrees)


def moments(x: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The mean and a positive covariance under each row of weights."""
    totals = shares.sum(axis=1)
    means = shares @ x / totals[:, None]
    centred = x[None] - means[:, None]
    scatter = (centred * shares[:, :, None]).transpose(0, 2, 1) @ centred / totals[:, None, None]
    floor = 1e-10 * np.diagonal(scatter, axis1=1, axis2=2) + (1e-13 * means) ** 2 + 1e-200
    return means, scatter + floor[:, None] * np.eye(x.shape[1])


def split(mixture: Mixture, x: Floats, shares: Floats, count: int) -> Floats:
    """The shares, with the `count` heaviest components cut across their most skewed directions.

    A bend or a funnel shows as skewness. Without any, the cut is across the flattest direction,
    which is where two peaks would lie.
    """
    shares, halves, standard = shares.copy(), [], mixture.standardise(x)[0]
    for i in np.argsort(-mixture.weights, kind="stable")[:count]:
        z = standard[i].T
        spread = shares[i] * (z**2).sum(axis=1) / (shares[i].sum() + 1e-300)
        skew, flattest = spread @ z, np.linalg.eigh((z.T * spread) @ z)[1][:, 0]
        beyond = z @ (skew if np.linalg.norm(skew) > 0.5 else flattest) > 0
        halves.append(shares[i] * beyond)
        shares[i] *= ~beyond
    return np.vstack([shares, *halves])
