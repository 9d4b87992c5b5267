"""The files of a result's folder."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from bayesmh.files import write_text
from bayesmh.report.model_file import model_as_used, model_file_name
from bayesmh.report.table_formats import write_csv
from bayesmh.report.tables import csv_table, latex_table, layers_table
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import Summary


def write_results(
    result: Result,
    folder: str | Path,
    *,
    plots: bool = True,
    data_path: str | Path | None = None,
    home: str | Path | None = None,
) -> None:
    """Write posterior.nc, the summary, the tables, model.toml and, with `plots`, the report.

    A folder that already holds posterior.nc is refused. `data_path` is the data file for
    model.toml to name, if the model does not. `home` is where the files will be kept, if `folder`
    is only a scratch folder: model.toml's paths are relative to it.
    """
    folder, home = Path(folder), Path(home or folder)
    result.save(folder / "posterior.nc")
    write_tables(record_of(result).summary, folder)
    model = model_as_used(result, home, None if data_path is None else Path(data_path))
    write_text(folder / model_file_name(home), model)
    if plots:
        write_report(result, folder, home)


def write_tables(summary: Summary, folder: Path) -> None:
    """summary.json, table.tex and table.csv."""
    write_text(folder / "summary.json", json.dumps(summary.to_dict(), indent=2) + "\n")
    write_text(folder / "table.tex", latex_table(summary))
    write_csv(folder / "table.csv", csv_table(summary))


def write_report(result: Result, folder: Path, home: Path | None = None) -> None:
    """The figures as PNG and PDF, the numbers of the layers' figure, and report.html."""
    from bayesmh.report.figures.layers import plot_layers
    from bayesmh.report.html import html_report
    from bayesmh.report.style import save_figure

    model, probability = result.model, record_of(result).summary.probability
    layers = {name: result.layer_curves(name) for name in model.experiments}
    write_csv(folder / "layers.csv", layers_table(layers, probability))
    plots: dict[str, Callable[[], Any]] = {
        "fit": result.plot_fit,
        "corner": result.plot_corner,
        "angles": result.plot_angles,
        "layers": partial(plot_layers, result, layers),
        "trace": result.plot_trace,
    }
    if any(p.is_free and p.kind == "coupling" for p in model.parameters.values()):
        plots["coupling"] = result.plot_coupling
    images = {
        name: save_figure(plot(), folder / name)[0].read_bytes() for name, plot in plots.items()
    }
    write_text(folder / "report.html", html_report(result, images, model_file_name(home or folder)))
