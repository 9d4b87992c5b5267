"""Where a curve changes between neighbours by more than its slope and its noise explain."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayesmh.arrays import Bools, Floats, Ints

FEWEST_POINTS = 10
JUMP = 3.2  # standard deviations: Gaussian noise passes it once in 700 intervals
_REACH = 4  # intervals on each side that give the local slope
_QUIET = 3  # so many intervals without a jump end a disturbance
_REPEATABLE = 5e-4  # of the reading: on a large background the noise grows with the field
_LEAST_NOISE = 1e-4  # of the signal's range: what a noiseless curve is taken to have


class Line(NamedTuple):
    """The curve beside a disturbance, through the last sound point."""

    field: float
    moment: float
    slope: float
    is_measured: bool = False  # at an end of the sweep, too few points give a slope

    def at(self, field: Floats | float) -> Floats:
        return self.moment + self.slope * (np.asarray(field) - self.field)


@dataclass(frozen=True, eq=False)
class Disturbance:
    """Jumps close together. Interval i lies between the points i and i + 1."""

    places: Ints  # their intervals
    jumps: Floats
    noise: float  # of one jump
    falls: Bools  # those that go against the field, as no sample's moment does
    before: Line
    after: Line

    @property
    def first(self) -> int:
        return int(self.places[0])

    @property
    def last(self) -> int:
        return int(self.places[-1])

    @property
    def interior(self) -> slice:
        return slice(self.first + 1, self.last + 1)

    @property
    def is_inside(self) -> bool:
        return self.before.is_measured and self.after.is_measured

    @cached_property
    def fields(self) -> tuple[float, float]:
        return min(self.before.field, self.after.field), max(self.before.field, self.after.field)

    @property
    def chord(self) -> Line:
        across = self.after.field - self.before.field
        slope = (self.after.moment - self.before.moment) / across if across else 0.0
        return self.before._replace(slope=slope)

    @cached_property
    def shift(self) -> float:
        """How far the curve has moved across it, beyond what either side's slope explains."""
        across, rise = self.after.field - self.before.field, self.after.moment - self.before.moment
        low, high = sorted(side.slope * across for side in (self.before, self.after))
        return rise - min(max(rise, low), high)


class Outline(NamedTuple):
    """The whole curve, roughly."""

    top: float  # the highest |B|
    polarity: int  # -1 if the signal is inverted
    film: float  # the size of the film's moment at high field
    background: float  # the slope there
    least_slope: float  # of the signal times its polarity


@dataclass(frozen=True, eq=False)
class Sweep:
    points: Ints  # its places in the whole curve
    field: Floats
    moment: Floats
    disturbances: list[Disturbance]
    outline: Outline


class _Intervals:
    """One sweep's, each with the slope around it."""

    def __init__(self, points: Ints, field: Floats, moment: Floats) -> None:
        self.points, self.field, self.moment = points, field[points], moment[points]
        self.across, self.rise = np.diff(self.field), np.diff(self.moment)
        width = np.abs(self.across)
        # Readings at one field give no slope.
        moves = np.flatnonzero(width > 0.2 * _windows(width).mean(axis=1))
        slopes = self.rise[moves] / self.across[moves]
        around = _windows(slopes)
        smooth = np.sort(around, axis=1)[:, _REACH]
        others = np.sort(np.delete(around, _REACH, axis=1), axis=1)[:, _REACH - 1 : _REACH + 1]
        bend = np.abs(np.sort(_windows(np.gradient(smooth)), axis=1)[:, _REACH])
        bend[[0, 1, -2, -1]] = [3, 2, 2, 3] * np.maximum(bend[[0, 1, -2, -1]], _end_bends(slopes))
        usual = np.sort(_windows(width[moves]), axis=1)[:, _REACH]

        def spread(values: Floats) -> Floats:
            return np.interp(np.arange(len(width)), moves, values)

        self.slope = spread(smooth)
        self.jump = self.rise - self.slope * self.across
        # Where the slope changes steadily, it is its own median: only the others' shows the noise.
        self.scatter = np.abs(self.rise - spread(others.mean(axis=1)) * self.across)
        self.bend = spread(bend) * width
        # Across a gap, correlated noise wanders further, and the slope's error counts for more.
        gap = np.maximum(width / spread(usual), 1)
        self.leverage = np.maximum(np.sqrt(gap), gap / 2)


def measure_sweeps(field: Floats, moment: Floats, sweep: Ints) -> list[Sweep]:
    """Those that are long enough to judge, with their disturbances."""
    pieces = np.split(np.arange(len(field)), np.flatnonzero(np.diff(sweep)) + 1)
    parts = [_Intervals(p, field, moment) for p in pieces if _is_judged(field[p])]
    if not parts:
        return []
    scatter = np.concatenate([part.scatter for part in parts])
    least = _LEAST_NOISE * float(np.ptp(np.quantile(moment, [0.1, 0.9])))
    # Few points give only a rough estimate of the noise.
    noise = max(_clipped_sd(scatter) * (1 + 6 / len(scatter)), least, _rounding(moment))
    if noise == 0:
        return []
    outline = _outline(parts, float(np.abs(field).max()))
    sweeps = []
    for part in parts:
        local = np.maximum(noise, _local_sd(part.scatter)) * part.leverage
        size = np.abs(part.moment)
        local = np.maximum(local, _REPEATABLE * np.minimum(size[:-1], size[1:]))
        found = _disturbances(part, local, outline)
        sweeps.append(Sweep(part.points, part.field, part.moment, found, outline))
    return sweeps


def _is_judged(field: Floats) -> bool:
    width = np.abs(np.diff(field))
    return len(field) >= FEWEST_POINTS and (width > 0.2 * _windows(width).mean(axis=1)).sum() > 5


def _outline(parts: list[_Intervals], top: float) -> Outline:
    field = np.concatenate([part.field for part in parts])
    moment = np.concatenate([part.moment for part in parts])
    where, slopes = _coarse_slopes(parts, top)
    background = float(np.median(slopes[where >= min(0.7 * top, where.max())]))
    high = np.abs(field) >= 0.7 * np.abs(field).max()
    film = (moment - background * field) * np.sign(field)
    sides = [np.median(film[on]) for on in (high & (field > 0), high & (field < 0)) if on.any()]
    intercept = float(np.mean(sides))
    is_negative = intercept < -0.1 * np.quantile(np.abs(film), 0.97)
    # With one sign of field an offset can imitate an inversion, so the curve must bend that way.
    gained = intercept - np.median(film[np.argsort(np.abs(field))[:5]])
    polarity = -1 if is_negative and (len(sides) == 2 or gained < 0.02 * -intercept) else 1
    least = min(polarity * background, float(np.quantile(polarity * slopes, 0.15)))
    return Outline(top, polarity, abs(intercept), background, least)


def _coarse_slopes(parts: list[_Intervals], top: float) -> tuple[Floats, Floats]:
    """The highest |B| and the slope of stretches about a tenth of the top field wide."""
    found = []
    for part in parts:
        edges = np.flatnonzero(np.diff(np.floor(10 * part.field / top))) + 1
        for start, stop in pairwise([0, *edges, len(part.field)]):
            x, y = part.field[start : stop + 1], part.moment[start : stop + 1]
            if np.ptp(x) > min(0.03 * top, 0.3 * float(np.ptp(part.field))):
                found.append((np.abs(x).max(), trend(x, y) or 0.0))
    where, slopes = np.array(found or [(top, 0.0)]).T
    return where, slopes


def _disturbances(part: _Intervals, noise: Floats, outline: Outline) -> list[Disturbance]:
    deviation = np.hypot(noise, part.bend)
    score = part.jump / deviation
    marked: Bools = np.abs(score) > JUMP
    # Noise may hide one side of a small spike.
    capped = np.clip(score, -1.6 * JUMP, 1.6 * JUMP)
    pair = np.abs(np.diff(capped)) > 2.4 * JUMP
    pair &= np.abs(score[:-1] + score[1:]) < JUMP
    marked |= np.r_[pair, False] | np.r_[False, pair]
    gain = outline.polarity * part.rise * np.sign(part.across)
    gain -= outline.least_slope * np.abs(part.across)
    # No bend excuses a fall, nor the jump beside it that undoes it.
    plain = part.jump / noise
    sure = (gain < -1.5 * JUMP * noise) & (np.abs(plain) > 1.5 * JUMP)
    undone = np.abs(plain[:-1] + plain[1:]) < 0.3 * np.abs(np.diff(plain))
    undone &= sure[:-1] | sure[1:]
    marked |= sure | np.r_[undone, False] | np.r_[False, undone]
    falls = marked & ((gain < -JUMP * noise) | (part.across == 0))
    deviation = np.where(sure, np.hypot(noise, 0.2 * part.bend), deviation)
    found = []
    for group in _groups(np.flatnonzero(marked)):
        if len(group) == 0 or (len(group) == 1 and abs(plain[group[0]]) < 1.25 * JUMP):
            continue
        first, last = int(group[0]), int(group[-1])
        length = max(2 * _REACH, last - first)
        before = np.arange(first, max(first - length, -1), -1)
        after = np.arange(last + 1, min(last + 1 + length, len(part.field)))
        found.append(
            Disturbance(
                group,
                part.jump[group],
                float(min(deviation[first], deviation[last])),
                falls[group],
                _line(part, before, marked[before[1:]]),
                _line(part, after, marked[after[:-1]]),
            )
        )
    return found


def _groups(jumps: Ints) -> list[Ints]:
    """Those close together. A long burst may pause for longer than a short one."""
    groups: list[Ints] = []
    for group in np.split(jumps, np.flatnonzero(np.diff(jumps) > _QUIET) + 1):
        while groups and group[0] - groups[-1][-1] <= min((len(group) + len(groups[-1])) / 2, 20):
            group = np.r_[groups.pop(), group]
        groups.append(group)
    return groups


def trend(field: Floats, moment: Floats) -> float | None:
    """The slope through some neighbouring points, which a few bad ones do not move."""
    lag = max(len(field) // 2, 1)
    across, rise = field[lag:] - field[:-lag], moment[lag:] - moment[:-lag]
    slopes = np.sort(rise[across != 0] / across[across != 0])
    return float(slopes[len(slopes) // 2]) if len(slopes) else None


def _line(part: _Intervals, points: Ints, marked: Bools) -> Line:
    """`points` lead away from a disturbance, and `marked` are the jumps between them."""
    if marked.any():
        points = points[: marked.argmax() + 1]
    x, y = part.field[points], part.moment[points]
    if len(points) < _QUIET:
        return Line(float(x[0]), float(y[0]), 0.0)
    slope = trend(x, y)
    slope = float(part.slope[points[1] - 1]) if slope is None else slope
    return Line(float(x[0]), float(y[0]), slope, True)


def _windows(values: Floats) -> Floats:
    return sliding_window_view(np.pad(values, _REACH, mode="reflect"), 2 * _REACH + 1)


def _end_bends(slopes: Floats) -> Floats:
    """How fast the slope steadily changes towards each end, for its two outermost intervals."""
    bends = []
    for inwards in (slopes[1:5], slopes[-2:-6:-1]):
        changes = np.diff(inwards)
        is_steady = (changes * changes[0] > 0).all()
        bends += 2 * [float(np.median(np.abs(changes))) if is_steady else 0.0]
    return np.array(bends)


def _clipped_sd(distances: Floats) -> float:
    sd = float(np.median(distances)) / 0.6745
    for _ in range(3):
        sd = float(np.quantile(distances[distances <= 3.5 * sd], 0.6827))
    return sd


def _local_sd(distances: Floats) -> Floats:
    """A little under the noise of the surrounding third of the sweep, which may be louder."""
    count = len(distances)
    half = min(max(20, count // 6), count // 2)
    centres = np.unique(np.linspace(half, count - half, 13).astype(int))
    medians = [np.median(distances[c - half : c + half : 1 + half // 200]) for c in centres]
    return 0.85 * np.interp(np.arange(count), centres, medians) / 0.6745


def _rounding(moment: Floats) -> float:
    """The last digit's worth, if it is so coarse that many readings are alike."""
    levels = np.unique(moment)
    is_coarse = 3 < len(levels) < 0.8 * len(moment)
    return 0.7 * float(np.diff(levels).min()) if is_coarse else 0.0
