"""A finished fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmh import archive
from bayesmh.arrays import Floats
from bayesmh.likelihood.curve import FittedCurve
from bayesmh.likelihood.posterior import Posterior
from bayesmh.model.model import Model
from bayesmh.results import storage
from bayesmh.results.draws import Draws, Pointwise, pointwise
from bayesmh.results.layers import LayerCurves, drawn_values, layer_curves
from bayesmh.results.summary import Summary
from bayesmh.sampling import diagnostics

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Record:
    """All that a fit leaves, for the package's own use. Users get it wrapped in a `Result`."""

    posterior: Posterior
    draws: Draws
    summary: Summary
    stored_pointwise: Pointwise | None = None

    @cached_property
    def pointwise(self) -> Pointwise:
        """Worked out on first use, and from then on kept, in a pickled copy too."""
        return self.stored_pointwise or pointwise(self.posterior, self.draws)

    def to_groups(self) -> dict[str, archive.Group]:
        return storage.to_groups(self.posterior, self.draws, self.summary, self.pointwise)


class Result:
    """The draws, with the model and the data that they came from. `fit` and `load` make one."""

    def __init__(self, record: Record) -> None:
        self._record = record

    @property
    def model(self) -> Model:
        return self._record.posterior.model

    @property
    def converged(self) -> bool:
        return self._record.summary.converged

    @property
    def draws(self) -> dict[str, Floats]:
        """Each fitted parameter's draws, (ensembles, draws), in its own unit."""
        return dict(self._record.draws.values)

    def summary(self) -> dict[str, Any]:
        """The intervals, diagnostics, error budget and warnings: what summary.json holds."""
        return self._record.summary.to_dict()

    def fitted_curve(self, sample: str | None = None, count: int = 200) -> FittedCurve:
        """The data beside the film's, the background's and the model error's part in them."""
        posterior = self._record.posterior
        values = posterior.prior.values(self._record.draws.some_points(posterior.names, count))
        curve = posterior.curves[self.model.experiment(sample).name]
        return curve.decompose(values, np.random.default_rng(0))

    def layer_curves(self, sample: str | None = None, count: int = 100) -> LayerCurves:
        """Each magnetic layer's own M/Ms, in `count` draws, at up to 240 of the fitted fields."""
        record = self._record
        curve = record.posterior.curves[self.model.experiment(sample).name]
        return layer_curves(
            curve, drawn_values(record.posterior, record.draws, curve.sample, count)
        )

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write one netCDF file, whole or not at all, that `load` and ArviZ can open."""
        archive.write(self._record.to_groups(), Path(path), overwrite)

    def to_arviz(self) -> Any:
        """InferenceData under ArviZ 0.x, and a DataTree under 1.x."""
        return diagnostics.to_arviz(archive.as_tree(self._record.to_groups()))

    def plot_fit(self, sample: str | None = None) -> "Figure":
        from bayesmh.report.figures.fit import plot_fit

        return plot_fit(self, sample)

    def plot_corner(self, names: Sequence[str] | None = None) -> "Figure":
        from bayesmh.report.figures.corner import plot_corner

        return plot_corner(self, names)

    def plot_trace(self, names: Sequence[str] | None = None) -> "Figure":
        from bayesmh.report.figures.trace import plot_trace

        return plot_trace(self, names)

    def plot_angles(
        self, fields: Sequence[float] | None = None, sample: str | None = None
    ) -> "Figure":
        from bayesmh.report.figures.angles import plot_angles

        return plot_angles(self, fields, sample)

    def plot_layers(self, sample: str | None = None) -> "Figure":
        from bayesmh.report.figures.choice import chosen_samples
        from bayesmh.report.figures.layers import plot_layers

        names = [curve.name for curve in chosen_samples(self, sample)]
        return plot_layers(self, {name: self.layer_curves(name) for name in names})

    def plot_coupling(self, sample: str | None = None) -> "Figure":
        from bayesmh.report.figures.coupling import plot_coupling

        return plot_coupling(self, sample)

    def __repr__(self) -> str:
        from bayesmh.report.text import describe

        return describe(self._record.summary)


def record_of(result: Result) -> Record:
    return result._record


def load(path: str | Path) -> Result:
    """A saved result, from its file or from the folder that holds posterior.nc."""
    return Result(Record(*storage.read(Path(path))))
