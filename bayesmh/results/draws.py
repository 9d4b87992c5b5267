"""The sampler's draws, completed with what it never saw: linear terms and pointwise likelihoods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bayesmh.archive import COMPRESSED_VALUES
from bayesmh.arrays import Floats, Ints
from bayesmh.execution.threads import one_blas_thread, thread_map
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.parameter import Values
from bayesmh.sampling.diagnostics import Diagnosis, diagnose, worst

POINTWISE_VALUES = 4_000_000  # beyond this, only some draws get a pointwise likelihood
FEWEST_POINTWISE_DRAWS = 100  # of each ensemble
_ROUNDING = 2.0**-10  # of a large table, so that it compresses: LOO's error is hundreds of times it
_BATCH_VALUES = 200_000  # draws × points in one batch


@dataclass(frozen=True)
class Draws:
    """Arrays of shape (ensembles, draws). Within an ensemble, each walker's run is contiguous."""

    values: dict[str, Floats]  # every fitted parameter
    log_likelihood: Floats  # with the linear terms integrated out
    log_prior: Floats  # of the sampled parameters

    @cached_property
    def diagnoses(self) -> dict[str, Diagnosis]:
        return {name: diagnose(values) for name, values in self.values.items()}

    @property
    def converged(self) -> bool:
        return worst(self.diagnoses).converged

    def points(self, names: list[str]) -> Floats:
        return np.column_stack([self.values[name].ravel() for name in names])

    def some_points(self, names: list[str], count: int) -> Floats:
        """Up to `count` of them, spread evenly."""
        points = self.points(names)
        return points[np.linspace(0, len(points) - 1, min(count, len(points))).astype(int)]


@dataclass(frozen=True)
class Pointwise:
    """log p(y_i | all other points, draw), with the samples' points one after another."""

    draws: Ints  # which of each ensemble's draws it covers
    log_likelihood: NDArray[np.float32]  # (ensembles, len(draws), points)


def quantiles(draws: Floats, probability: float) -> Floats:
    """An equal-tailed band's lower edge, the median and the upper edge, over the first axis."""
    return np.quantile(draws, [(1 - probability) / 2, 0.5, (1 + probability) / 2], axis=0)


def complete(posterior: Posterior, sampled: Floats, seed: int) -> Draws:
    """From the sampler's (ensembles, draws, d + 1), whose last column is the log-density."""
    shape, flat = sampled.shape[:2], sampled.reshape(-1, sampled.shape[-1])
    points, log_jacobian = posterior.coordinates.to_points(flat[:, :-1])
    log_prior = posterior.prior(points)

    def linear_terms(number: int, values: Values) -> Floats:
        rng = np.random.default_rng([seed, 3, number])
        found: dict[str, Floats] = {}
        for curve in posterior.curves.values():
            found |= curve.linear_terms(values, rng)
        return np.column_stack([found[name] for name in posterior.integrated])

    columns = dict(zip(posterior.names, points.T, strict=True))
    if posterior.integrated:
        terms = _in_batches(posterior, points, linear_terms, 64)
        columns |= dict(zip(posterior.integrated, terms.T, strict=True))
    return Draws(
        {name: columns[name].reshape(shape) for name in posterior.parameters if name in columns},
        (flat[:, -1] - log_jacobian - log_prior).reshape(shape),
        log_prior.reshape(shape),
    )


def pointwise(posterior: Posterior, draws: Draws) -> Pointwise:
    ensembles, length = draws.log_prior.shape
    count = max(FEWEST_POINTWISE_DRAWS, POINTWISE_VALUES // (ensembles * _points(posterior)))
    chosen = np.linspace(0, length - 1, min(count, length)).astype(np.int64)
    points = draws.points(posterior.names).reshape(ensembles, length, -1)[:, chosen]

    def densities(_: int, values: Values) -> Floats:
        parts = [curve.pointwise(values) for curve in posterior.curves.values()]
        return np.hstack(parts, dtype=np.float32)

    size = int(np.clip(_BATCH_VALUES * len(posterior.curves) // _points(posterior), 4, 64))
    with one_blas_thread():
        table = _in_batches(posterior, points.reshape(-1, points.shape[-1]), densities, size)
    if table.size > COMPRESSED_VALUES:
        table = np.round(table / _ROUNDING) * _ROUNDING
    return Pointwise(chosen, table.reshape(ensembles, len(chosen), -1))  # type: ignore[arg-type]


def _points(posterior: Posterior) -> int:
    return sum(len(observation.data) for observation in posterior.observations.values())


def _in_batches(
    posterior: Posterior, points: Floats, work: Callable[[int, Values], Floats], size: int
) -> Floats:
    def batch(first: int) -> Floats:
        return work(first, posterior.prior.values(points[first : first + size]))

    return np.concatenate(thread_map(batch, range(0, len(points), size)))
