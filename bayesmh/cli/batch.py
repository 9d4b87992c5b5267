"""`bayesmh batch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesmh.cli import options, output
from bayesmh.errors import InputError

if TYPE_CHECKING:
    from bayesmh.studies.batch.table import Series

_EXIT_STATUS = {  # the gravest first
    "failed": output.FAILED,
    "bad-input": output.BAD_INPUT,
    "not-converged": output.NOT_CONVERGED,
}


@click.command("batch")
@click.argument("files", metavar="MODEL [DATA]...", nargs=-1, type=options.PATH)
@options.stack_option
@click.option(
    "--sheet",
    type=options.PATH,
    metavar="CSV",
    help="A sample sheet: each file's own stack, area, settings and labels.",
)
@click.option("--against", metavar="COLUMN", help="The column along which the trend is plotted.")
@options.out_option("runs/batch")
@click.option("--force", is_flag=True, help="Replace files in the folder that no batch wrote.")
@options.scheduler_option
@options.override_options
@options.seed_option
@options.max_steps_option
@options.plots_option
@options.json_option
def command(
    files: tuple[Path, ...],
    sheet: Path | None,
    against: str | None,
    out: Path | None,
    force: bool,
    scheduler: str | None,
    seed: int,
    max_steps: int | None,
    plots: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit every file, and every temperature or run in it, into one table and a trend plot.

    A sample that cannot be fitted is listed with its cause, and the rest go on. Given again, the
    command fits only what is missing or has changed.

    \b
      bayesmh batch model.toml data/*.dat --out runs/series
      bayesmh batch model.toml --sheet samples.csv --against spacer
      bayesmh batch data/*.dat --stack "Co(4)/SL/Co(4)"
    """
    from bayesmh.inference.sampler import MAX_STEPS
    from bayesmh.report.batch import fit_series
    from bayesmh.report.batch_tables import text_table

    source, data = _model_and_data(files, has_stack=flags["stack"] is not None)
    model, folder = options.load_model(source, **flags), out or Path("runs", "batch")
    try:
        series = fit_series(
            model,
            data,
            sheet=sheet,
            out=folder,
            against=against,
            seed=seed,
            max_steps=max_steps or MAX_STEPS,
            plots=plots,
            force=force,
            client=scheduler,
            progress=True,
        )
    except KeyboardInterrupt as stop:
        stop.add_note("Give the same command again to resume the batch.")
        raise
    if as_json:
        output.show_json(series.summary())
    else:
        output.show(text_table(series))
    if labels := [heading.name for heading in series.headings if heading.key is None]:
        output.note(f"The sheet's labels, which change no fit: {', '.join(labels)}.")
    _list_causes(series)
    if series.estimates:
        output.note(f"The table and each sample's results are in {folder}.")
    for status, number in _EXIT_STATUS.items():
        if any(outcome.status == status for outcome in series.outcomes):
            raise click.exceptions.Exit(number)


def _model_and_data(files: tuple[Path, ...], has_stack: bool) -> tuple[Path | None, list[Path]]:
    if files and files[0].suffix.lower() == ".toml":
        return files[0], list(files[1:])
    if has_stack:
        return None, list(files)
    raise InputError(
        "Name the model file (.toml) first and the data after it, or give the data alone with "
        'their layers: --stack "Co(4)/SL/Co(4)".'
    )


def _list_causes(series: "Series") -> None:
    for sample, outcome in zip(series.samples, series.outcomes, strict=True):
        if outcome.cause:
            output.note(output.wrapped(f"{sample.name} ({outcome.status}): {outcome.cause}"))
