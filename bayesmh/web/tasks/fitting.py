"""Fits, transition bounds and comparisons. Each reports its numbers, then returns its files."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bayesmh as bm
from bayesmh.errors import InputError
from bayesmh.inference.model import Model
from bayesmh.inference.progress import Listener
from bayesmh.measurement import Measurement
from bayesmh.web.tasks import looking, previewing, views
from bayesmh.web.uploads import Upload
from bayesmh.web.worker import Report

Files = dict[str, bytes]
_CALCULATING = 0.85  # of the progress bar; the rest is for the figures


def warm_up() -> None:
    """The heavy imports are late, so that the server's own process never makes them."""
    for module in ("inference.fit", "inference.storage", "report.figures"):
        import_module(f"bayesmh.{module}")
    previewing.warm_up()


def fit(model: Model, upload: Upload, seed: int, max_points: int, report: Report) -> Files:
    from bayesmh.report import write_results

    data = _data(model, upload, max_points)
    result = bm.fit(model, data, seed=seed, progress=_listener(report))
    _show(views.fit_view(result.summary()), report)
    return _written(write_results, result)


def transition(model: Model, upload: Upload, seed: int, max_points: int, report: Report) -> Files:
    from bayesmh.report.transition import write_transition

    data = _data(model, upload, max_points)
    study = bm.transition(model, data, seed=seed, progress=_listener(report))
    _show(views.transition_view(study.summary()), report)
    return _written(write_transition, study)


def compare(posteriors: dict[str, bytes], report: Report) -> Files:
    from bayesmh.report.comparison import write_comparison

    results = {}
    with TemporaryDirectory() as scratch:
        for number, (name, content) in enumerate(posteriors.items()):
            path = Path(scratch, f"{number}.nc")
            path.write_bytes(content)
            results[name] = bm.load(path)
        comparison = bm.compare(results, progress=_listener(report))
    summaries = {name: result.summary() for name, result in results.items()}
    _show(views.study_view(comparison.summary(), summaries), report)
    return _written(write_comparison, comparison)


def _data(model: Model, upload: Upload, max_points: int) -> Measurement:
    table = model.settings.get("data", {})
    data = looking.read(upload.content, upload.name, table)
    if (count := len(looking.select(data, table))) > max_points:
        raise InputError(
            f"The window holds {count:,} points, and this server fits up to {max_points:,}. "
            "Narrow it, choose one branch, or use the command line.",
            "data.min_field",
        )
    return data


def _listener(report: Report) -> Listener:
    return lambda now: report({"message": now.message, "fraction": _CALCULATING * now.fraction})


def _show(view: dict[str, Any], report: Report) -> None:
    report({"view": view, "message": "Drawing the figures", "fraction": _CALCULATING})


def _written(write: Callable[[Any, Path], None], outcome: Any) -> Files:
    """The files that the command line would leave in its results folder."""
    with TemporaryDirectory() as scratch:
        write(outcome, Path(scratch))
        paths = sorted(path for path in Path(scratch).rglob("*") if path.is_file())
        return {path.relative_to(scratch).as_posix(): path.read_bytes() for path in paths}
