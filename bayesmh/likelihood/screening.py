"""Which points of a curve say nothing of the sample. The data alone decide, and never a model."""

from dataclasses import replace

import numpy as np

from bayesmh.arrays import Bools, Ints
from bayesmh.likelihood.false_readings import dropouts, huge_values, repeats
from bayesmh.magnetometer.noise.outliers import find_outliers
from bayesmh.measurement import Measurement
from bayesmh.model.experiment import Experiment
from bayesmh.wording import count

_LISTED = 40  # stretches of rows that a note names


def screen(data: Measurement, experiment: Experiment) -> tuple[Measurement, Bools]:
    """The points that are measurements, and which of those the noise model discounts."""
    data = _measurements(data)
    discounted = np.zeros(len(data), dtype=bool)
    if experiment.noise.discounts_outliers:
        order, sweep = _in_sweep_order(data)
        discounted[order] = find_outliers(data.field[order], data.moment[order], sweep)
    return data, discounted


def without_faults(sweep: Measurement, spikes: Ints) -> Measurement:
    """A whole sweep without its false readings, nor the rows `spikes`."""
    sweep = _measurements(sweep)
    return _without(sweep, np.isin(sweep.rows, spikes), "as spikes")


def _measurements(data: Measurement) -> Measurement:
    """Without the rows that no noise explains, and with a note of each kind that was left out."""
    for find, why in (
        (huge_values, "with a huge moment, such as a cut exponent or an overflow code"),
        (dropouts, "with a moment of exactly zero, where the instrument gave no reading"),
        (repeats, "repeated exactly from an earlier row"),
    ):
        order, _ = _in_sweep_order(data)
        bad = np.zeros(len(data), dtype=bool)
        bad[order] = find(data.field[order], data.moment[order])
        data = _without(data, bad, why)
    return data


def _without(data: Measurement, bad: Bools, why: str) -> Measurement:
    """If every point is bad, they all stay, so that the caller can say what is wrong."""
    if bad.all() or not bad.any():
        return data
    arrays, meta = data.to_arrays()
    good = Measurement.from_arrays({key: array[~bad] for key, array in arrays.items()}, meta)
    note = f"Left out {count(int(bad.sum()), 'point')} {why}: {_named(data.rows[bad] + 1)}."
    layout = data.layout.keep(~bad, data.layout.runs[0])
    return replace(good, notes=(*data.notes, note), layout=layout)


def _named(rows: Ints) -> str:
    stretches = np.split(rows, np.flatnonzero(np.diff(rows) != 1) + 1)
    names = [f"{s[0]}" if len(s) == 1 else f"{s[0]} to {s[-1]}" for s in stretches[:_LISTED]]
    rest = sum(map(len, stretches[_LISTED:]))
    listed = ", ".join(names) + (f" and {rest} more" if rest else "")
    return f"{'row' if len(rows) == 1 else 'rows'} {listed}"


def _in_sweep_order(data: Measurement) -> tuple[Ints, Ints]:
    """The points' order, and in that order a label that changes wherever a sweep breaks off."""
    if any(branch.direction == "unordered" for branch in data.layout.branches):
        order = np.argsort(data.field, kind="stable")
        skips = np.ones(len(data) - 1, dtype=bool)
    else:
        order, skips = np.arange(len(data)), np.diff(data.rows) > 2
    field = data.field[order]
    turns = np.diff(data.layout.branch_of[order]) != 0
    # The window's hole about zero field hides most of the curve's rise.
    crosses = field[:-1] * field[1:] < 0
    return order, np.r_[0, np.cumsum(turns | (skips & crosses))]
