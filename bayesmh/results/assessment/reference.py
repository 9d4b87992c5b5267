"""Least-squares fits beside the posterior, which the budget and the checks measure it against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.least_squares import LeastSquares
from bayesmh.likelihood.optima import find_optima, translate
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import Earlier, LogUniform, Normal, Shrunk, Uniform
from bayesmh.parameters.quantity import MEASURED
from bayesmh.results.draws import Draws

PRIOR_LED = 0.7  # a posterior this wide, as a share of its prior, has learnt little


@dataclass(frozen=True)
class Optimum:
    problem: LeastSquares
    x: Floats  # (1, d)

    @cached_property
    def values(self) -> dict[str, Floats]:
        return self.problem.posterior.values(self.x)

    def deviations(self, problem: LeastSquares | None = None) -> dict[str, float]:
        """Each moving parameter's linearised standard deviation, in its own unit."""
        problem = problem or self.problem
        return deviations(problem, self.x, problem.covariance(self.x)[0])


def deviations(problem: LeastSquares, x: Floats, covariance: Floats) -> dict[str, float]:
    """From a covariance in the sampler's coordinates, at the one point x."""
    to_points, active = problem.posterior.coordinates.to_points, problem.active
    moved = x + 1e-6 * np.eye(x.shape[1])[active]
    slopes = (to_points(moved)[0] - to_points(x)[0])[:, active] / 1e-6
    variances = np.diag(slopes.T @ covariance @ slopes)
    return dict(zip(problem.names, np.sqrt(variances).tolist(), strict=True))


class Reference:
    """In these fits Ms, the thicknesses and any known Aex are held, as in the literature."""

    def __init__(self, posterior: Posterior, draws: Draws) -> None:
        self.posterior, self.draws = posterior, draws
        free = posterior.prior.free
        self.from_prior = _from_prior(posterior, draws)
        self.known_Aex = [
            p.name for p in free if p.kind == "stiffness" and p.name in self.from_prior
        ]
        self.shrunk = [p.name for p in free if isinstance(p.prior, Shrunk)]
        self.measured = [
            p.name
            for p in free
            if p.kind in MEASURED and p.name not in (*self.known_Aex, *self.shrunk)
        ]
        instrument = [p.name for p in free if p.kind == "instrument"]
        self.moving = self.measured + self.shrunk + instrument
        x = posterior.coordinates.from_points(draws.points(posterior.names))
        # The medians of a curved or split posterior may lie off it, so the best draw competes.
        best = x[(draws.log_likelihood + draws.log_prior).argmax()]
        self._starts = np.array([np.median(x, axis=0), best])
        noise = [p.kind == "noise" for p in free]
        self._starts[1, noise] = self._starts[0, noise]

    @cached_property
    def full(self) -> Optimum:
        """Under the fit's own noise model, with the noise at its medians."""
        return self.optimum(self.posterior, self._starts)

    @cached_property
    def without_model_error(self) -> Optimum:
        """Under that same noise, but with the model taken as exact."""
        changes = {
            name: {"noise": {"model": "ar1" if "rho" in curve.parameters else "white"}}
            for name, curve in self.posterior.curves.items()
            if curve.model_error is not None
        }
        if not changes:
            return self.full
        model = self.posterior.model.keeping_samples(self.posterior.model.with_each(changes))
        plain = Posterior(model, self.posterior.observations)
        return self.optimum(plain, translate(self.full.x, self.posterior, plain))

    @cached_property
    def white(self) -> Optimum:
        """Ordinary least squares of the model that white noise fits: it has no shrunk terms."""
        posterior = self.posterior
        if all(c.experiment.noise.name == "white" for c in posterior.curves.values()):
            return self.full
        model = posterior.model.with_settings(noise={"model": "white"})
        white = Posterior(model, posterior.observations)
        problem = LeastSquares(white, [name for name in self.moving if name in white.names])
        x = translate(self.full.x, posterior, white)
        if self.shrunk:  # the shorter law's best fit may lie far from the longer one's
            found = find_optima(white, np.random.default_rng(0))
            x = np.vstack([x, np.where(np.isin(white.names, problem.names), found, x)])
        for _ in range(2):
            x = problem.minimise(problem.fit_sigma(x)[0])
        x, costs = problem.fit_sigma(x)
        return Optimum(problem, _best(x, costs))

    def exhausts_model_error(self, name: str) -> list[Parameter]:
        """A curve's amplitudes may range over their priors. These pile up at the top."""
        return [
            p
            for quantity, p in self.posterior.curves[name].parameters.items()
            if p.quantity.is_amplitude
            and isinstance(p.prior, Uniform | LogUniform)
            and np.median(self.draws.values[p.name])
            > (0.6 if quantity == "model_error" else 0.8) * p.prior.high
        ]

    def optimum(self, posterior: Posterior, starts: Floats) -> Optimum:
        problem = LeastSquares(posterior, self.moving)
        ends = problem.minimise(starts, iterations=15)
        costs = np.nan_to_num((problem.residuals(ends) ** 2).sum(axis=1), nan=np.inf)
        return Optimum(problem, _best(ends, costs))


def _best(x: Floats, costs: Floats) -> Floats:
    """The first point, (1, d), unless another is clearly better."""
    return x[[int(costs.argmin()) if costs.min() < costs[0] - 1 else 0]]


def _from_prior(posterior: Posterior, draws: Draws) -> set[str]:
    """The values given with an uncertainty, of which the data changed neither much."""
    given = posterior.prior.draw(np.random.default_rng(0), 4000).T
    return {
        p.name
        for p, prior in zip(posterior.prior.free, given, strict=True)
        if isinstance(p.prior, Normal | Earlier)
        and draws.values[p.name].std() > PRIOR_LED * prior.std()
        and abs(draws.values[p.name].mean() - prior.mean()) < prior.std()
    }
