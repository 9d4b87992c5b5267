"""The download: the results, and the data, model and command that give them again."""

import io
from pathlib import PurePosixPath
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from bayesmh.inference.model import Model
from bayesmh.version import __version__
from bayesmh.web.jobs import Job
from bayesmh.web.uploads import Upload, portable_name

_PACKED_ALREADY = (".nc", ".png", ".pdf", ".xlsx")


def recipe(kind: str, model: Model, upload: Upload, seed: int) -> tuple[str, dict[str, bytes]]:
    """The command, and the files that it reads. The model names no file, so the page takes it."""
    data = f"data/{portable_name(upload.name)}"
    command = f"bayesmh {kind} model.toml {data} --seed {seed} --out again"
    readme = (
        f"Made by bayesmh {__version__}. To get the same numbers again, run this in this folder:\n"
        f"\n{command}\n\n"
        "The results folder holds what the page showed. Its summary lists the versions used.\n"
    )
    sample = model.sample()  # its defaults are spelt out, in case a later release has others
    spelt = model.with_settings(
        forward={"solver": sample.solver.name}, noise={"model": sample.noise.name}
    )
    return command, {
        "README.txt": readme.encode(),
        "model.toml": spelt.to_toml().encode(),
        data: upload.content,
    }


def archive(job: Job) -> io.BytesIO:
    buffer = io.BytesIO()
    results = {f"results/{name}": content for name, content in job.files.items()}
    with ZipFile(buffer, "w") as zipped:
        for name, content in (job.inputs | results).items():
            is_packed = PurePosixPath(name).suffix in _PACKED_ALREADY
            zipped.writestr(name, content, ZIP_STORED if is_packed else ZIP_DEFLATED)
    buffer.seek(0)
    return buffer
