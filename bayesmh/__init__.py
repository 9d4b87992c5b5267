"""Bayesian inference on the magnetization curves of coupled magnetic multilayers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesmh.errors import BayesmhError, InputError, SolverError
from bayesmh.version import __version__

if TYPE_CHECKING:
    from bayesmh.inference.fit import fit
    from bayesmh.inference.likelihood import LogLikelihood, LogPrior
    from bayesmh.inference.model import Model
    from bayesmh.inference.result import Result, load
    from bayesmh.inference.simulate import simulate
    from bayesmh.measurement import Measurement, read
    from bayesmh.report.batch import batch
    from bayesmh.studies.calibrate import calibrate
    from bayesmh.studies.compare import compare
    from bayesmh.studies.design import design
    from bayesmh.studies.transition import transition

# Imported on first use, so that `bayesmh --help` loads no heavy library.
_HOMES = {
    "LogLikelihood": "inference.likelihood",
    "LogPrior": "inference.likelihood",
    "Measurement": "measurement",
    "Model": "inference.model",
    "Result": "inference.result",
    "batch": "report.batch",
    "calibrate": "studies.calibrate",
    "compare": "studies.compare",
    "design": "studies.design",
    "fit": "inference.fit",
    "load": "inference.result",
    "read": "measurement",
    "simulate": "inference.simulate",
    "transition": "studies.transition",
}

__all__ = [
    "BayesmhError",
    "InputError",
    "LogLikelihood",
    "LogPrior",
    "Measurement",
    "Model",
    "Result",
    "SolverError",
    "__version__",
    "batch",
    "calibrate",
    "compare",
    "design",
    "fit",
    "load",
    "read",
    "simulate",
    "transition",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesmh' has no attribute '{name}'")
    return getattr(import_module(f"bayesmh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
