"""Simulated curves as text, and as a folder that `bayesmh fit` takes as it is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from bayesmh.errors import InputError
from bayesmh.files import rebased, write_text
from bayesmh.magnetometer.instrument import INSTRUMENT
from bayesmh.measurement import Measurement
from bayesmh.model.model import Model
from bayesmh.model.places import nested
from bayesmh.model.settings import MODEL_FORMAT, merged

_MODEL = "simulated.toml"
_COLUMNS = ("field_unit", "moment_unit", "field_column", "moment_column")
# What a model says of a real instrument and its files, and is untrue of these.
_OF_REAL_FILES = {
    "data": dict.fromkeys(("file", "blank", "branch", "run", *_COLUMNS)),
    "instrument": dict.fromkeys(quantity.key for quantity in INSTRUMENT),
    "noise": {"sigma": None, "use_errors": None},
}


def as_csv(curve: Measurement) -> str:
    column = "moment (emu)" if curve.moment_unit == "emu" else "M/Ms"
    rows = (f"{B:.12g},{m:.12g}" for B, m in zip(curve.field, curve.moment, strict=True))
    return "\n".join([f"field (T),{column}", *rows])


def write_simulation(
    folder: Path,
    model: Model,
    curves: Mapping[str, Measurement],
    labels: Mapping[str, str],
    truth: Mapping[str, float],
    force: bool,
) -> Path:
    """Write a file for each curve, under its label, and the model that names them, at the path
    returned. Its [nominal] holds the `truth`."""
    files = {name: f"simulated{'-' * bool(name)}{name}.csv" for name in curves}
    texts = {files[name]: f"# {labels[name]}\n{as_csv(each)}\n" for name, each in curves.items()}
    texts[_MODEL] = _model_text(model, folder, files, truth)
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    for name in texts:
        if (folder / name).exists() and not force:
            raise InputError(
                f"{folder / name} exists. Choose another folder, or replace it with --force."
            )
    for name, text in texts.items():
        write_text(folder / name, text)
    return folder / _MODEL


def _model_text(
    model: Model, folder: Path, files: Mapping[str, str], truth: Mapping[str, float]
) -> str:
    title = f"{model.title} (simulated data)" if model.title else "Simulated data"
    title = model.title if "simulated" in model.title.lower() else title
    model = model.with_settings(title=title, nominal=dict(truth), **_OF_REAL_FILES)
    settings = rebased(model.settings, model.folder or Path(), folder)
    for name, file in files.items():
        settings = merged(settings, nested((*model.experiments[name].key, "data", "file"), file))
    return tomli_w.dumps({"format": MODEL_FORMAT, **_without_empty_tables(settings)})


def _without_empty_tables(tables: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _without_empty_tables(value) if isinstance(value, Mapping) else value
        for key, value in tables.items()
        if value != {} or key not in _OF_REAL_FILES
    }
