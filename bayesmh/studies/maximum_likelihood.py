"""The highest likelihood that a model reaches, for AIC and BIC.

Scale, slope, offset and drift take their best values here, instead of being integrated out. Model
error stays integrated out: it is part of the noise's covariance, and only its size is a parameter.
"""

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from bayesmh.arrays import Floats
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.priors import Earlier, Normal, Shrunk, StudentT
from bayesmh.results.result import Record

STARTS = 32  # the best draws, of which the best at its own linear terms is refined
STEP = 0.05  # of the finite differences, in standard deviations with the others held
_FAILED = -1e30


def maximum_log_likelihood(record: Record) -> float:
    """Over every fitted parameter, the noise's too, within the range that its prior allows."""
    posterior, draws = record.posterior, record.draws
    x = posterior.coordinates.from_points(draws.points(posterior.names))
    low, high = _ranges(posterior, x)
    candidates = x[np.argsort(-draws.log_likelihood.ravel())[:STARTS]]
    heights = _profile(posterior, candidates)
    start, first = candidates[heights.argmax()], heights.max()

    # The search runs in units of the posterior's spread, where a ridge is round.
    size = x.std(axis=0) + 1e-150
    z = (x - x.mean(axis=0)) / size
    root = size[:, None] * np.linalg.cholesky(z.T @ z / len(z) + 1e-10 * np.eye(len(size)))
    steps = STEP * np.diag(1 / np.linalg.norm(np.linalg.inv(root), axis=0))
    highest = first

    def descent(u: Floats) -> tuple[float, Floats]:
        nonlocal highest
        here = np.clip(start + root @ u, low, high)
        above, below = np.minimum(here + steps, high), np.maximum(here - steps, low)
        found = _profile(posterior, np.vstack([here, above, below]))
        highest = max(highest, found.max())
        up, down = found[1:].reshape(2, -1)
        rise = np.where(np.minimum(up, down) > _FAILED, up - down, 0)
        return first - found[0], -root.T @ (rise / np.diag(above - below))

    minimize(
        descent,
        np.zeros(len(start)),
        jac=True,
        method="SLSQP",
        constraints=LinearConstraint(root / size[:, None], *((low, high) - start) / size),
        options={"ftol": 1e-5, "maxiter": 100},
    )
    return float(highest)


def _profile(posterior: Posterior, x: Floats) -> Floats:
    values = posterior.values(x)
    total = np.zeros(len(x))
    for curve in posterior.curves.values():
        total += curve(values | curve.linear_terms(values, None))
    return np.nan_to_num(total, nan=_FAILED, neginf=_FAILED)


def _ranges(posterior: Posterior, x: Floats) -> tuple[Floats, Floats]:
    """A prior without ends is given the reach of its own and the posterior's draws.

    Without that, Ms would wander: the likelihood is flat when Ms, Aex and J grow together.
    """
    prior, coordinates = posterior.prior, posterior.coordinates
    seen = np.vstack([x, coordinates.from_points(prior.draw(np.random.default_rng(0), 2000))])
    endless = [isinstance(p.prior, Normal | StudentT | Shrunk | Earlier) for p in prior.free]
    return (
        np.where(endless, seen.min(axis=0), coordinates.low),
        np.where(endless, seen.max(axis=0), coordinates.high),
    )
