"""posterior.nc: ArviZ's groups, and one JSON string for all that is not an array.

Loading parses netCDF and JSON and nothing else, so it runs no code from the file.
"""

import json
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.files import atomic
from bayesmh.inference.draws import Draws, Pointwise
from bayesmh.inference.observation import Observation
from bayesmh.measurement import LoopCheck, Measurement

if TYPE_CHECKING:
    from bayesmh.inference.posterior import Posterior

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    import netCDF4  # noqa: F401

RESULT_FORMAT = 1
RESULT_FILE = "posterior.nc"
_DRAW = ("chain", "draw")
_HDF5 = threading.Lock()  # the library is not thread-safe


@dataclass(frozen=True)
class Stored:
    model: dict[str, Any]
    observations: dict[str, Observation]
    draws: Draws
    summary: dict[str, Any]
    pointwise: Pointwise


def to_tree(
    posterior: "Posterior", draws: Draws, summary: dict[str, Any], pointwise: Pointwise
) -> xr.DataTree:
    chains, length = draws.log_prior.shape
    coords = {"chain": np.arange(chains), "draw": np.arange(length)}
    moment = np.concatenate([o.data.moment for o in posterior.observations.values()])
    point = {"point": np.arange(len(moment))}
    samples, constants = [], {}
    for number, (name, observation) in enumerate(posterior.observations.items()):
        arrays, meta = observation.data.to_arrays()
        samples.append(
            {"name": name, "arrays": list(arrays), "data": meta, "loop": asdict(observation.loop)}
        )
        for key, array in {**arrays, "discounted": observation.discounted.astype("i1")}.items():
            constants[f"{key}_{number}"] = (f"point_{number}", array)
    stats = {
        "lp": draws.log_likelihood + draws.log_prior,
        "total_log_likelihood": draws.log_likelihood,
        "log_prior": draws.log_prior,
    }
    metadata = {
        "format": RESULT_FORMAT,
        "model": posterior.model.to_dict(),
        "samples": samples,
        "summary": summary,
    }
    groups = {
        "/": xr.Dataset(attrs={"bayesmh": json.dumps(metadata)}),
        "posterior": xr.Dataset(
            {
                name: (_DRAW, values, {"units": summary["parameters"][name]["unit"]})
                for name, values in draws.values.items()
            },
            coords,
        ),
        "sample_stats": xr.Dataset({key: (_DRAW, value) for key, value in stats.items()}, coords),
        "log_likelihood": xr.Dataset(
            {"moment": ((*_DRAW, "point"), pointwise.log_likelihood)},
            {**coords, "draw": pointwise.draws, **point},
        ),
        "observed_data": xr.Dataset({"moment": ("point", moment)}, point),
        "constant_data": xr.Dataset(constants),
    }
    return xr.DataTree.from_dict(groups)


def write(tree: xr.DataTree, path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass overwrite=True.")
    with atomic(path) as scratch, _HDF5:
        try:
            tree.to_netcdf(scratch, engine="netcdf4")
        except RuntimeError as error:  # how netCDF reports a full disk
            raise OSError(f"{error}; the disk may be full") from error


def read(path: Path) -> Stored:
    with _opened(path) as (tree, metadata):
        constants, stats = tree["constant_data"], tree["sample_stats"]
        observations = {}
        for number, sample in enumerate(metadata["samples"]):
            arrays = {key: constants[f"{key}_{number}"].to_numpy() for key in sample["arrays"]}
            observations[sample["name"]] = Observation(
                Measurement.from_arrays(arrays, sample["data"]),
                LoopCheck(**sample["loop"]),
                constants[f"discounted_{number}"].to_numpy().astype(bool),
            )
        draws = Draws(
            _posterior_draws(tree),
            stats["total_log_likelihood"].to_numpy(),
            stats["log_prior"].to_numpy(),
        )
        table = tree["log_likelihood"]["moment"]
        pointwise = Pointwise(table["draw"].to_numpy(), table.to_numpy())
        return Stored(metadata["model"], observations, draws, metadata["summary"], pointwise)


def read_posterior(path: Path) -> tuple[dict[str, Floats], bool]:
    """Only the draws, and whether they converged."""
    with _opened(path) as (tree, metadata):
        return _posterior_draws(tree), metadata["summary"]["converged"]


def _posterior_draws(tree: Any) -> dict[str, Floats]:
    return {name: array.to_numpy() for name, array in tree["posterior"].data_vars.items()}


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    path = path / RESULT_FILE if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"There is no saved result at {path}.")
    try:
        with _HDF5, xr.open_datatree(path.absolute(), engine="netcdf4") as tree:
            metadata = json.loads(tree.attrs["bayesmh"])
            if metadata["format"] > RESULT_FORMAT:
                raise InputError(
                    f"{path} has result format {metadata['format']}, from a newer bayesmh; this "
                    f"one reads up to format {RESULT_FORMAT}. Upgrade bayesmh to open it."
                )
            yield tree, metadata
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged, or is not a bayesmh result ({error}).") from error
