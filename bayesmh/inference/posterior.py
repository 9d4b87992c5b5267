"""The density that is sampled: the prior times every curve's likelihood."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.inference.coordinates import Coordinates
from bayesmh.inference.curve_likelihood import CurveLikelihood
from bayesmh.inference.joint_prior import JointPrior
from bayesmh.inference.model import Model
from bayesmh.inference.observation import Observation


class Posterior:
    """Callable on a batch x, (k, d), in the sampler's coordinates. Its integral is the evidence."""

    def __init__(self, model: Model, observations: Mapping[str, Observation]) -> None:
        self.model = model
        self.observations = dict(observations)
        self.curves = {
            name: CurveLikelihood(sample, observations[name])
            for name, sample in model.samples.items()
        }
        self.parameters = dict(model.parameters)
        self.integrated: list[str] = []  # linear terms: fitted, but not sampled
        for curve in self.curves.values():
            self.parameters |= {p.name: p for p in curve.parameters.values()}
            self.integrated += [curve.sample.own(quantity) for quantity in curve.integrated]
        self.prior = JointPrior(
            (p for p in self.parameters.values() if p.name not in self.integrated),
            model.carried.values(),
        )
        self.names = self.prior.names
        self.coordinates = Coordinates(self.prior)

    def __call__(self, x: Floats) -> Floats:
        """The log-density: -inf outside the prior, and NaN where the solver failed."""
        inside = self._inside(x)
        density = np.full(len(x), -np.inf)
        if len(inside):
            points, log_jacobian = self.coordinates.to_points(x[inside])
            density[inside] = self.prior(points) + log_jacobian + self.log_likelihood(points)
        return density

    def log_likelihood(self, points: Floats) -> Floats:
        values = self.prior.values(points)
        return np.sum([curve(values) for curve in self.curves.values()], axis=0)

    def values(self, x: Floats) -> dict[str, Floats]:
        return self.prior.values(self.coordinates.to_points(x)[0])

    @cached_property
    def groups(self) -> list[Ints]:
        """For each curve, the columns of x on which no other curve or parameter depends."""
        uses = [curve.uses for curve in self.curves.values()]
        carried = {name for prior in self.model.carried.values() for name in prior.names}
        own = [n not in carried and sum(n in used for used in uses) == 1 for n in self.names]
        return [np.flatnonzero(np.isin(self.names, list(used)) & own) for used in uses]

    def base(self, x: Floats) -> Floats:
        """The log-density without the curves: the prior in these coordinates."""
        inside = self._inside(x)
        density = np.full(len(x), -np.inf)
        points, log_jacobian = self.coordinates.to_points(x[inside])
        density[inside] = self.prior(points) + log_jacobian
        return density

    def terms(self, x: Floats) -> Floats:
        """Each curve's log-likelihood, (k, curves), for x inside the prior."""
        values = self.values(x)
        return np.column_stack([curve(values) for curve in self.curves.values()])

    def _inside(self, x: Floats) -> Ints:
        within = (x >= self.coordinates.low) & (x <= self.coordinates.high)
        return np.flatnonzero(within.all(axis=1))
