"""An earlier fit's posterior, carried forward as the joint prior of some parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesmh.archive import opened, posterior_draws
from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import Earlier
from bayesmh.sampling.mixture import Mixture, fit_mixture

_NEARLY_NORMAL = 1000.0  # degrees of freedom: a prior should be no wider than its draws


@dataclass(frozen=True)
class CarriedPrior:
    """A mixture over `names`, in the logarithms of those that must be positive."""

    file: str
    names: tuple[str, ...]
    positive: tuple[bool, ...]
    mixture: Mixture
    sources: tuple[str, ...] = ()  # their names in that file; a stored fit's model has them

    def log_density(self, x: Floats) -> Floats:
        logged = np.array(self.positive)
        z = np.where(logged, np.log(np.maximum(x, 1e-300)), x)
        return self.mixture.log_density(z) - z[:, logged].sum(axis=1)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        z = self.mixture.draw(rng, count)
        z[:, self.positive] = np.exp(z[:, self.positive])
        return z

    def centre(self, name: str) -> float:
        i = self.names.index(name)
        mean = self.mixture.weights @ self.mixture.means[:, i]
        return float(np.exp(mean) if self.positive[i] else mean)

    def to_dict(self) -> dict[str, Any]:
        arrays = {key: getattr(self.mixture, key).tolist() for key in _ARRAYS}
        return {"file": self.file, "names": self.names, "positive": self.positive, **arrays}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "CarriedPrior":
        weights, means, factors = (np.array(stored[key], dtype=float) for key in _ARRAYS)
        mixture = Mixture(weights, means, factors, _NEARLY_NORMAL)
        return cls(stored["file"], tuple(stored["names"]), tuple(stored["positive"]), mixture)


_ARRAYS = ("weights", "means", "factors")


def reused(known: CarriedPrior | None, parameters: list[Parameter]) -> CarriedPrior | None:
    """`known`, if it is the prior of these very parameters: its file need then not be there."""
    if known is None or known.names != tuple(p.name for p in parameters):
        return None
    sources = _sources(parameters)
    return replace(known, sources=sources) if known.sources in ((), sources) else None


def _sources(parameters: list[Parameter]) -> tuple[str, ...]:
    return tuple(p.prior.name for p in parameters if isinstance(p.prior, Earlier))


def carry_forward(file: str, path: Path, parameters: list[Parameter]) -> CarriedPrior:
    """The joint prior of `parameters`, from the result at `path`, which the model calls `file`."""
    with opened(path) as (tree, metadata):
        draws, converged = posterior_draws(tree), metadata["summary"]["converged"]
    if not converged:
        raise InputError(f"The fit in {file} did not converge, so it cannot serve as a prior.")
    sources = _sources(parameters)
    for source in sources:
        if source not in draws:
            raise InputError(f"{source} was not fitted in {file}. It holds {', '.join(draws)}.")
    z = np.column_stack([draws[source].ravel() for source in sources])
    positive = tuple(p.limits[0] >= 0 for p in parameters)
    if np.any(z[:, positive] <= 0):
        raise InputError(f"{file} holds negative values for a parameter that must be positive.")
    z[:, positive] = np.log(z[:, positive])
    names = tuple(p.name for p in parameters)
    return CarriedPrior(file, names, positive, fit_mixture(z, _NEARLY_NORMAL), sources)
