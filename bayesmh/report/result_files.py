"""The files of a result's folder."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from bayesmh.files import write_text
from bayesmh.report.findings import Summary
from bayesmh.report.model_file import model_as_used, model_file_name
from bayesmh.report.table_formats import write_csv
from bayesmh.report.tables import csv_table, latex_table

if TYPE_CHECKING:
    from bayesmh.inference.result import Result


def write_results(
    result: "Result",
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
    write_tables(result.summary(), folder)
    model = model_as_used(result, home, None if data_path is None else Path(data_path))
    write_text(folder / model_file_name(home), model)
    if plots:
        write_report(result, folder)


def write_tables(summary: Summary, folder: Path) -> None:
    """summary.json, table.tex and table.csv."""
    write_text(folder / "summary.json", json.dumps(summary, indent=2) + "\n")
    write_text(folder / "table.tex", latex_table(summary))
    write_csv(folder / "table.csv", csv_table(summary))


def write_report(result: "Result", folder: Path) -> None:
    """The four figures as PNG and PDF, and report.html."""
    from bayesmh.report import figures
    from bayesmh.report.html import html_report
    from bayesmh.report.style import save_figure

    images = {}
    for name, plot in figures.FIGURES.items():
        png, _ = save_figure(plot(result), folder / name)
        images[name] = png.read_bytes()
    write_text(folder / "report.html", html_report(result, images))
