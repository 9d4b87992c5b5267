"""What a loop shows without any model: hysteresis, drift, and a centre away from zero field.

The gap between the two branches at one field is taken to be

    gap(B) = (rate + gain · M) · (time between the visits) + lag · dM/dB + hysteresis(B),

where the drifts of the zero (rate) and of the gain, and the lag of the field, are fitted at high
field. What they leave beyond the noise is hysteresis.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.measurement.curve import Measurement
from bayesmh.measurement.glitches import glitches

_SIGNIFICANT = 4.5  # standard errors
_FEWEST_POINTS = 8
_MOST_POINTS = 400  # a denser branch is averaged down, which also whitens correlated noise
_NEGLIGIBLE = 3e-3  # of the moment's range: real instruments repeat no better
_LEAST_NOISE = 1e-4
# The lag's prior width, as a fraction of the top field. Near zero field a lag looks just like
# coercivity, so only a magnet's usual remanence is excused unless the high fields show more.
_USUAL_LAG = 3e-4
_POSSIBLE_LAG = 3e-3


@dataclass(frozen=True)
class LoopCheck:
    hysteresis_below: float | None = None  # T: the branches differ up to this |B|
    drift: bool = False  # the loop does not close
    field_offset: float | None = None  # T: the field at the loop's centre, if clearly not zero


class _Sweep(NamedTuple):
    """One branch in order of field, with field and moment scaled to about 1."""

    field: Floats
    moment: Floats
    time: Floats

    def at(self, field: Floats) -> Floats:
        return np.interp(field, self.field, self.moment)


def inspect_loop(measurement: Measurement, run: int | None = None) -> LoopCheck:
    """Compare the branches of one run, by default the first. What it cannot show is absent."""
    if not measurement.layout.runs:
        return LoopCheck()
    run = run or measurement.layout.runs[0].number
    members = measurement.layout.run_of == run
    members[members] = ~glitches(measurement.field[members], measurement.moment[members])
    top = float(np.abs(measurement.field[members]).max(initial=0))
    if top == 0 or np.ptp(measurement.moment[members]) == 0:
        return LoopCheck()
    sweeps = _widest_sweeps(measurement, run, members, top)
    if not sweeps:
        return LoopCheck()
    edge, rate = _compare(*sweeps) if len(sweeps) == 2 else (None, 0.0)
    steady = [sweep._replace(moment=sweep.moment - rate * sweep.time) for sweep in sweeps]
    both_sides = [sweep for sweep in steady if sweep.field[0] < -0.2 and sweep.field[-1] > 0.2]
    centre = _centre(both_sides[0], both_sides[-1]) if both_sides else None
    return LoopCheck(
        hysteresis_below=None if edge is None else edge * top,
        drift=rate != 0,
        field_offset=None if centre is None else centre * top,
    )


def _widest_sweeps(measurement: Measurement, run: int, members: Bools, top: float) -> list[_Sweep]:
    """The widest branch of a run, and the widest that goes the other way."""
    layout = measurement.layout
    branches = [b for b in layout.branches if b.run == run]
    branches.sort(key=lambda b: -round(abs(b.end - b.start) / top - 0.1 * b.initial, 1))
    field, moment = measurement.field[members] / top, measurement.moment[members]
    moment = (moment - np.median(moment)) / np.ptp(moment)
    rows = measurement.rows[members]
    time = (rows - rows.min()) / max(1, np.ptp(rows))
    sweeps = []
    for direction in ("descending", "ascending", "unordered"):
        if branch := next((b for b in branches if b.direction == direction), None):
            own = layout.branch_of[members] == branch.number
            sweeps.append(_averaged(field[own], moment[own], time[own]))
    return [sweep for sweep in sweeps if len(sweep.field) >= _FEWEST_POINTS]


def _averaged(field: Floats, moment: Floats, time: Floats) -> _Sweep:
    """Sorted by field, with repeated fields and crowded points replaced by their means."""
    _, level = np.unique(np.round(field, 5), return_inverse=True)
    bins = level // (1 + level.max(initial=0) // _MOST_POINTS)
    size = np.bincount(bins)
    return _Sweep(*(np.bincount(bins, values) / size for values in (field, moment, time)))


def _compare(down: _Sweep, up: _Sweep) -> tuple[float | None, float]:
    """The |B| at which the hysteresis ends, and the rate of drift if it is significant."""
    shared = (down.field >= up.field[0] - 1e-3) & (down.field <= up.field[-1] + 1e-3)
    field = down.field[shared]
    if len(field) < _FEWEST_POINTS:
        return None, 0.0
    size = np.abs(field)
    gap = down.moment[shared] - up.at(field)
    gap = np.where(size > 0.25, _median_of_three(gap), gap)  # a spike is not hysteresis
    noise = max(float(np.hypot(_noise(down), _noise(up))), _LEAST_NOISE)
    noise *= 1 + 15 / len(field)  # few points give only a rough estimate of it
    variance = noise**2 + _interpolation_error(up, field) ** 2
    elapsed = down.time[shared] - np.interp(field, up.field, up.time)
    reach = np.maximum(2 * np.gradient(field), 0.01)
    slope = sum(s.at(field + reach) - s.at(field - reach) for s in (down, up)) / (4 * reach)
    design = np.column_stack([elapsed, elapsed * up.at(field), slope])
    # Branches that overlap only near zero field cannot tell drift from hysteresis.
    drift_width = 1.0 if size.max() > 0.3 else 1e-6

    def fit(used: Bools, lag_width: float) -> tuple[Floats, Floats]:
        """The terms and their covariance, under Gaussian priors."""
        weighted = design[used].T / variance[used]
        prior = np.diag(np.array([drift_width, 0.03 * drift_width, lag_width]) ** -2)
        covariance = np.linalg.pinv(weighted @ design[used] + prior, rcond=0)
        return covariance @ weighted @ gap[used], covariance

    def differing(terms: Floats, covariance: Floats) -> Bools:
        spread = np.sqrt(variance + np.abs(np.sum(design @ covariance * design, axis=1)))
        return np.abs(gap - design @ terms) > np.maximum(_SIGNIFICANT * spread, _NEGLIGIBLE)

    # Trust lower and lower fields, for as long as the higher ones predict them.
    used = size >= 0.8 * size.max()
    for fraction in (0.6, 0.45, 0.3, 0.2):
        wider = size >= fraction * size.max()
        if differing(*fit(used, _POSSIBLE_LAG))[wider].any():
            break
        used = wider
    terms, covariance = fit(used, _USUAL_LAG)

    ends = design[np.abs(elapsed).argmax()] * [1, 1, 0]  # the two visits furthest apart in time
    least = max(1.5 * _SIGNIFICANT * np.sqrt(abs(ends @ covariance @ ends)), _NEGLIGIBLE)
    rate = float(terms[0]) if abs(ends @ terms) > least else 0.0

    differs = differing(terms, covariance)
    differs &= (size < 0.25) | np.r_[differs[1:], False] | np.r_[False, differs[:-1]]
    if not differs[(size > 0.6 * size.max()) & (size < 0.8 * size.max())].any():
        differs &= size < 0.8 * size.max()  # the signal often settles just after a turn
    if not differs.any():
        return None, rate
    closed = size[size > size[differs].max() + 1e-3]
    return float(closed.min() if len(closed) else size.max()), rate


def _median_of_three(values: Floats) -> Floats:
    padded = np.r_[values[2], values, values[-3]]
    return np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)


def _noise(sweep: _Sweep) -> float:
    """A point's scatter, from third differences over a few points, which a smooth curve lacks."""
    stride = int(np.clip(len(sweep.field) // 40, 1, 4))
    x, y = sweep.field, sweep.moment
    windows = np.arange(len(x) - 3 * stride)[:, None] + stride * np.arange(4)
    apart = x[windows][:, :, None] - x[windows][:, None, :] + np.eye(4)
    weights = 1 / apart.prod(axis=2)  # of a divided difference, as the steps may be uneven
    scatter = np.sum(weights * y[windows], axis=1) / np.linalg.norm(weights, axis=1)
    levels = np.diff(np.unique(y))
    rounding = levels.min() / np.sqrt(12) if 3 < len(levels) < len(y) / 2 else 0.0
    return float(max(1.4826 * np.median(np.abs(scatter)), rounding))


def _interpolation_error(sweep: _Sweep, field: Floats) -> Floats:
    """How far a straight line between two points may miss the curve: ½ M″ (B − B₀)(B₁ − B)."""
    x = sweep.field
    bend = np.abs(np.diff(np.diff(sweep.moment) / np.diff(x))) / (x[2:] - x[:-2])
    bend = np.maximum(np.r_[bend[0], bend], np.r_[bend, bend[-1]])
    step = np.clip(np.searchsorted(x, field) - 1, 0, len(x) - 2)
    return np.abs(bend[step] * (field - x[step]) * (x[step + 1] - field)) / 2


def _centre(one: _Sweep, other: _Sweep) -> float | None:
    """The field about which one branch is the other turned upside down, if it is clearly not 0."""

    def asymmetry(centre: float) -> float:
        mirrored = 2 * centre - one.field
        inside = (mirrored >= other.field[0]) & (mirrored <= other.field[-1])
        if inside.sum() < max(_FEWEST_POINTS, len(inside) // 4):
            return np.inf
        return float(np.var(one.moment[inside] + other.at(mirrored[inside])))

    best, reach = 0.0, 0.4
    for _ in range(4):
        best = min(best + reach * np.linspace(-1, 1, 41), key=asymmetry)
        reach /= 10
    noise = _noise(one) ** 2 + _noise(other) ** 2 + _LEAST_NOISE**2
    if abs(best) < 2e-4 or asymmetry(best) > 4 * noise + 0.03**2:  # no centre to speak of
        return None
    mirrored = np.clip(2 * best - one.field, other.field[0], other.field[-1])
    floor = max(asymmetry(best), noise, float(np.mean(_interpolation_error(other, mirrored) ** 2)))
    gain = (asymmetry(0.0) - asymmetry(best)) / floor * len(one.field)
    # Four times the usual threshold, since neighbouring points share their noise.
    return float(best) if gain > 4 * _SIGNIFICANT**2 else None
