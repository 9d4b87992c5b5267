"""Coordinates in which the posterior is nearly straight, and so quick to sample.

The prior is unchanged: each map brings its Jacobian.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from bayesmh.arrays import Floats
from bayesmh.parameters.joint_prior import JointPrior
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import Between, Distribution, LogUniform, Shrunk, Uniform

_PROBIT_REACH = 5.0
_MOST_WIDTHS = 20.0


class Coordinates:
    """Maps the sampler's x to points and back.

    - Positive parameters go by their logarithm: Ms, Aex and J can only be measured as ratios.
    - Stiffnesses go by their compliance, 1/Aex, when some bonds have a stiffness of their own:
      springs in series add their compliances, so that ridge becomes straight. So does the one
      along which higher couplings trade against a layer's twist.
    - Those that often lie against a bound, such as rho, go by their probit.
    - A correlated noise's sigma goes by what is new at each point, sigma √(1 − rho²): the data
      measure that whatever rho is.
    - A transition stiffness between two others goes by its fraction of the way.
    - One that is shrunk to zero goes in units of its prior's width, which depends on others.
    """

    def __init__(self, prior: JointPrior) -> None:
        self._prior = prior
        in_series = any(p.qualifier.startswith(("interface", "faces")) for p in prior.free)
        in_series |= bool(prior.shrunk)
        maps = np.array([_map(p, in_series) for p in prior.free], dtype=str)
        self._log = np.isin(maps, ("log", "log probit"))
        self._reciprocal = maps == "reciprocal"
        self._probit = np.isin(maps, ("probit", "log probit"))
        self.is_plain = maps == "plain"
        ends = np.array([_ends(p) for p in prior.free], dtype=float).reshape(-1, 2).T
        ends[:, self._log] = np.log(ends[:, self._log])
        ends[:, self._reciprocal] = 1 / ends[::-1, self._reciprocal]
        self._start, self._width = ends[0, self._probit], np.diff(ends[:, self._probit], axis=0)[0]
        ends[:, self._probit] = [[-_PROBIT_REACH], [_PROBIT_REACH]]
        # Just inside, so that rounding cannot carry a clipped x out of the prior.
        margin = np.where(np.isfinite(ends).all(axis=0), 1e-12 * np.diff(ends, axis=0)[0], 0)
        margin += 1e-14 * np.abs(np.nan_to_num(ends, posinf=0, neginf=0)).max(axis=0)
        self.low, self.high = ends[0] + margin, ends[1] - margin
        places = {(p.quantity.name, p.qualifier): i for i, p in enumerate(prior.free)}
        pairs = [
            (i, places[key])
            for i, p in enumerate(prior.free)
            if (key := (p.quantity.correlated_by, p.qualifier)) in places
        ]
        self._sigma, self._rho = np.array(pairs, dtype=int).reshape(-1, 2).T
        self._sigma_ends = self.low[self._sigma], self.high[self._sigma]
        self.low[self._sigma] += _innovation(np.abs(prior.limits[:, self._rho]).max(axis=0))

    def to_points(self, x: Floats) -> tuple[Floats, Floats]:
        """The points, and log |d point / d x|. Each x must lie between `low` and `high`."""
        points, z = x.copy(), x[:, self._probit]
        points[:, self._probit] = self._start + self._width * ndtr(z)
        log_jacobian = (np.log(self._width / np.sqrt(2 * np.pi)) - z**2 / 2).sum(axis=1)
        rho, is_logged = points[:, self._rho], self._log[self._rho]
        rho[:, is_logged] = np.exp(rho[:, is_logged])
        points[:, self._sigma] -= _innovation(rho)
        log_jacobian += points[:, self._log].sum(axis=1)
        points[:, self._log] = np.exp(points[:, self._log])
        points[:, self._reciprocal] = 1 / points[:, self._reciprocal]
        log_jacobian += 2 * np.log(points[:, self._reciprocal]).sum(axis=1)
        for i, between in self._prior.between:
            first, second = self._prior.ends(between, points)
            points[:, i] = first + x[:, i] * (second - first)
            log_jacobian += np.log(np.abs(second - first) + 1e-300)
        for i, shrunk in self._prior.shrunk:
            width = self._prior.width(shrunk, points)
            points[:, i] *= width
            log_jacobian += np.log(width)
        return points, log_jacobian

    def from_points(self, points: Floats) -> Floats:
        x = points.copy()
        for i, shrunk in self._prior.shrunk:
            x[:, i] /= self._prior.width(shrunk, points)
        for i, between in self._prior.between:
            first, second = self._prior.ends(between, points)
            x[:, i] = (points[:, i] - first) / (second - first + 1e-300)
        x[:, self._log] = np.log(x[:, self._log])
        x[:, self._sigma] += _innovation(points[:, self._rho])
        x[:, self._reciprocal] = 1 / x[:, self._reciprocal]
        x[:, self._probit] = ndtri(np.clip((x[:, self._probit] - self._start) / self._width, 0, 1))
        return self.clip(x)

    def clip(self, x: Floats) -> Floats:
        """Within the prior."""
        x = np.clip(x, self.low, self.high)
        if self._sigma.size:
            points = self.to_points(x.reshape(-1, x.shape[-1]))[0].reshape(x.shape)
            ends = (end + _innovation(points[..., self._rho]) for end in self._sigma_ends)
            x[..., self._sigma] = x[..., self._sigma].clip(*ends)
        return x


def _innovation(rho: Floats) -> Floats:
    return np.log1p(-(rho**2)) / 2


def _map(parameter: Parameter, in_series: bool) -> str:
    prior = parameter.prior
    if isinstance(prior, Between):
        return "fraction"
    if isinstance(prior, Shrunk):
        return "widths"
    if parameter.quantity.hugs_bounds and isinstance(prior, Uniform | LogUniform):
        return "log probit" if isinstance(prior, LogUniform) else "probit"
    if parameter.kind == "stiffness" and in_series:
        return "reciprocal"
    return "log" if parameter.limits[0] > 0 or isinstance(prior, LogUniform) else "plain"


def _ends(parameter: Parameter) -> tuple[float, float]:
    prior = parameter.prior
    if isinstance(prior, Between):
        return 0, 1
    if isinstance(prior, Shrunk):
        return -_MOST_WIDTHS * (parameter.limits[0] < 0), _MOST_WIDTHS
    low, high = (prior.low, prior.high) if isinstance(prior, Distribution) else parameter.limits
    return low, (min(high, 1e100) if low > 0 else high)
