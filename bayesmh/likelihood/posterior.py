"""The density that is sampled: the prior times every curve's likelihood."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.errors import InputError
from bayesmh.likelihood.curve import CurveLikelihood, Solved
from bayesmh.likelihood.observation import Observation
from bayesmh.model.model import Model
from bayesmh.parameters.coordinates import Coordinates
from bayesmh.parameters.joint_prior import JointPrior


class Posterior:
    """Callable on a batch x, (k, d), in the sampler's coordinates. Its integral is the evidence."""

    def __init__(self, model: Model, observations: Mapping[str, Observation]) -> None:
        self.model = model
        self.observations = dict(observations)
        self.curves = {
            name: CurveLikelihood(experiment, observations[name])
            for name, experiment in model.experiments.items()
        }
        self.parameters = dict(model.parameters)
        self.integrated: list[str] = []  # linear terms: fitted, but not sampled
        for curve in self.curves.values():
            self.parameters |= {p.name: p for p in curve.parameters.values()}
            self.integrated += [curve.own(quantity) for quantity in curve.integrated]
        for carried in model.carried.values():
            for name in set(carried.names) - set(self.parameters):
                raise InputError(
                    f"{name} takes its prior from {carried.file}, but this fit has no {name}. "
                    "Remove that setting."
                )
        self.prior = JointPrior(
            (p for p in self.parameters.values() if p.name not in self.integrated),
            model.carried.values(),
        )
        self.names = self.prior.names
        self.coordinates = Coordinates(self.prior)

    def __reduce__(self) -> tuple[object, ...]:
        return Posterior, (self.model, self.observations)  # far smaller than what they make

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

    def terms(self, x: Floats, memory: dict[str, Solved]) -> Floats:
        """Each curve's log-likelihood, (k, curves), for x inside the prior."""
        values = self.values(x)
        solved = {name: memory.setdefault(name, {}) for name in self._with_shared_physics}
        return np.column_stack([c(values, solved.get(name)) for name, c in self.curves.items()])

    @cached_property
    def _with_shared_physics(self) -> list[str]:
        """The curves whose own columns, such as their noise, need no new solution."""
        return [
            name
            for (name, curve), group in zip(self.curves.items(), self.groups, strict=True)
            if not any(self.names[i] in curve.shaping for i in group)
        ]

    def _inside(self, x: Floats) -> Ints:
        within = (x >= self.coordinates.low) & (x <= self.coordinates.high)
        return np.flatnonzero(within.all(axis=1))
