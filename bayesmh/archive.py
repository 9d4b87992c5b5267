"""Writing and opening netCDF files. Opening parses netCDF and JSON, and runs no code.

The bytes pass through Python's own I/O: netCDF-C cannot open a folder with a non-ASCII name on
Windows, and takes a backslash for a separator everywhere.

xarray takes longer to import than a simple fit to run, so a fit writes its arrays without it.
"""

import io
import json
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.files import atomic

if TYPE_CHECKING:
    import xarray as xr

RESULT_FORMAT = 2
RESULT_FILE = "posterior.nc"
COMPRESSED_VALUES = 1_500_000  # a smaller array is not worth the time
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_HDF5 = threading.Lock()  # the library is not thread-safe


@dataclass(frozen=True)
class Group:
    """The arguments of an xarray Dataset of numbers."""

    data_vars: Mapping[str, tuple] = field(default_factory=dict)  # dimensions, values[, attrs]
    coords: Mapping[str, Any] = field(default_factory=dict)  # of the dimensions of those names
    attrs: Mapping[str, str] = field(default_factory=dict)


def as_tree(groups: dict[str, Group]) -> "xr.DataTree":
    import xarray as xr

    return xr.DataTree.from_dict({name: xr.Dataset(**vars(each)) for name, each in groups.items()})


def write(tree: "dict[str, Group] | xr.DataTree", path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass overwrite=True.")
    with _HDF5:
        # In memory, netCDF-C would stamp the time on the file, and nothing could be added to it.
        content = _encoded(tree) if isinstance(tree, dict) else tree.to_netcdf(engine="h5netcdf")
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def _encoded(groups: dict[str, Group]) -> memoryview:
    """What xarray would write."""
    import h5netcdf

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for name, group in groups.items():
            node = file if name == "/" else file.create_group(name)
            node.attrs.update(group.attrs)
            coords = {key: (key, values) for key, values in group.coords.items()}
            for key, variable in {**group.data_vars, **coords}.items():
                _add_variable(node, key, *variable)
    return buffer.getbuffer()


def _add_variable(
    node: Any, name: str, dimensions: str | tuple[str, ...], values: Any, attrs: Any = ()
) -> None:
    dimensions = (dimensions,) if isinstance(dimensions, str) else dimensions
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in node.dimensions:
            node.dimensions[dimension] = size
    missing = values.dtype.type(np.nan) if values.dtype.kind == "f" else None
    options: dict[str, Any] = {"data": values, "fillvalue": missing}
    if values.size > COMPRESSED_VALUES:
        options |= {"compression": "gzip", "compression_opts": 1, "shuffle": True}
    node.create_variable(name, dimensions, **options).attrs.update(attrs)


def posterior_draws(tree: Any) -> dict[str, Floats]:
    return {name: array.to_numpy() for name, array in tree["posterior"].data_vars.items()}


@contextmanager
def opened(path: Path) -> Iterator[tuple[Any, dict[str, Any]]]:
    """A saved result's groups, and its metadata."""
    import xarray as xr

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        import netCDF4  # noqa: F401

    path = path / RESULT_FILE if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"There is no saved result at {path}.")
    try:
        content = _content(path)
        with _HDF5, xr.open_datatree(content, engine="netcdf4") as tree:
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


def _content(path: Path) -> bytes:
    """A large file of another kind is refused before it fills the memory."""
    try:
        with path.open("rb") as file:
            is_netcdf = file.read(len(_SIGNATURE)) == _SIGNATURE
        if is_netcdf:
            return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror or error}.") from None
    raise ValueError("it is not a netCDF-4 file")
