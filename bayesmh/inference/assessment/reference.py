"""Least-squares fits beside the posterior, which the budget and the checks measure it against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference.draws import Draws
from bayesmh.inference.least_squares import LeastSquares
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.priors import Earlier, Normal
from bayesmh.inference.search import translate, white_posterior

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
        coordinates, active = problem.posterior.coordinates, problem.active
        moved = np.repeat(self.x, len(active), axis=0)
        moved[np.arange(len(active)), active] += 1e-6
        change = coordinates.to_points(moved)[0] - coordinates.to_points(self.x)[0]
        slopes = change[:, active] / 1e-6
        variances = np.diag(slopes.T @ problem.covariance(self.x)[0] @ slopes)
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
        self.measured = [
            p.name
            for p in free
            if p.kind in ("coupling", "stiffness") and p.name not in self.known_Aex
        ]
        self.moving = self.measured + [p.name for p in free if p.kind == "instrument"]
        x = posterior.coordinates.from_points(draws.points(posterior.names))
        # The medians of a curved or split posterior may lie off it, so the best draw competes.
        best = x[(draws.log_likelihood + draws.log_prior).argmax()]
        self.allows_model_error = any(c.model_error is not None for c in posterior.curves.values())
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
        model = self.posterior.model
        inexact = [n for n, c in self.posterior.curves.items() if c.model_error is not None]
        if not inexact:
            return self.full
        noise = {"noise": {"model": "ar1"}}
        changes = noise if inexact == [""] else {"samples": dict.fromkeys(inexact, noise)}
        plain = Posterior(model.with_settings(**changes), self.posterior.observations)
        return self.optimum(plain, translate(self.full.x, self.posterior, plain))

    @cached_property
    def white(self) -> Optimum:
        """Ordinary least squares."""
        if all(c.sample.noise.name == "white" for c in self.posterior.curves.values()):
            return self.full
        white = white_posterior(self.posterior)
        problem = LeastSquares(white, self.moving)
        x = translate(self.full.x, self.posterior, white)
        for _ in range(2):
            x = problem.minimise(problem.fit_sigma(x)[0])
        return Optimum(problem, problem.fit_sigma(x)[0])

    def optimum(self, posterior: Posterior, starts: Floats) -> Optimum:
        problem = LeastSquares(posterior, self.moving)
        ends = problem.minimise(starts, iterations=15)
        costs = np.nan_to_num((problem.residuals(ends) ** 2).sum(axis=1), nan=np.inf)
        return Optimum(problem, ends[[costs.argmin() if costs.min() < costs[0] - 1 else 0]])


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
