"""model.toml: the model as a fit used it, with paths that hold from the results' folder."""

import os
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

import tomli_w

from bayesmh.report.findings import Summary

if TYPE_CHECKING:
    from bayesmh.inference.result import Result

_HEADING = "# The model as bayesmh used it. To repeat the fit:"


def model_file_name(folder: Path) -> str:
    """`model.toml`, unless the user keeps a model of their own in `folder` under that name."""
    try:
        with (folder / "model.toml").open("rb") as file:
            is_ours = file.read(len(_HEADING)) == _HEADING.encode()
    except OSError:
        is_ours = True
    return "model.toml" if is_ours else "model-used.toml"


def repeat_command(summary: Summary, model_file: str = "model.toml") -> str:
    """The command that gives the same numbers again."""
    from bayesmh.inference.sampler import MAX_STEPS

    steps = summary["sampler"]["max_steps"]
    budget = "" if steps == MAX_STEPS else f" --max-steps {steps}"
    return f"bayesmh fit {model_file} --seed {summary['seed']}{budget}"


def model_as_used(result: "Result", home: Path, data_path: Path | None = None) -> str:
    """The text of a model file to be kept in the folder `home`."""
    from bayesmh.inference.settings import MODEL_FORMAT

    model, summary = result.model, result.summary()
    settings = _rebased(model.settings, model.folder or Path(), home)
    has_data = True
    for sample in summary["samples"]:
        own = settings["samples"][sample["name"]] if sample["name"] else settings
        # Spelt out, so that the file means the same if a later release has other defaults.
        own.setdefault("forward", {})["solver"] = sample["solver"]
        own.setdefault("noise", {})["model"] = sample["noise"]
        named = model.sample(sample["name"]).tables.data.file
        if data_path is not None:
            own.setdefault("data", {})["file"] = _relative(data_path, home)
        elif named is None or PureWindowsPath(named).name != sample["file"]:
            own.get("data", {}).pop("file", None)  # the fit was handed other data
            has_data = False
    command = repeat_command(summary, model_file_name(home) + ("" if has_data else " DATA"))
    return f"{_HEADING}\n#   {command}\n\n{tomli_w.dumps({'format': MODEL_FORMAT, **settings})}"


def _rebased(table: dict[str, Any], old: Path, new: Path) -> dict[str, Any]:
    for key, value in table.items():
        if isinstance(value, dict):
            _rebased(value, old, new)
        elif key in ("file", "from") and isinstance(value, str):
            table[key] = _relative(old / value.replace("\\", "/"), new)
    return table


def _relative(path: Path, folder: Path) -> str:
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()
