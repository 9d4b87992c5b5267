"""`bayesmh batch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesmh.cli import options, output
from bayesmh.cli.inputs import load_model
from bayesmh.cli.run_flags import RunFlags

if TYPE_CHECKING:
    from bayesmh.model.model import Model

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
@options.folder_options("runs/batch", "Replace files in the folder that no batch wrote.")
@options.scheduler_option
@options.override_options
@options.seed_option
@options.max_steps_option
@options.output_options
def command(files: tuple[Path, ...], sheet: Path | None, against: str | None, **flags: Any) -> None:
    """Fit every file, and every temperature or run in it, into one table and a trend plot.

    A sample that cannot be fitted is listed with its cause, and the rest go on. Given again, the
    command fits only what is missing or has changed. Model files alone are each one sample, with
    all the curves that they name.

    \b
      bayesmh batch model.toml data/*.dat --out runs/series
      bayesmh batch model.toml --sheet samples.csv --against spacer
      bayesmh batch data/*.dat --stack "Co(4)/SL/Co(4)"
      bayesmh batch samples/*.toml
    """
    from bayesmh.model.unit_slips import check_units
    from bayesmh.report.batch import fit_series
    from bayesmh.report.batch_tables import text_table

    how = RunFlags.take_from(flags)

    def load(source: Path | None) -> "Model":
        model = load_model(source, for_other_stacks=sheet is not None, **flags)
        check_units(model)
        return model

    source, data = _model_and_data(files)
    has_model = source is not None or (flags["stack"] is not None and not _are_models(files))
    model = load(source) if has_model else None
    names_data = model and all(each.data.file for each in model.experiments.values())
    if source and names_data and not (data or sheet):  # a wildcard matched only this one
        data = [source]
    folder = how.out or Path("runs", "batch")
    running = {"plots": how.plots, "force": how.force, "load": load, **how.sampling}
    try:
        series = fit_series(model, data, sheet, folder, against, progress=True, **running)
    except KeyboardInterrupt as stop:
        stop.add_note("Give the same command again to resume the batch.")
        raise
    if how.as_json:
        output.show_json(series.summary())
    else:
        output.show(text_table(series))
    if labels := [heading.name for heading in series.headings if heading.key is None]:
        output.note(f"The sheet's labels, which change no fit: {', '.join(labels)}.")
    for sample, outcome in zip(series.samples, series.outcomes, strict=True):
        if outcome.cause:
            output.note(output.wrapped(f"{sample.name} ({outcome.status}): {outcome.cause}"))
    if series.estimates:
        output.note(f"The table and each sample's results are in {folder}.")
    for status, number in _EXIT_STATUS.items():
        if any(outcome.status == status for outcome in series.outcomes):
            raise click.exceptions.Exit(number)


def _model_and_data(files: tuple[Path, ...]) -> tuple[Path | None, list[Path]]:
    """The model that the data share, if there is one; and the data, or each sample's own model."""
    is_alone = len(files) == 1 and not {"*", "?"} & set(str(files[0]))
    if _are_models(files[:1]) and (is_alone or not _are_models(files)):
        return files[0], list(files[1:])
    return None, list(files)


def _are_models(files: tuple[Path, ...]) -> bool:
    return bool(files) and all(file.suffix.lower() == ".toml" for file in files)
