"""model.toml: the model as a fit used it, with paths that hold from the results' folder."""

from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from bayesmh.files import rebased, relative_path
from bayesmh.model.settings import MODEL_FORMAT
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import Summary
from bayesmh.sampling.sampler import MAX_STEPS
from bayesmh.wording import listing

_HEADING = "# The model as bayesmh used it. To repeat the fit:"


def model_file_name(folder: Path) -> str:
    """`model.toml`, unless the user keeps a model of their own in `folder` under that name."""
    try:
        with (folder / "model.toml").open("rb") as file:
            is_ours = file.read(len(_HEADING)) == _HEADING.encode()
    except OSError:
        is_ours = True
    return "model.toml" if is_ours else "model-used.toml"


def repeat_command(summary: Summary, model_file: str) -> str:
    """The command that gives the same numbers again."""
    steps = summary.sampler.max_steps
    budget = "" if steps == MAX_STEPS else f" --max-steps {steps}"
    return f"bayesmh fit {model_file} --seed {summary.seed}{budget}"


def model_as_used(result: Result, home: Path, data_path: Path | None = None) -> str:
    """The text of a model file to be kept in the folder `home`."""
    model, summary = result.model, record_of(result).summary
    settings = rebased(model.settings, model.folder or Path(), home)
    _remove_data_files(settings)  # each curve gets its own, so that none inherits another's
    lacking = []
    for curve in summary.samples:
        experiment = model.experiment(curve.name)
        of_sample = ("samples", experiment.sample.name) if experiment.sample.name else ()
        # Spelt out, so that the file means the same if a later release has other defaults.
        _table(settings, *of_sample, "forward")["solver"] = curve.solver
        _table(settings, *experiment.key, "noise")["model"] = curve.noise
        named, path = experiment.data.file, data_path
        if path is None and named is not None and PureWindowsPath(named).name == curve.file:
            path = model.path(named)
        if path is None:  # the fit was handed other data
            lacking.append(curve.name)
        else:
            _table(settings, *experiment.key, "data")["file"] = relative_path(path, home)
    is_alone = len(summary.samples) == 1
    command = repeat_command(summary, model_file_name(home) + " DATA" * bool(lacking and is_alone))
    if lacking and not is_alone:
        command += f"\n# First give a file under the data table of {listing(lacking, 100)}."
    return f"{_HEADING}\n#   {command}\n\n{tomli_w.dumps({'format': MODEL_FORMAT, **settings})}"


def _table(settings: dict[str, Any], *key: str) -> dict[str, Any]:
    for title in key:
        settings = settings.setdefault(title, {})
    return settings


def _remove_data_files(tables: dict[str, Any]) -> None:
    tables.get("data", {}).pop("file", None)
    for title in ("samples", "curves"):
        for part in tables.get(title, {}).values():
            _remove_data_files(part)
