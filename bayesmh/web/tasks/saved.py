"""Opening a posterior.nc that a visitor sent, so that no path within it is ever followed.

It can name paths in two ways: HDF5 can keep links and data in other files, and its model can
name data files and earlier fits.
"""

import io
import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import h5py

import bayesmh as bm
from bayesmh.errors import InputError
from bayesmh.model.model import Model
from bayesmh.results.result import Result, record_of
from bayesmh.web.uploads import ROLES

_DAMAGE = (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError)


def load(content: bytes, name: str) -> tuple[Result, dict[str, Any]]:
    """The result, whose model has other names for its files; and that model as it was written."""
    unusable = InputError(f"{name} is damaged, or is not a posterior.nc that bayesmh saved.")
    copy = io.BytesIO(content)
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "posterior.nc")
        try:
            with h5py.File(copy, "r+") as file:
                if not _is_self_contained(file, set()):
                    raise InputError(f"{name} refers to other files, which the page does not open.")
                metadata = json.loads(file.attrs["bayesmh"])
                model = metadata["model"]
                file.attrs["bayesmh"] = json.dumps(metadata | {"model": _renamed(model, {})})
            path.write_bytes(copy.getvalue())
            result = bm.load(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
        except _DAMAGE:
            raise unusable from None
    # The model has checked its curves' names, and the summary's may end up in the names of files.
    if [curve.name for curve in record_of(result).summary.samples] != [*result.model.experiments]:
        raise unusable
    return result, _settings(model, result.model)


def _is_self_contained(group: h5py.Group, seen: set[Any]) -> bool:
    for key in group:
        if not isinstance(group.get(key, getlink=True), h5py.HardLink):
            return False
        member = group[key]
        if isinstance(member, h5py.Dataset) and (member.is_virtual or member.external):
            return False
        if isinstance(member, h5py.Group) and (
            member in seen or not _is_self_contained(member, seen | {group, member})
        ):
            return False
    return True


def _renamed(value: Any, names: dict[str, str]) -> Any:
    """With a number for each path. An earlier fit's stored prior still answers to its `from`."""
    if isinstance(value, list):
        return [_renamed(item, names) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: names.setdefault(str(item), f"(file {len(names) + 1})")
        if key == "from" or (key in ROLES and not isinstance(item, dict | None))
        else _renamed(item, names)
        for key, item in value.items()
    }


def _settings(stored: dict[str, Any], model: Model) -> dict[str, Any]:
    """An old result keeps the defaults of its format."""
    return stored["settings"] | {k: v for k, v in model.settings.items() if k == "format"}
