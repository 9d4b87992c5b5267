"""A whole batch: its fits, their folders, the table and the trend plot."""

from contextlib import closing
from pathlib import Path
from typing import Any

import xarray as xr

from bayesmh import archive
from bayesmh.errors import InputError
from bayesmh.execution.folder import claim, was_written
from bayesmh.execution.progress import Listener
from bayesmh.files import write_text
from bayesmh.model.model import Model
from bayesmh.report.batch_tables import csv_table, latex_table, measured_estimates
from bayesmh.report.result_files import write_report, write_results
from bayesmh.report.table_formats import write_csv
from bayesmh.results.fitting import DEFAULT_SEED
from bayesmh.sampling.sampler import MAX_STEPS
from bayesmh.studies.batch.plan import Loader, plan
from bayesmh.studies.batch.run import run_batch
from bayesmh.studies.batch.sheet import read_sheet
from bayesmh.studies.batch.sources import Curves, find_sources
from bayesmh.studies.batch.store import Store
from bayesmh.studies.batch.table import Series, choose_axis

MARKER = "table.nc"
_OUTPUTS = ("table.csv", "table.tex", "trend.png", "trend.pdf")


def batch(
    model: Model | Curves,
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

    If the model has several curves, each sample in `data` is a dictionary by curve. Samples that
    each have a model naming their own files are given in place of `model`, with no `data`: as
    Models, model files or wildcards, in a list or a dictionary.

    The folder `out` gets each sample's results, the table, and a plot of the trend `against` one
    of its columns. A second call fits only what is missing there or has changed. `force` allows
    replacing files that a batch did not write.

    The fits run on this machine's cores, or on `client`: a Dask client, or a scheduler's address.
    """
    if not isinstance(model, Model):
        if data is not None:
            raise InputError(
                "The model must be a Model: use bayesmh.Model.from_file(path) for a file."
            )
        model, data = None, model
    return fit_series(
        model, data, sheet, out, against, seed, plots, force, client, progress, max_steps
    ).to_xarray()


def fit_series(
    model: Model | None,
    data: Curves,
    sheet: str | Path | None,
    out: str | Path | None,
    against: str | None,
    seed: int,
    plots: bool,
    force: bool,
    client: Any,
    progress: bool | Listener,
    max_steps: int = MAX_STEPS,
    load: Loader = Model.from_file,
) -> Series:
    """`batch`, with all that is known of each sample."""
    rows = None if sheet is None else read_sheet(Path(sheet), model)
    headings = rows.labels if rows else []
    if rows and _is_own_file(rows.path, out):
        raise InputError(f"The batch's table would replace the sample sheet {sheet}. Rename it.")
    # On a second run, a wildcard may match the first run's tables and models.
    sources = [s for s in find_sources(data, rows) if not _is_own_file(s.curve, out)]
    if not sources:
        raise InputError(
            "There is nothing to fit: the only files named are the batch's own tables."
        )
    samples = plan(model, sources, seed, max_steps, load)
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


def _is_own_file(path: object, out: str | Path | None) -> bool:
    if out is None or not isinstance(path, Path) or path.name not in ("table.csv", "model.toml"):
        return False
    folders = path.resolve().parents[path.name == "model.toml" : 2]
    return Path(out).resolve() in folders and was_written(Path(out), MARKER)


def _write(series: Series, folder: Path, plots: bool) -> None:
    archive.write(xr.DataTree(series.to_xarray()), folder / MARKER, overwrite=False)
    write_csv(folder / "table.csv", csv_table(series))
    write_text(folder / "table.tex", latex_table(series))
    if plots and measured_estimates(series):
        from bayesmh.report.figures.trend import plot_trend
        from bayesmh.report.style import save_figure

        save_figure(plot_trend(series), folder / "trend")
