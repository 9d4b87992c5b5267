"""The time of a curve against the number of planes, for the two discrete solvers."""

import platform
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from bayesmh.report import style
from benchmarks.solvers import BATCH, curve_seconds
from results.scripts.fitting import load_model
from results.scripts.page import table, write_page

PLANES = (22, 30, 42, 60, 100, 200, 400)
INNER_PLANES = 20  # those that are not FM1
PUBLISHED_CROSSING = 42


def build(folder: Path) -> None:
    times = {solver: [_microseconds(solver, n) for n in PLANES] for solver in ("energy", "torque")}
    ratios = [e / t for e, t in zip(times["energy"], times["torque"], strict=True)]
    write_page(
        folder / "cost",
        "Cost against planes",
        _figure(times),
        f"""The [five-layer stack](../models/studies/five-layer.toml), with planes added to both FM1
        layers. Times are processor time for a curve of 80 fields, in batches of
        {BATCH} curves, on {platform.machine()}. They vary from run to run.""",
        table(
            ("Planes", *map(str, PLANES)),
            [
                *((f"`{name}`, µs", *(f"{t:.0f}" for t in row)) for name, row in times.items()),
                ("`energy` over `torque`", *(f"{ratio:.1f}" for ratio in ratios)),
                ("Quicker, as published", *map(_published_winner, PLANES)),
            ],
        ),
        f"""**Where we differ.** As published, torque beats energy above {PUBLISHED_CROSSING}
        planes. That crossing belongs to the algorithms, not to the models. The publication
        minimises the energy with a general-purpose method, and shoots from one face with many
        rejected starts. Here a Newton step uses the tridiagonal Hessian, and shooting starts from
        both faces, so both costs are linear in the planes. [Performance](../docs/performance.md)
        times the published method, and the other solvers.""",
    )


def _microseconds(solver: str, planes: int) -> float:
    outer = 0.2 * (planes - INNER_PLANES) / 2
    model = load_model("studies/five-layer").with_settings(
        stack=f"FM1({outer:g})/FM2(1)/FM3(1)/SL/FM3(2)/FM1({outer:g})", forward={"solver": solver}
    )
    return 1e6 * curve_seconds(model)


def _published_winner(planes: int) -> str:
    if planes == PUBLISHED_CROSSING:
        return "a tie"
    return "torque" if planes > PUBLISHED_CROSSING else "energy"


@style.journal_style()
def _figure(times: dict[str, list[float]]) -> Figure:
    figure = style.new_figure(style.COLUMN, 2.5)
    axes = figure.subplots()
    for solver, row in times.items():
        axes.loglog(PLANES, row, "o-", label=solver)
    axes.axvline(PUBLISHED_CROSSING, color=style.GREY, ls=":", label="published crossing")
    axes.set_xticks(PLANES, map(str, PLANES))
    axes.set_xticks([], minor=True)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    axes.set(xlabel="Planes", ylabel="Time for 80 fields (µs)")
    axes.legend(loc="lower right")
    return figure
