"""Fits, saved fits and studies. Each reports its numbers, then returns its files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bayesmh as bm
from bayesmh.errors import InputError
from bayesmh.execution.progress import Listener
from bayesmh.measurement import Measurement
from bayesmh.model.model import Model
from bayesmh.web import models
from bayesmh.web.bundle import Recipe
from bayesmh.web.limits import Limits
from bayesmh.web.tasks import looking, previewing, views
from bayesmh.web.uploads import label
from bayesmh.web.worker import Report

Files = dict[str, bytes]
_CALCULATING = 0.85  # of the progress bar; the rest is for the figures


def warm_up() -> None:
    """The heavy imports are late, so that the server's own process never makes them."""
    for module in ("results.fitting", "results.storage", "report.figures.corner"):
        import_module(f"bayesmh.{module}")
    previewing.warm_up()


def fit(recipe: Recipe, seed: int, max_points: int, report: Report) -> Files:
    from bayesmh.report.result_files import write_results
    from bayesmh.results.result import record_of

    with _unpacked(recipe) as folder:
        model, data = _inputs(recipe, folder, max_points)
        result = bm.fit(model, data, seed=seed, progress=_listener(report))
        _show(views.fit_view(record_of(result).summary), report)
        path = _data_path(recipe, folder)
        return _written(partial(write_results, result, data_path=path), folder)


def transition(recipe: Recipe, seed: int, max_points: int, report: Report) -> Files:
    from bayesmh.report.study_files import write_study

    with _unpacked(recipe) as folder:
        model, data = _inputs(recipe, folder, max_points)
        study = bm.transition(model, data, seed=seed, progress=_listener(report))
        _show(views.transition_view(study.summary()), report)
        path = _data_path(recipe, folder)
        return _written(partial(write_study, study, plots=True, data=path), folder)


def reopen(content: bytes, name: str, limits: Limits, report: Report) -> Files:
    """What `bayesmh report` makes of a saved fit."""
    from bayesmh.report.result_files import write_report, write_tables
    from bayesmh.results.result import record_of
    from bayesmh.web.tasks import saved

    result, settings = saved.load(content, name)
    models.check_size(result.model, limits)
    summary = record_of(result).summary
    if summary.points > limits.fitted_points:
        raise InputError(
            f"{name} has {summary.points:,} points, and this server takes up to "
            f"{limits.fitted_points:,}. Use `bayesmh report`."
        )
    about: dict[str, Any] = {"saved": name, "title": summary.title, "seed": summary.seed}
    with suppress(InputError):  # a model that the page cannot edit is still worth seeing
        model, wanted = models.without_files(settings, limits)
        for curve in summary.samples:
            wanted[curve.name]["file"] = label(curve.file)
        about |= {"settings": model.settings, "wanted": wanted}
    report({"about": about})
    _show(views.fit_view(summary), report)

    def write(folder: Path) -> None:
        write_tables(summary, folder)
        write_report(result, folder)

    with TemporaryDirectory() as scratch:
        return _written(write, Path(scratch)) | {"posterior.nc": content}


def compare(posteriors: dict[str, bytes], report: Report) -> Files:
    from bayesmh.report.study_files import write_study
    from bayesmh.results.result import record_of
    from bayesmh.web.tasks import saved

    results = {name: saved.load(content, name)[0] for name, content in posteriors.items()}
    comparison = bm.compare(results, progress=_listener(report))
    summaries = {name: record_of(result).summary for name, result in results.items()}
    _show(views.study_view(comparison.summary(), summaries), report)
    with TemporaryDirectory() as scratch:
        return _written(partial(write_study, comparison, plots=True), Path(scratch))


@contextmanager
def _unpacked(recipe: Recipe) -> Iterator[Path]:
    with TemporaryDirectory() as scratch:
        for name, content in recipe.files.items():
            path = Path(scratch, name)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        yield Path(scratch)


def _data_path(recipe: Recipe, folder: Path) -> Path | None:
    return folder / recipe.data if recipe.data else None


def _inputs(recipe: Recipe, folder: Path, max_points: int) -> tuple[Model, dict[str, Measurement]]:
    model, path = Model.from_settings(recipe.settings, folder), _data_path(recipe, folder)
    data = {name: model.read_data(path, name) for name in model.experiments}
    tables = {name: each.data.model_dump() for name, each in model.experiments.items()}
    if (count := sum(len(looking.select(data[n], tables[n])) for n in data)) > max_points:
        raise InputError(
            f"The window holds {count:,} points, and this server fits up to {max_points:,}. "
            "Narrow it, choose one branch, or use the command line.",
            "data.min_field",
        )
    return model, data


def _listener(report: Report) -> Listener:
    return lambda now: report({"message": now.message, "fraction": _CALCULATING * now.fraction})


def _show(view: dict[str, Any], report: Report) -> None:
    report({"view": view, "message": "Drawing the figures", "fraction": _CALCULATING})


def _written(write: Callable[[Path], None], folder: Path) -> Files:
    """The files that the command line would leave in its results folder."""
    results = folder / "results"
    results.mkdir()
    write(results)
    paths = sorted(path for path in results.rglob("*") if path.is_file())
    return {path.relative_to(results).as_posix(): path.read_bytes() for path in paths}
