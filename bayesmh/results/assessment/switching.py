"""What a loop is quoted by: its switching fields, its coercivity and its shift.

They are the median patch's, on the last whole sweep each way, in the moment along the field.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.parameters.parameter import Parameter, Values, qualified
from bayesmh.parameters.quantity import Quantity
from bayesmh.solvers.history.patches import JUMP_FIELD, POINT, SIZE
from bayesmh.solvers.history.solver import HistorySolver

SWITCHING_FIELD = Quantity(
    "switching_field", "where the moment jumps on that sweep", "derived", "T", r"B_\mathrm{sw}"
)
COERCIVITY = Quantity(
    *("coercivity", "half the loop's width, halfway between its ends", "derived", "T"),
    r"B_\mathrm{coer}",
)
LOOP_SHIFT = Quantity("loop_shift", "the middle of that width", "derived", "T", r"B_\mathrm{shift}")
DRAWS, FIELDS = 600, 300  # the latter in each sweep
_LEAST_JUMP = 0.01  # in M/Ms
_AGREEING = 0.9  # of the draws must have the same number of jumps
_WHOLE = 0.8  # of the sweeps before it: a shorter last one is only a return
_JITTER = 0.02  # of the range: a smaller reversal of the field starts no new sweep


def loop_features(curve: CurveLikelihood, values: Values) -> Iterator[tuple[Parameter, Floats]]:
    experiment, observation, solver = curve.experiment, curve.observation, curve.sample.solver
    assert isinstance(solver, HistorySolver)
    values = {name: each[:: max(1, len(each) // DRAWS)] for name, each in values.items()}
    turns = _turns(observation.course.through(observation.data.rows, observation.data.field)[0])
    sweeps = np.array([np.linspace(*ends, FIELDS) for ends in pairwise(turns)])
    path = replace(experiment.geometry.path(sweeps.ravel(), values), component="along")
    M, jumps = solver.jumps(curve.sample.multilayer(values), path)
    solved = ~np.isnan(M).any(axis=1)
    if not solved.any():
        return
    M, jumps = M[solved].reshape(solved.sum(), *sweeps.shape), jumps[solved]
    last = {"up" if s[-1] > s[0] else "down": i for i, s in enumerate(sweeps)}
    for way, i in sorted(last.items()):
        own = (jumps[:, :, POINT] // FIELDS == i) & (np.abs(jumps[:, :, SIZE]) > _LEAST_JUMP)
        count = np.bincount(own.sum(axis=1)).argmax()
        if (usual := own.sum(axis=1) == count).mean() >= _AGREEING and count:
            fields = jumps[usual][own[usual]][:, JUMP_FIELD].reshape(-1, count)
            for n, column in enumerate(fields.T, start=1):
                name = qualified(f"{way}{n}" if count > 1 else way, experiment.name)
                yield Parameter(SWITCHING_FIELD, None, name), column
    if len(last) == 2:
        level = M[:, -1, [0, -1]].mean(axis=1)
        down, up = (_crossing(sweeps, M, jumps, last[way], level) for way in ("down", "up"))
        closes, reach = np.isfinite(up - down), np.ptp(sweeps)
        if closes.mean() >= _AGREEING and np.median((up - down)[closes]) > 1e-4 * reach:
            yield Parameter(COERCIVITY, None, experiment.name), (up - down)[closes] / 2
            if abs(np.median(shift := (up + down)[closes] / 2)) > 1e-4 * reach:
                yield Parameter(LOOP_SHIFT, None, experiment.name), shift


def _turns(field: Floats) -> list[float]:
    least, turns = _JITTER * np.ptp(field), [float(field[0])]
    for B in field.tolist():
        if len(turns) > 1 and (B - turns[-1]) * (turns[-1] - turns[-2]) > 0:
            turns[-1] = B
        elif abs(B - turns[-1]) > least:
            turns.append(B)
    # Many sequences end by taking the field back to zero, which is no part of the loop.
    spans = np.abs(np.diff(turns))
    return turns[:-1] if len(spans) > 2 and spans[-1] < _WHOLE * min(spans[-3:-1]) else turns


def _crossing(sweeps: Floats, M: Floats, jumps: Floats, sweep: int, level: Floats) -> Floats:
    """The field at which that sweep first passes the level: at a jump, or between two fields."""
    field, excess, rows = sweeps[sweep], M[:, sweep] - level[:, None], np.arange(len(M))
    after = (excess * excess[:, :1] <= 0).argmax(axis=1)
    first, second = excess[rows, after - 1], excess[rows, after]
    between = field[after] - (field[1] - field[0]) * second / (second - first + 1e-300)
    is_there = jumps[:, :, POINT] == (sweep * FIELDS + after)[:, None]
    at_jump = jumps[rows, is_there.argmax(axis=1), JUMP_FIELD]
    return np.where(after == 0, np.nan, np.where(is_there.any(axis=1), at_jump, between))
