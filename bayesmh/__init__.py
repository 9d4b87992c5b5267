"""Bayesian inference on the magnetization curves of coupled magnetic multilayers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesmh.errors import BayesmhError, InputError, SolverError
from bayesmh.version import __version__

if TYPE_CHECKING:
    from bayesmh.likelihood.densities import LogLikelihood as LogLikelihood
    from bayesmh.likelihood.densities import LogPrior as LogPrior
    from bayesmh.measurement import Measurement as Measurement
    from bayesmh.measurement import read as read
    from bayesmh.model.model import Model as Model
    from bayesmh.model.simulate import simulate as simulate
    from bayesmh.report.batch import batch as batch
    from bayesmh.results.fitting import fit as fit
    from bayesmh.results.result import Result as Result
    from bayesmh.results.result import load as load
    from bayesmh.studies.calibrate import calibrate as calibrate
    from bayesmh.studies.compare import compare as compare
    from bayesmh.studies.design import design as design
    from bayesmh.studies.transition import transition as transition

# Imported on first use, so that `bayesmh --help` loads no heavy library.
_HOMES = {
    "LogLikelihood": "likelihood.densities",
    "LogPrior": "likelihood.densities",
    "Measurement": "measurement",
    "Model": "model.model",
    "Result": "results.result",
    "batch": "report.batch",
    "calibrate": "studies.calibrate",
    "compare": "studies.compare",
    "design": "studies.design",
    "fit": "results.fitting",
    "load": "results.result",
    "read": "measurement",
    "simulate": "model.simulate",
    "transition": "studies.transition",
}

__all__ = ["BayesmhError", "InputError", "SolverError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesmh' has no attribute '{name}'")
    return getattr(import_module(f"bayesmh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
