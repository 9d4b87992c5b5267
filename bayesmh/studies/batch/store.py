"""The samples' folders. Each records what it was made from, so a second run can pass it over."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bayesmh.files import digest, writing
from bayesmh.inference.result import Result, load
from bayesmh.studies.batch.plan import Inputs
from bayesmh.studies.folder import CHECKPOINT, FIT_MARKER, FIT_OUTPUTS, Run, claim

RECORD = "inputs.json"
_SUMMARY = "summary.json"


@dataclass(frozen=True)
class _Kept:
    has_draws: bool = False
    summary: dict[str, Any] | None = None  # only if nothing at all is missing


class Store:
    """`write` is `write_results`, and `draw`, if figures are wanted, is `write_report`."""

    def __init__(
        self,
        folder: Path,
        force: bool,
        write: Callable[..., None],
        draw: Callable[[Result, Path], None] | None,
    ) -> None:
        self.draw = draw
        self._folder, self._force, self._write = folder, force, write
        self._claims: dict[str, tuple[Run, ExitStack]] = {}

    def summary(self, name: str, inputs: Inputs) -> dict[str, Any] | None:
        """The saved summary, if the folder is whole and was made from these inputs."""
        return self._inspect(name, inputs).summary

    def result(self, name: str, inputs: Inputs) -> Result | None:
        """The saved fit of these inputs, even if the files made from it are missing."""
        return load(self._folder / name) if self._inspect(name, inputs).has_draws else None

    def reserve(self, name: str) -> Path:
        """Claim a sample's folder until `release`, and return its checkpoint's path."""
        folder, stack = self._folder / name, ExitStack()
        with writing(folder):
            force = self._force or (folder / RECORD).exists()
        run = stack.enter_context(claim(folder, force, outputs=(*FIT_OUTPUTS, RECORD)))
        self._claims[name] = run, stack
        return run.checkpoint.absolute()

    def save(self, name: str, inputs: Inputs, result: Result, figures: Mapping[str, bytes]) -> None:
        run, _ = self._claims[name]
        with run.staging() as scratch:
            self._write(result, scratch, plots=False, data_path=inputs.path, home=run.folder)
            for file, content in figures.items():
                (scratch / file).write_bytes(content)
            files = {path.name: digest(path) for path in sorted(scratch.iterdir())}
            record = {"inputs": inputs.digest, "plots": bool(figures), "files": files}
            (scratch / RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")

    def release(self, name: str) -> None:
        if name in self._claims:
            self._claims.pop(name)[1].close()

    def close(self) -> None:
        for name in list(self._claims):
            self.release(name)

    def _inspect(self, name: str, inputs: Inputs) -> _Kept:
        folder = self._folder / name
        try:
            record = json.loads((folder / RECORD).read_bytes())
            files = record["files"]
            if (record["inputs"], files[FIT_MARKER]) != (
                inputs.digest,
                digest(folder / FIT_MARKER),
            ):
                return _Kept()
            is_whole = (
                (record["plots"] or self.draw is None)
                and not (folder / CHECKPOINT).exists()  # left by a run that never ended
                and all((folder / file).is_file() for file in files)
                and digest(folder / _SUMMARY) == files[_SUMMARY]
            )
            return _Kept(True, json.loads((folder / _SUMMARY).read_bytes()) if is_whole else None)
        except (OSError, ValueError, KeyError, TypeError):
            return _Kept()
