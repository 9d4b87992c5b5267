"""Levenberg-Marquardt from many starts at once, so that each step is one batch of curves.

scipy's optimisers take one start and one curve at a time, which costs ten times as much here.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.priors import Earlier, Normal, Shrunk


class LeastSquares:
    """The posterior as a sum of squares in some parameters, with the others held."""

    def __init__(
        self,
        posterior: Posterior,
        names: Sequence[str] | None = None,
        samples: Sequence[str] | None = None,
        known: Mapping[str, float] | None = None,
    ) -> None:
        """By default every parameter but the noise's moves, and every sample counts.

        `known` holds linear terms that would otherwise follow the parameters.
        """
        self.posterior = posterior
        self._known = known or {}
        self.curves = [posterior.curves[name] for name in samples or posterior.curves]
        free = posterior.prior.free
        moving = [p.name for p in free if p.kind != "noise"] if names is None else names
        self.active: Ints = np.array([posterior.names.index(n) for n in moving], dtype=np.int64)
        self.names = list(moving)

        draws = posterior.prior.draw(np.random.default_rng(0), 2000)
        x = posterior.coordinates.from_points(draws)[:, self.active]
        self._mean, self.prior_sd = x.mean(axis=0), x.std(axis=0)
        # The general solvers keep fewer digits, so a value near zero needs a longer step.
        self._least_size = 1e-3 if all(c.sample.is_planar for c in self.curves) else 0.03
        # A normal or carried prior pulls toward its centre; a range only confines.
        pulls = np.array(
            [isinstance(free[i].prior, Normal | Shrunk | Earlier) for i in self.active], bool
        )
        z = (x[:, pulls] - self._mean[pulls]) / self.prior_sd[pulls]
        self._pull = np.zeros((pulls.sum(), len(pulls)))
        root = np.linalg.cholesky(z.T @ z / len(z) + 1e-12 * np.eye(pulls.sum()))
        self._pull[:, pulls] = np.linalg.inv(root) / self.prior_sd[pulls]
        self._confinement = np.diag(np.where(pulls, 1e-12, 1) / self.prior_sd**2)

    def values(self, x: Floats) -> dict[str, Floats]:
        known = {name: np.full(len(x), value) for name, value in self._known.items()}
        return self.posterior.values(x) | known

    def residuals(self, x: Floats) -> Floats:
        values = self.values(x)
        parts = [curve.whitened(values) for curve in self.curves]
        return np.hstack([*parts, (x[:, self.active] - self._mean) @ self._pull.T])

    def jacobian(self, x: Floats) -> tuple[Floats, Floats]:
        """The residuals, (k, n), and their derivatives, (k, active, n)."""
        coordinates, active = self.posterior.coordinates, self.active
        size = np.abs(x[:, active]) + self._least_size * self.prior_sd
        steps = 1e-4 * np.where(coordinates.is_plain[active], size, np.minimum(self.prior_sd, 1))
        steps = np.minimum(steps, 0.1 * self.prior_sd)
        steps *= np.where(x[:, active] + steps > coordinates.high[active], -1, 1)
        moved = np.repeat(x[:, None], len(active) + 1, axis=1)
        moved[:, 1 + np.arange(len(active)), active] += steps
        r = self.residuals(moved.reshape(-1, x.shape[1])).reshape(len(x), len(active) + 1, -1)
        return r[:, 0], np.nan_to_num((r[:, 1:] - r[:, :1]) / steps[:, :, None])

    def covariance(self, x: Floats) -> Floats:
        """Laplace's, (k, active, active), and never wider than the prior."""
        return self.covariance_of(self.jacobian(x)[1])

    def covariance_of(self, jacobian: Floats) -> Floats:
        return _inverse(jacobian @ jacobian.transpose(0, 2, 1) + self._confinement)

    def fit_sigma(self, x: Floats) -> tuple[Floats, Floats]:
        """x with each free sigma set to its residuals' size, and -2 log posterior there."""
        x, posterior = x.copy(), self.posterior
        values = posterior.values(x)
        cost = (((x[:, self.active] - self._mean) @ self._pull.T) ** 2).sum(axis=1)
        for curve in self.curves:
            r, n, name = curve.whitened(values), len(curve.field), curve.own("sigma")
            points, priors = (r[:, :n] ** 2).sum(axis=1), (r[:, n:] ** 2).sum(axis=1)
            if name in posterior.names:
                i = posterior.names.index(name)
                before = x[:, i].copy()
                x[:, i] += np.log(np.nan_to_num(points / n, nan=1) + 1e-300) / 2
                x = posterior.coordinates.clip(x)
                points = points * np.exp(2 * (before - x[:, i])) + 2 * n * x[:, i]
            cost += points + priors
        return x, np.nan_to_num(cost, nan=np.inf)

    def minimise(self, starts: Floats, iterations: int = 30, precision: float = 0.01) -> Floats:
        """Each start, moved downhill until χ² gains less than `precision` a step."""
        x, active = starts.copy(), self.active
        coordinates = self.posterior.coordinates
        damping = np.full(len(x), 1e-3)
        going = np.arange(len(x) if len(active) else 0)
        for _ in range(iterations):
            if not len(going):
                break
            here = x[going]
            r, jacobian = self.jacobian(here)
            gradient = np.nan_to_num(np.einsum("kan,kn->ka", jacobian, r))
            at_low = (here[:, active] <= coordinates.low[active]) & (gradient > 0)
            at_high = (here[:, active] >= coordinates.high[active]) & (gradient < 0)
            loose = ~(at_low | at_high)
            jacobian *= loose[:, :, None]
            curvature = jacobian @ jacobian.transpose(0, 2, 1)

            # Several dampings in one batch: a rejected step would cost a whole iteration.
            dampings = damping[going, None] * [0.03, 1, 30]
            diagonal = curvature * np.eye(len(active))
            damped = curvature[:, None] + dampings[:, :, None, None] * diagonal[:, None]
            inverse = _inverse(damped + self._confinement)
            trials = np.repeat(here[:, None], 3, axis=1)
            trials[:, :, active] -= np.einsum("ktab,kb->kta", inverse, gradient * loose)
            trials = coordinates.clip(trials)
            costs = (self.residuals(trials.reshape(-1, x.shape[1])) ** 2).sum(axis=1)
            costs = np.nan_to_num(costs, nan=np.inf).reshape(-1, 3)

            best, rows = costs.argmin(axis=1), np.arange(len(going))
            gain = np.nan_to_num((r**2).sum(axis=1)) - costs[rows, best]
            x[going[gain > 0]] = trials[rows, best][gain > 0]
            damping[going] = np.where(gain > 0, dampings[rows, best], 1e3 * damping[going] + 1e-4)
            going = going[np.where(gain > 0, gain > precision, damping[going] < 1e3)]
        return x


def _inverse(matrices: Floats) -> Floats:
    """Of positive matrices whose rows differ in size by many orders."""
    size = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
    outer = size[..., :, None] * size[..., None, :]
    values, vectors = np.linalg.eigh(matrices / outer)
    root = vectors / np.sqrt(np.maximum(values, 1e-11))[..., None, :]
    return root @ np.swapaxes(root, -1, -2) / outer
