"""The example models and their data, which `python -m tests.cli.example_data` simulates."""

import shutil
from pathlib import Path

from bayesmh.errors import InputError
from bayesmh.files import atomic

MODEL = Path(__file__).with_name("example.toml")
DATA = Path(__file__).with_name("example.csv")
# Each kind of sample's model file. The names of its data files begin in the same way.
KINDS = {
    "in-plane-saf": MODEL,
    "perpendicular-saf": MODEL.with_name("perpendicular-saf.toml"),
    "spin-valve": MODEL.with_name("spin-valve.toml"),
}


def files_of(model: Path) -> list[Path]:
    """The model file, and then its data."""
    return [model, *sorted(model.parent.glob(f"{model.stem}*.csv"))]


def copy_to(folder: Path, force: bool = False, model: Path = MODEL) -> list[Path]:
    """Copy a model and its data, and return their new paths. Edited copies need `force`."""
    copies = {source: folder / source.name for source in files_of(model)}
    for source, copy in copies.items():
        if not force and copy.is_file() and copy.read_bytes() != source.read_bytes():
            raise InputError(
                f"{copy} exists, and differs from the example. Choose another folder, or replace "
                "it with --force."
            )
    if folder.is_file():
        raise InputError(f"{folder} is a file. The example needs a folder.")
    for source, copy in copies.items():
        with atomic(copy) as scratch:
            shutil.copyfile(source, scratch)
    return list(copies.values())
