"""What the commands that calculate share: their flags, and how a study is run and shown."""

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from bayesmh.cli import output


@dataclass(frozen=True)
class RunFlags:
    """The flags that say how work is run and shown, and not what it is of."""

    out: Path | None
    force: bool
    plots: bool
    as_json: bool
    seed: int = 1
    max_steps: int | None = None
    scheduler: str | None = None

    @classmethod
    def take_from(cls, flags: dict[str, Any]) -> Self:
        """It leaves in `flags` only those that override the model."""
        return cls(**{f.name: flags.pop(f.name) for f in fields(cls) if f.name in flags})

    @property
    def budget(self) -> dict[str, Any]:
        """The keyword arguments of a fit. Without `--max-steps`, the library's default holds."""
        return {"seed": self.seed} | ({"max_steps": self.max_steps} if self.max_steps else {})

    @property
    def sampling(self) -> dict[str, Any]:
        """Those of every study that fits."""
        return self.budget | {"client": self.scheduler}

    def run_study(
        self,
        name: str,
        calculate: Callable[[], Any],
        folder: Path | None,
        also_writes: Iterable[str] = (),
        data_path: Path | None = None,
    ) -> None:
        """Its files are called `name`. Without a `folder`, nothing is written."""
        from bayesmh.execution.folder import claim
        from bayesmh.report.study_files import SUFFIXES, describe_study, write_study

        outputs = [*(f"{name}.{suffix}" for suffix in SUFFIXES), *also_writes]
        claimed = folder and claim(folder, self.force, marker=f"{name}.json", outputs=outputs)
        with claimed or nullcontext() as run:
            study = calculate()
            if run:
                with run.staging() as scratch:
                    write_study(study, scratch, self.plots, data_path, folder)
        if self.as_json:
            output.show_json(study.summary())
        else:
            output.show(describe_study(study, warnings=False))
        for warning in study.summary()["warnings"]:
            output.warn(**warning)
        if folder:
            output.note(f"The results are in {folder}.")
        output.exit_unless_converged(study.converged)
