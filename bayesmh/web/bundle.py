"""The download: the results, and the data, model and command that give them again."""

import io
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import tomli_w

from bayesmh.model.model import Model
from bayesmh.model.places import nested
from bayesmh.model.settings import MODEL_FORMAT, merged
from bayesmh.version import __version__
from bayesmh.web.jobs import Job
from bayesmh.web.uploads import Sources, Upload, portable_name

_PACKED_ALREADY = (".nc", ".png", ".pdf", ".xlsx")


@dataclass(frozen=True)
class Recipe:
    """A folder and a command. The page's own fit is made from the same, so the two agree."""

    settings: dict[str, Any]  # of model.toml, whose only paths are among `files`
    data: str | None  # the command's DATA, if the model does not name it
    files: dict[str, bytes]
    command: str


def recipe(kind: str, model: Model, sources: Sources, seed: int) -> Recipe:
    files: dict[str, bytes] = {}
    paths = {
        curve: {role: _stored(upload, files) for role, upload in uploads.items()}
        for curve, uploads in sources.items()
    }
    data = paths[""].pop("file") if "" in paths else None
    # The defaults are spelt out, in case a later release has others.
    spelt = model.with_settings(forward={"solver": model.sample().solver.name})
    settings = spelt.settings
    for curve, experiment in model.experiments.items():
        own = {"noise": {"model": experiment.noise.name}, "data": paths[curve]}
        own = {title: table for title, table in own.items() if table}
        settings = merged(settings, nested(experiment.key, own) if curve else own)
    command = " ".join(filter(None, ["bayesmh", kind, "model.toml", data]))
    command += f" --seed {seed} --out again"
    readme = (
        f"Made by bayesmh {__version__}. To get the same numbers again, run this in this folder:\n"
        f"\n{command}\n\n"
        "The results folder holds what the page showed. Its summary lists the versions used.\n"
    )
    text = tomli_w.dumps({"format": MODEL_FORMAT, **settings})
    files = {"README.txt": readme.encode(), "model.toml": text.encode(), **files}
    return Recipe(settings, data, files, command)


def _stored(upload: Upload, files: dict[str, bytes]) -> str:
    """Its path among `files`. Different files get names that even Windows tells apart."""
    name = portable_name(upload.name)
    path, number = f"data/{name}", 1
    while files.get(path) != upload.content and path.lower() in map(str.lower, files):
        number += 1
        path = f"data/{number}-{name}"
    files[path] = upload.content
    return path


def archive(job: Job) -> io.BytesIO:
    buffer = io.BytesIO()
    results = {f"results/{name}": content for name, content in job.files.items()}
    with ZipFile(buffer, "w") as zipped:
        for name, content in (job.inputs | results).items():
            is_packed = PurePosixPath(name).suffix in _PACKED_ALREADY
            zipped.writestr(name, content, ZIP_STORED if is_packed else ZIP_DEFLATED)
    buffer.seek(0)
    return buffer
