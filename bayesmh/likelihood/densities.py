"""The log-likelihood and the log-prior, as objects that any sampler can call."""

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, SolverError
from bayesmh.likelihood.observation import Data, observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.model.model import Model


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
