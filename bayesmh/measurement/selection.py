"""Which points a fit uses: one run, some of its branches, and a window of fields."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import InputError, suggestion
from bayesmh.measurement.branches import Branch
from bayesmh.measurement.layout import Layout
from bayesmh.measurement.runs import STRAYS, Run, temperature_tolerance
from bayesmh.wording import listing, setting

BRANCH_NAMES = ("all", "ascending", "descending", "initial", "loop")
_SYNONYMS = {"up": "ascending", "down": "descending", "virgin": "initial", "both": "all"}
_ROUNDING = 1e-12  # 2050 Oe must lie inside a window from 0.205 T

Cut = tuple[Bools, str]  # the points to leave out, and why


def choose_run(runs: Sequence[Run], temperature: float | None, number: int | str | None) -> Run:
    if not runs:
        raise InputError("The data hold no field sweep at a steady temperature.", key="data.file")
    listed = listing([f"run {run.number} ({run.label}, {run.points} points)" for run in runs])
    chosen = list(runs)
    if number is not None:
        chosen = [run for run in runs if str(number).strip() in (str(run.number), run.title)]
        if not chosen:
            raise InputError(f"There is no run {number}. The data hold {listed}.", key="data.run")
    if temperature is not None:
        chosen = _at_temperature(chosen, _finite(temperature, "temperature"), listed)
    if len(chosen) == 1:
        return chosen[0]
    if len({run.temperature for run in chosen} - {None}) == len(chosen):
        raise InputError(
            f"The data hold several temperatures: {listed}. "
            f"Choose one with {setting('temperature')}.",
            key="data.temperature",
        )
    either = len({run.temperature for run in chosen}) > 1
    raise InputError(
        f"The data hold several runs: {listed}. Choose one with {setting('run')}"
        + (f", or with {setting('temperature')}." if either else "."),
        key="data.run",
    )


def _at_temperature(runs: list[Run], kelvin: float, listed: str) -> list[Run]:
    distances = {run: abs(run.temperature - kelvin) for run in runs if run.temperature is not None}
    if not distances:
        raise InputError(
            f"The data state no temperature to choose by. Leave out {setting('temperature')}.",
            key="data.temperature",
        )
    nearest = min(distances.values())
    if nearest > temperature_tolerance(kelvin):
        raise InputError(
            f"No run was measured at {kelvin:g} K. The data hold {listed}.", key="data.temperature"
        )
    return [run for run, off in distances.items() if off <= nearest + max(0.05, 0.002 * kelvin)]


def cuts(
    field: Floats,
    layout: Layout,
    run: Run,
    branch: int | str | None,
    min_field: float | None,
    max_field: float | None,
) -> Iterator[Cut]:
    yield from ((layout.run_of == mark, why) for mark, why in STRAYS.items())
    yield layout.run_of != run.number, f"of runs other than run {run.number} ({run.label})"
    if branch is not None:
        numbers = _choose_branches([b for b in layout.branches if b.run == run.number], branch)
        yield ~np.isin(layout.branch_of, numbers), f"outside the chosen branch ({branch})"
    yield field == 0, "at zero field, where the moment has no direction"

    low = 0.0 if min_field is None else _finite(min_field, "min_field")
    high = math.inf if max_field in (None, math.inf) else _finite(max_field, "max_field")
    if low > high:
        raise InputError(
            f"min_field ({low:g} T) is above max_field ({high:g} T).", key="data.min_field"
        )
    yield np.abs(field) < low * (1 - _ROUNDING), f"below min_field = {low:g} T"
    yield np.abs(field) > high * (1 + _ROUNDING), f"above max_field = {high:g} T"


def _choose_branches(branches: list[Branch], choice: int | str) -> list[int]:
    name = str(choice).strip().lower()
    name = _SYNONYMS.get(name, name)
    loop = [branch for branch in branches if not branch.initial]
    if name == "all":
        chosen = branches
    elif name == "loop":
        chosen = loop
    elif name == "initial":
        chosen = [branch for branch in branches if branch.initial]
    elif name in ("ascending", "descending"):
        chosen = [b for b in loop if b.direction == name] or [
            b for b in branches if b.direction == name
        ]
    elif name.isdecimal():
        chosen = [branch for branch in branches if str(branch.number) == name]
    else:
        raise InputError(
            f"'{choice}' is neither a branch's name nor its number. "
            + suggestion(name, BRANCH_NAMES),
            key="data.branch",
        )
    if not chosen:
        listed = listing([f"branch {branch.number} ({branch.label})" for branch in branches])
        raise InputError(f"There is no branch '{choice}', only {listed}.", key="data.branch")
    return [branch.number for branch in chosen]


def _finite(value: float | None, key: str) -> float:
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        unit = "kelvin" if key == "temperature" else "tesla (the window is on |B|)"
        raise InputError(
            f"{key} must be zero or a positive number of {unit}, not {value!r}.", key=f"data.{key}"
        )
    return number
