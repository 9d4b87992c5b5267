"""A whole batch: its fits, their folders, the table and the trend plot."""

from contextlib import closing
from pathlib import Path
from typing import Any

import xarray as xr

from bayesmh.errors import InputError
from bayesmh.files import write_text
from bayesmh.inference import storage
from bayesmh.inference.fit import DEFAULT_SEED
from bayesmh.inference.model import Model
from bayesmh.inference.progress import Listener
from bayesmh.inference.sampler import MAX_STEPS
from bayesmh.report.batch_tables import csv_table, latex_table
from bayesmh.report.result_files import write_report, write_results
from bayesmh.report.table_formats import write_csv
from bayesmh.studies.batch.plan import plan
from bayesmh.studies.batch.run import run_batch
from bayesmh.studies.batch.sheet import read_sheet
from bayesmh.studies.batch.sources import Curves, find_sources
from bayesmh.studies.batch.store import Store
from bayesmh.studies.batch.table import Series, choose_axis
from bayesmh.studies.folder import claim, was_written

MARKER = "table.nc"
_OUTPUTS = ("table.csv", "table.tex", "trend.png", "trend.pdf")


def batch(
    model: Model,
    data: Curves = None,
    *,
    sheet: str | Path | None = None,
    out: str | Path | None = None,
    against: str | None = None,
    seed: int = DEFAULT_SEED,
    max_steps: int = MAX_STEPS,
    plots: bool = True,
    force: bool = False,
    client: Any = None,
    progress: bool | Listener = True,
) -> xr.Dataset:
    """Fit every run of every curve in `data`, and return one table along `sample`.

    `data` is files, wildcards or Measurements, or a dictionary that names them. A CSV `sheet`
    gives each sample its own settings and labels; without `data`, it lists the files too. A sample
    that cannot be fitted stops nothing: check the table's `status` and `cause`.

    The folder `out` gets each sample's results, the table, and a plot of the trend `against` one
    of its columns. A second call fits only what is missing there or has changed. `force` allows
    replacing files that a batch did not write.

    The fits run on this machine's cores, or on `client`: a Dask client, or a scheduler's address.
    """
    return fit_series(
        model, data, sheet, out, against, seed, max_steps, plots, force, client, progress
    ).to_xarray()


def fit_series(
    model: Model,
    data: Curves,
    sheet: str | Path | None,
    out: str | Path | None,
    against: str | None,
    seed: int,
    max_steps: int,
    plots: bool,
    force: bool,
    client: Any,
    progress: bool | Listener,
) -> Series:
    """`batch`, with all that is known of each sample."""
    if not isinstance(model, Model):
        raise InputError("The model must be a Model: use bayesmh.Model.from_file(path) for a file.")
    rows = None if sheet is None else read_sheet(Path(sheet))
    headings = rows.labels if rows else []
    if rows and _is_own_table(rows.path, out):
        raise InputError(f"The batch's table would replace the sample sheet {sheet}. Rename it.")
    # On a second run, *.csv may match the first run's tables.
    sources = [s for s in find_sources(data, rows) if not _is_own_table(s.curve, out)]
    if not sources:
        raise InputError(
            "There is nothing to fit: the only files named are the batch's own tables."
        )
    samples = plan(model, sources, seed, max_steps)
    axis = choose_axis(samples, headings, against)
    if out is None or not any(sample.inputs for sample in samples):
        return Series(samples, run_batch(samples, None, client, progress), headings, axis)

    folder = Path(out)
    with claim(
        folder, force or was_written(folder, MARKER), marker=MARKER, outputs=_OUTPUTS
    ) as run:
        with closing(Store(folder, force, write_results, write_report if plots else None)) as store:
            series = Series(samples, run_batch(samples, store, client, progress), headings, axis)
        if series.estimates:  # a run in which nothing worked leaves an earlier table alone
            with run.staging() as scratch:
                _write(series, scratch, plots)
    return series


def _is_own_table(path: object, out: str | Path | None) -> bool:
    if out is None or not isinstance(path, Path) or path.name != "table.csv":
        return False
    return Path(out).resolve() in path.resolve().parents[:2] and was_written(Path(out), MARKER)


def _write(series: Series, folder: Path, plots: bool) -> None:
    storage.write(xr.DataTree(series.to_xarray()), folder / MARKER, overwrite=False)
    write_csv(folder / "table.csv", csv_table(series))
    write_text(folder / "table.tex", latex_table(series))
    if plots:
        from bayesmh.report.figures.trend import plot_trend
        from bayesmh.report.style import save_figure

        save_figure(plot_trend(series), folder / "trend")
