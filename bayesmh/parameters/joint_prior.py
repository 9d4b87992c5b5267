"""The prior of all sampled parameters together."""

from collections.abc import Iterable

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.parameters.carried import CarriedPrior
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import Between, Distribution, Fixed, Shrunk


class JointPrior:
    """A normalised density on points, (k, d), whose columns are `names`."""

    def __init__(self, parameters: Iterable[Parameter], carried: Iterable[CarriedPrior]) -> None:
        parameters = list(parameters)
        self.free = [p for p in parameters if p.is_free]
        self.names = [p.name for p in self.free]
        self.fixed = {p.name: p.prior.value for p in parameters if isinstance(p.prior, Fixed)}
        priors = list(enumerate(p.prior for p in self.free))
        self.between = [(i, prior) for i, prior in priors if isinstance(prior, Between)]
        self.shrunk = [(i, prior) for i, prior in priors if isinstance(prior, Shrunk)]
        self._single = [(i, prior) for i, prior in priors if isinstance(prior, Distribution)]
        self._carried = [([self.names.index(name) for name in c.names], c) for c in carried]
        self.limits = np.array([p.limits for p in self.free]).reshape(-1, 2).T

    def values(self, points: Floats) -> dict[str, Floats]:
        """Every parameter by name, the fixed ones too."""
        fixed = np.repeat(np.array(list(self.fixed.values()))[:, None], len(points), axis=1)
        return dict(zip([*self.fixed, *self.names], [*fixed, *points.T.copy()], strict=True))

    def ends(self, prior: Between, points: Floats) -> tuple[Floats, Floats]:
        values = self.values(points)
        return values[prior.first], values[prior.second]

    def width(self, prior: Shrunk, points: Floats) -> Floats:
        """Never quite zero, or a sample without coupling would have no density."""
        squares = np.full(len(points), 1e-6)
        for name in prior.of:
            fixed = self.fixed.get(name)
            squares += (points[:, self.names.index(name)] if fixed is None else fixed) ** 2
        return prior.share * np.sqrt(squares)

    def is_physical(self, points: Floats) -> Bools:
        inside = (points >= self.limits[0]) & (points <= self.limits[1]) & np.isfinite(points)
        return inside.all(axis=1)

    def __call__(self, points: Floats) -> Floats:
        total = np.where(self.is_physical(points), 0.0, -np.inf)
        for i, prior in self._single:
            total += prior.log_density(points[:, i])
        for columns, carried in self._carried:
            total += carried.log_density(points[:, columns])
        for i, between in self.between:
            first, second = self.ends(between, points)
            inside = (points[:, i] - first) * (points[:, i] - second) <= 0
            total += np.where(inside, -np.log(np.abs(second - first) + 1e-300), -np.inf)
        for i, shrunk in self.shrunk:
            width, halves = self.width(shrunk, points), 1 if self.limits[0, i] == 0 else 2
            total -= (points[:, i] / width) ** 2 / 2 + np.log(width * halves * np.sqrt(np.pi / 2))
        return total

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        points = np.zeros((count, len(self.names)))
        for i, prior in self._single:
            points[:, i] = prior.draw(rng, count)
        for columns, carried in self._carried:
            points[:, columns] = carried.draw(rng, count)
        for i, between in self.between:
            first, second = self.ends(between, points)
            points[:, i] = first + rng.uniform(size=count) * (second - first)
        for i, shrunk in self.shrunk:
            z = rng.standard_normal(count)
            points[:, i] = self.width(shrunk, points) * (np.abs(z) if self.limits[0, i] == 0 else z)
        return np.clip(points, *self.limits)
