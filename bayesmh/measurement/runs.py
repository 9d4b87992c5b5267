"""The runs of a file: field sweeps that must not be fitted as one curve."""

from dataclasses import dataclass

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints

# In place of a run's number, for the points that belong to none.
TEMPERATURE_SWEEP = 0
UNSTEADY = -1
STRAYS = {TEMPERATURE_SWEEP: "of a temperature sweep, M(T)", UNSTEADY: "at an unsteady temperature"}

_FEWEST_POINTS = 5


@dataclass(frozen=True)
class Run:
    """A field sweep at one temperature. `measurement.select(run=run.number)` gives its points."""

    number: int  # from 1, in order of measurement
    temperature: float | None  # K
    title: str  # the sheet, table or angle that sets it apart, if any
    points: int

    @property
    def label(self) -> str:
        kelvin = "" if self.temperature is None else f"{self.temperature:g} K"
        return ", ".join(filter(None, [self.title, kelvin])) or f"run {self.number}"


def temperature_tolerance(kelvin: float) -> float:
    """How far a reading may lie from a run's temperature and still belong to the run."""
    return max(0.5, 0.03 * abs(kelvin))


def find_runs(
    field: Floats, temperature: Floats | None, parts: list[tuple[str, int]]
) -> tuple[list[Run], Ints]:
    """The runs, and each point's run. `parts` are the titles and lengths of the file's tables."""
    runs: list[Run] = []
    run_of = np.full(len(field), UNSTEADY, dtype=np.int64)
    stop = 0
    for title, length in parts:
        start, stop = stop, stop + length
        if temperature is None or not np.isfinite(temperature[start:stop]).any():
            runs.append(Run(len(runs) + 1, None, title, length))
            run_of[start:stop] = len(runs)
            continue
        kelvin = _fill_gaps(temperature[start:stop])
        swept = _temperature_sweeps(field[start:stop], kelvin)
        run_of[start:stop][swept] = TEMPERATURE_SWEEP
        rest = np.flatnonzero(~swept)
        if swept.any() and len(rest) < _FEWEST_POINTS:
            continue
        for members in _isotherms(field[start:stop][rest], kelvin[rest]):
            typical = float(f"{np.median(kelvin[rest[members]]):.4g}")
            typical = round(typical, 1 if typical >= 10 else 2)
            runs.append(Run(len(runs) + 1, typical, title, len(members)))
            run_of[start + rest[members]] = len(runs)
    return runs, run_of


def _fill_gaps(kelvin: Floats) -> Floats:
    """A missing reading is taken to be the one before it."""
    known = np.isfinite(kelvin)
    return kelvin[np.maximum.accumulate(np.where(known, np.arange(len(kelvin)), known.argmax()))]


def _temperature_sweeps(field: Floats, kelvin: Floats) -> Bools:
    """The stretches in which the temperature moves and the field stands still."""
    still = max(2e-4 * float(np.abs(field).max()), 2e-5)
    starts = np.flatnonzero(np.r_[True, np.abs(np.diff(field)) > still])
    lengths = np.diff(np.r_[starts, len(field)])

    def spread(values: Floats) -> Floats:
        return np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)

    moved = spread(kelvin) > np.maximum(1.0, 0.03 * kelvin[starts])
    return np.repeat((lengths >= _FEWEST_POINTS) & moved & (spread(field) <= 10 * still), lengths)


def _isotherms(field: Floats, kelvin: Floats) -> list[Ints]:
    """The points of each stay at one temperature, in order of measurement."""
    levels = _levels(field, kelvin)
    if not levels:  # the temperature never settles; `describe` gives its range
        return [np.arange(len(field))]
    stays = [stay for level in levels for stay in _stays(np.sort(level))]
    return sorted(stays, key=lambda stay: stay[0])


def _levels(field: Floats, kelvin: Floats) -> list[Ints]:
    """Groups of points at one temperature, whatever their order."""
    order = np.argsort(kelvin, kind="stable")
    ascending = kelvin[order]
    gaps = np.flatnonzero(np.diff(ascending) > np.maximum(0.1, 0.005 * ascending[1:])) + 1
    edges = np.r_[0, gaps, len(order)]
    wide_sweep = 0.25 * np.ptp(field)
    pending = [
        order[edges[i] : edges[i + 1]] for i in np.flatnonzero(np.diff(edges) >= _FEWEST_POINTS)
    ]
    levels = []
    while pending:
        group = pending.pop()
        values = kelvin[group]
        centre = values[len(values) // 2]
        near = np.abs(values - centre) <= temperature_tolerance(centre)
        # A drifting temperature passes through every value, but holds none for a sweep.
        steady = np.std(values[near]) < 0.1 * temperature_tolerance(centre)
        if near.sum() >= _FEWEST_POINTS and (steady or np.ptp(field[group[near]]) > wide_sweep):
            levels.append(group[near])
        sides = group[~near & (values < centre)], group[~near & (values > centre)]
        pending += [side for side in sides if len(side) >= _FEWEST_POINTS]
    return levels


def _stays(level: Ints) -> list[Ints]:
    """One temperature's points, split where the file goes to another temperature and returns."""
    edges = np.r_[0, np.flatnonzero(np.diff(level) > 2 * _FEWEST_POINTS) + 1, len(level)]
    long = np.flatnonzero(np.diff(edges) >= 2 * _FEWEST_POINTS)
    stays = [level[edges[i] : edges[i + 1]] for i in long]
    contiguous = np.count_nonzero(np.diff(level) == 1) > 0.9 * (len(level) - len(edges))
    in_order = contiguous and sum(map(len, stays)) > 0.7 * len(level)
    return stays if in_order else [level]
