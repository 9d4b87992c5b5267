"""A finished fit."""

import copy
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference import diagnostics
from bayesmh.inference.curve_likelihood import FittedCurve
from bayesmh.inference.draws import Draws, Pointwise, pointwise
from bayesmh.inference.model import Model
from bayesmh.inference.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """The draws, with the model and the data that they came from. `fit` and `load` make one."""

    def __init__(
        self,
        posterior: Posterior,
        draws: Draws,
        summary: dict[str, Any],
        stored_pointwise: Pointwise | None = None,
    ) -> None:
        self._posterior = posterior
        self._draws = draws
        self._summary = summary
        self._stored_pointwise = stored_pointwise

    @property
    def model(self) -> Model:
        return self._posterior.model

    @property
    def converged(self) -> bool:
        return self._summary["converged"]

    @property
    def draws(self) -> dict[str, Floats]:
        """Each fitted parameter's draws, (ensembles, draws), in its own unit."""
        return dict(self._draws.values)

    def summary(self) -> dict[str, Any]:
        """The intervals, diagnostics, error budget and warnings: what summary.json holds."""
        return copy.deepcopy(self._summary)

    def fitted_curve(self, sample: str | None = None, count: int = 200) -> FittedCurve:
        """The data beside the film's, the background's and the model error's part in them."""
        posterior = self._posterior
        values = posterior.prior.values(self._draws.some_points(posterior.names, count))
        curve = posterior.curves[self.model.sample(sample).name]
        return curve.decompose(values, np.random.default_rng(0))

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write one netCDF file, whole or not at all, that `load` and ArviZ can open."""
        from bayesmh.inference import storage

        storage.write(self._tree(), Path(path), overwrite)

    def to_arviz(self) -> Any:
        """InferenceData under ArviZ 0.x, and a DataTree under 1.x."""
        return diagnostics.to_arviz(self._tree())

    def plot_fit(self, sample: str | None = None) -> "Figure":
        from bayesmh.report.figures import plot_fit

        return plot_fit(self, sample)

    def plot_corner(self, names: Sequence[str] | None = None) -> "Figure":
        from bayesmh.report.figures import plot_corner

        return plot_corner(self, names)

    def plot_trace(self, names: Sequence[str] | None = None) -> "Figure":
        from bayesmh.report.figures import plot_trace

        return plot_trace(self, names)

    def plot_angles(
        self, fields: Sequence[float] | None = None, sample: str | None = None
    ) -> "Figure":
        from bayesmh.report.figures import plot_angles

        return plot_angles(self, fields, sample)

    def __repr__(self) -> str:
        from bayesmh.report.text import describe

        return describe(self._summary)

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.model, self._posterior.observations, self._draws, self._summary
        return _assemble, (*parts, self._stored_pointwise)

    def _pointwise(self) -> Pointwise:
        """Worked out on first use, and from then on kept, in a pickled copy too."""
        self._stored_pointwise = self._stored_pointwise or pointwise(self._posterior, self._draws)
        return self._stored_pointwise

    def _tree(self) -> Any:
        from bayesmh.inference import storage

        return storage.to_tree(self._posterior, self._draws, self._summary, self._pointwise())


def load(path: str | Path) -> Result:
    """A saved result, from its file or from the folder that holds posterior.nc."""
    from bayesmh.inference import storage

    stored = storage.read(Path(path))
    model = Model.from_dict(stored.model)
    return _assemble(model, stored.observations, stored.draws, stored.summary, stored.pointwise)


def _assemble(model: Model, observations: Any, *rest: Any) -> Result:
    return Result(Posterior(model, observations), *rest)
