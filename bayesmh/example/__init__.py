"""The example model and its data, which `python -m bayesmh.example.generate` simulates."""

import shutil
from pathlib import Path

from bayesmh.errors import InputError
from bayesmh.files import atomic

MODEL = Path(__file__).with_name("example.toml")
DATA = Path(__file__).with_name("example.csv")


def copy_to(folder: Path, force: bool = False) -> tuple[Path, Path]:
    """Copy the model and the data, and return their new paths. Edited copies need `force`."""
    for source in (MODEL, DATA):
        copy = folder / source.name
        if not force and copy.is_file() and copy.read_bytes() != source.read_bytes():
            raise InputError(
                f"{copy} exists, and differs from the example. Choose another folder, or replace "
                "it with --force."
            )
    if folder.is_file():
        raise InputError(f"{folder} is a file. The example needs a folder.")
    for source in (MODEL, DATA):
        with atomic(folder / source.name) as scratch:
            shutil.copyfile(source, scratch)
    return folder / MODEL.name, folder / DATA.name
