"""`bayesmh read`: what is understood of a data file."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesmh.cli import options, output

if TYPE_CHECKING:
    from bayesmh.measurement import LoopCheck, Measurement

_SELECTION = ("min_field", "max_field", "branch", "temperature", "run")
_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_MOST_LISTED = 20  # branches of one run


@click.command("read")
@click.argument("data", type=options.PATH)
@options.column_options
@options.component_option(default="along")
@options.window_options
@click.option("--csv", "as_csv", is_flag=True, help="Print every row's field (T) and moment.")
@options.json_option
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw the curve: .png, .pdf, .svg.")
def command(data: Path, as_csv: bool, as_json: bool, plot: Path | None, **flags: Any) -> None:
    """Show which columns, units and rows of DATA are used, and its runs and branches.

    With a field window, a branch, a temperature or a run, show the points that a fit would use.
    """
    from bayesmh.measurement import inspect_loop, read

    if as_csv and as_json:
        raise click.UsageError("Give --csv or --json, not both.")
    if plot and plot.suffix.lower() not in _FIGURE_SUFFIXES:
        raise click.UsageError(f"--plot needs a file name ending in {', '.join(_FIGURE_SUFFIXES)}.")
    selection = {name: flags.pop(name) for name in _SELECTION}
    whole = read(data, **flags)
    shown = _selected(whole, selection) if set(selection.values()) != {None} else whole
    if plot:
        _save_plot(shown, plot)
    if as_csv:
        output.note("\n".join(shown.describe()))
        _show_csv(shown)
        return
    checks = {run.number: inspect_loop(whole, run.number) for run in shown.runs()}
    if as_json:
        content = shown.to_dict()
        for run in content["runs"]:
            run["loop"] = asdict(checks[run["number"]])
        output.show_json(content)
    else:
        output.show("\n".join(_account(shown, checks)))


def _selected(whole: "Measurement", selection: dict[str, Any]) -> "Measurement":
    from bayesmh.likelihood.substrate import choosing_temperature

    kelvin = choosing_temperature(whole, selection["temperature"])
    chosen: dict[str, Any] = selection | {"temperature": kelvin}
    return whole.select(**chosen)


def _save_plot(data: "Measurement", path: Path) -> None:
    from bayesmh.report.measurement_plot import plot_measurement
    from bayesmh.report.style import save_figure

    (saved,) = save_figure(plot_measurement(data), path.with_suffix(""), [path.suffix[1:].lower()])
    output.note(f"Wrote {saved}")


def _show_csv(data: "Measurement") -> None:
    moment = "M/Ms" if data.moment_unit == "M/Ms" else f"moment ({data.moment_unit})"
    points = zip(data.field.tolist(), data.moment.tolist(), strict=True)
    output.show("\n".join([f"field (T),{moment}", *(f"{b:.15g},{m:.15g}" for b, m in points)]))


def _account(data: "Measurement", checks: dict[int, "LoopCheck"]) -> Iterator[str]:
    for sentence in data.describe():
        yield output.wrapped(sentence)
    for run in data.runs():
        label = f" ({run.label})" if run.title or run.temperature is not None else ""
        yield f"\nRun {run.number}{label}: {run.points:,} points"
        branches = [branch for branch in data.branches() if branch.run == run.number]
        for branch in branches[:_MOST_LISTED]:
            yield f"  branch {branch.number}: {branch.label}"
        if len(branches) > _MOST_LISTED:
            yield f"  and {len(branches) - _MOST_LISTED:,} more branches"
        check = checks[run.number]
        if check.hysteresis_below is not None:
            yield (
                f"  The branches differ below {check.hysteresis_below:.3g} T: fit above that with "
                "--min-field, or the loop with --history."
            )
        if check.drift:
            yield "  The loop does not close: the signal drifts."
        if check.field_offset is not None:
            yield f"  The curve is centred on {check.field_offset * 1000:.3g} mT, not on zero."
    if len(data.runs()) > 1:
        yield "\nA fit takes one run: choose it with --temperature or --run."
