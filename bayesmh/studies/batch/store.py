"""The samples' folders. Each records what it was made from, so a second run can pass it over."""

import json
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from bayesmh.execution.folder import CHECKPOINT, FIT_MARKER, FIT_OUTPUTS, Run, claim
from bayesmh.files import digest, writing
from bayesmh.results.result import Result, load
from bayesmh.results.summary import Summary
from bayesmh.studies.batch.plan import Inputs

RECORD = "inputs.json"
_SUMMARY = "summary.json"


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

    def summary(self, name: str, inputs: Inputs) -> Summary | None:
        """The saved summary, if the folder is whole and was made from these inputs."""
        return self._inspect(name, inputs)[1]

    def result(self, name: str, inputs: Inputs) -> Result | None:
        """The saved fit of these inputs, even if the files made from it are missing."""
        has_draws, _ = self._inspect(name, inputs)
        return load(self._folder / name) if has_draws else None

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

    def _inspect(self, name: str, inputs: Inputs) -> tuple[bool, Summary | None]:
        """Whether the draws are there; and the summary, if nothing at all is missing."""
        folder = self._folder / name
        try:
            record = json.loads((folder / RECORD).read_bytes())
            files = record["files"]
            is_current = record["inputs"] == inputs.digest
            if not is_current or files[FIT_MARKER] != digest(folder / FIT_MARKER):
                return False, None
            is_whole = (
                (record["plots"] or self.draw is None)
                and not (folder / CHECKPOINT).exists()  # left by a run that never ended
                and all((folder / file).is_file() for file in files)
                and digest(folder / _SUMMARY) == files[_SUMMARY]
            )
            saved = (folder / _SUMMARY).read_bytes() if is_whole else None
            return True, Summary.model_validate(json.loads(saved)) if saved else None
        except (OSError, ValueError, KeyError, TypeError):
            return False, None
