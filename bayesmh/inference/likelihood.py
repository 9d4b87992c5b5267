"""The log-likelihood and the log-prior, as objects that any sampler can call."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, SolverError
from bayesmh.inference.least_squares import LeastSquares
from bayesmh.inference.model import Model
from bayesmh.inference.noise.outliers import find_outliers
from bayesmh.inference.observation import Data, observe
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.search import find_optima, translate, white_posterior


class LogPrior:
    """The normalised log-prior of points whose columns are `names`.

    It takes the data too, because the default prior of sigma is set by the signal's size.
    """

    def __init__(self, model: Model, data: Data = None) -> None:
        self._prior = Posterior(model, observe(model, data)).prior
        self.names = list(self._prior.names)

    def __call__(self, points: ArrayLike) -> Floats:
        """Points of shape (..., len(names)) give shape (...)."""
        batch, shape = _as_batch(points, self.names)
        return self._prior(batch).reshape(shape)

    def draw(self, count: int, seed: int | None = None) -> Floats:
        return self._prior.draw(np.random.default_rng(seed), count)


class LogLikelihood:
    """The normalised log-likelihood of points whose columns are `names`.

    The linear terms in `integrated`, and any model error, are integrated out under their priors.
    """

    def __init__(self, model: Model, data: Data = None) -> None:
        self._posterior = Posterior(model, observe(model, data))
        if any(sample.noise.discounts_outliers for sample in model.samples.values()):
            self._posterior = discount_outliers(self._posterior)[0]
        self.names = list(self._posterior.names)
        self.integrated = list(self._posterior.integrated)

    def __call__(self, points: ArrayLike) -> Floats:
        """Points of shape (..., len(names)) give shape (...). An unphysical point gives -inf."""
        batch, shape = _as_batch(points, self.names)
        physical = self._posterior.prior.is_physical(batch)
        result = np.full(len(batch), -np.inf)
        if physical.any():
            result[physical] = self._posterior.log_likelihood(batch[physical])
        if np.isnan(result).any():
            raise SolverError(f"The solver failed at {np.isnan(result).sum()} of the points.")
        return result.reshape(shape)


def discount_outliers(posterior: Posterior) -> tuple[Posterior, Floats]:
    """The posterior without its spikes, where the noise model allows that, and its optima.

    The spikes depend on the data and the model alone, and not on the fit's seed.
    """
    optima = find_optima(posterior, np.random.default_rng(0))
    screened = [n for n, c in posterior.curves.items() if c.sample.noise.discounts_outliers]
    if not screened:
        return posterior, optima
    white = white_posterior(posterior)
    x = translate(optima[:1], posterior, white)
    observations = posterior.observations
    # Spikes drag the first fit, so that their neighbours look wrong too: fit again without them.
    for _ in range(3):
        problem = LeastSquares(Posterior(white.model, observations))
        x = problem.minimise(problem.fit_sigma(x)[0], iterations=6, precision=1)
        best = white.values(x)
        for curve in problem.curves:
            best |= curve.linear_terms(best, None)
        before, observations = observations, dict(observations)
        for name in screened:
            residual = white.curves[name].whitened(best)[0]
            observations[name] = replace(before[name], discounted=find_outliers(residual))
        if all(np.array_equal(before[n].discounted, observations[n].discounted) for n in screened):
            break
    if not any(observation.discounted.any() for observation in observations.values()):
        return posterior, optima
    cleaned = Posterior(posterior.model, observations)
    return cleaned, find_optima(cleaned, np.random.default_rng(0))


def _as_batch(points: ArrayLike, names: list[str]) -> tuple[Floats, tuple[int, ...]]:
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The points must be an array of numbers.") from None
    if array.shape[-1:] != (len(names),):
        raise InputError(
            f"Each point needs {len(names)} values, in the order {', '.join(names)}; "
            f"this array has the shape {array.shape}."
        )
    return array.reshape(-1, len(names)), array.shape[:-1]
