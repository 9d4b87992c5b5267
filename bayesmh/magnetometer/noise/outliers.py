"""Finding spikes, bursts and shifted blocks in a curve, without any model of the sample.

Each begins and ends with a jump: a change between neighbours that the slope around them does not
explain. Jumps stay nearly independent when the noise is correlated. A sample makes jumps too, but
its steps all go the field's way and do not come back, and it repeats them at the opposite field.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints
from bayesmh.magnetometer.noise.jumps import Disturbance, Line, Sweep, measure_sweeps, trend

# In standard deviations of the difference between two neighbours.
SPIKE = 3.5  # how far a spike lies from the curve
SHOULDER = 2.2  # the points beside a spike belong to it if they pass this
STEP = 4.5  # the least shift of a block, which must be 1.2 more for each tenfold in length

LONGEST_BLOCK = 0.3  # of a sweep's points
LONGEST_END = 0.2  # likewise, for a block that runs to the sweep's end
LARGEST_SHARE = 0.35


def find_outliers(field: Floats, moment: Floats, sweep: Ints) -> Bools:
    """The points come in the order of measurement, and `sweep` changes at each turn or break."""
    found = np.zeros(len(field), dtype=bool)
    for _ in range(3):  # one fault can hide another beside it
        kept = np.flatnonzero(~found)
        sweeps = measure_sweeps(field[kept], moment[kept], sweep[kept])
        for one in sweeps:
            others = [other for other in sweeps if other is not one]
            found[kept[one.points]] = _Judge(one, others).bad_points()
        if found.sum() + len(kept) == len(field):
            break
    # So many are no accident: let them widen the intervals instead.
    return found if found.mean() <= LARGEST_SHARE else np.zeros_like(found)


@dataclass(frozen=True)
class _Judge:
    sweep: Sweep
    others: list[Sweep]

    def bad_points(self) -> Bools:
        bad = np.zeros(len(self.sweep.field), dtype=bool)
        steps = []
        for each in self.sweep.disturbances:
            if each.is_inside:
                bad[each.interior] = self._excursion(each)
            if not each.is_inside or self._is_step(each):
                steps.append(each)
        paired: list[Disturbance] = []
        # What is left of an excursion is paired once its points are gone.
        inside = [each for each in steps if each.is_inside and not bad[each.interior].any()]
        for at, one in enumerate(inside):
            for other in inside[at + 1 : at + 4]:  # a block may hold real steps
                if one not in paired and other not in paired and self._is_block(one, other):
                    bad[one.first + 1 : other.last + 1] = True
                    paired += [one, other]
        for each in steps:
            if each not in paired:
                for end in self._bad_ends(each):
                    bad[end] = True
        return bad

    def _excursion(self, found: Disturbance) -> Bools:
        """Points beyond all that a step or a kink could do between the curve's two sides."""
        sweep, inside = self.sweep, found.interior
        nothing = np.zeros(found.last - found.first, dtype=bool)
        if not len(nothing):
            return nothing
        x, y = sweep.field[inside], sweep.moment[inside]
        lines = [side.at(x) for side in (found.before, found.after, found.chord)]
        offset = y - np.clip(y, np.min(lines, axis=0), np.max(lines, axis=0))
        distance = np.abs(offset) / found.noise
        if self._is_peak(found, float(np.abs(offset).max())):
            return nothing
        if found.falls.sum() > 2 and len(found.jumps) > max(4, 0.7 * len(x)):
            return ~nothing  # a burst, whose points meet the curve only by chance
        # A step with a plateau after it also overshoots, but the moment never falls back.
        returns = found.falls.any() or (len(found.jumps) == 2 and found.jumps.prod() < 0)
        return distance > SHOULDER if returns and distance.max() > SPIKE else _lone_spikes(found)

    def _is_peak(self, found: Disturbance, height: float) -> bool:
        """A transverse signal's: it comes again at the opposite field, or builds up gradually."""
        if max(height, np.abs(found.jumps).max()) < 3 * self.sweep.outline.film:
            return False
        rising = found.jumps[np.sign(found.jumps) == np.sign(found.jumps[0])]
        turns = np.count_nonzero(np.diff(np.sign(found.jumps)))
        is_gradual = turns == 1 and abs(rising[0]) < 0.3 * abs(rising.sum())
        return bool(is_gradual) or self._recurs(found, mirrored=True)

    def _is_step(self, found: Disturbance) -> bool:
        largest = np.abs(found.jumps).max()
        return bool(min(abs(found.shift), largest) > STEP * found.noise > 0) and (
            abs(found.shift) > 0.2 * largest
        )

    def _is_block(self, one: Disturbance, other: Disturbance) -> bool:
        """A step and its undoing."""
        is_short = other.last - one.first <= LONGEST_BLOCK * self._typical_length()
        if not (is_short and 0.5 < -one.shift / other.shift < 2):
            return False
        if min(abs(d.shift) / d.noise for d in (one, other)) < _least_step(other.last - one.first):
            return False
        is_abrupt = all(np.abs(d.jumps).max() > 0.5 * abs(d.shift) for d in (one, other))
        is_clean = len(one.jumps) == len(other.jumps) == 1
        if not (is_abrupt and (one.falls.any() or other.falls.any() or is_clean)):
            return False
        return not (self._recurs(one, True, other) and self._recurs(other, True, one))

    def _bad_ends(self, found: Disturbance) -> Iterator[slice]:
        """The points from a disturbance to an end of the sweep, if they have left the curve."""
        count = len(self.sweep.field)
        longest = max(LONGEST_END * self._typical_length(), 1)
        for end, sound in (
            (np.arange(found.first + 1, count), found.before),
            (np.arange(found.last, -1, -1), found.after),
        ):
            is_narrow = np.ptp(self.sweep.field[end]) <= 0.5 * self.sweep.outline.top
            if sound.is_measured and is_narrow and len(end) <= min(longest, count / 2):
                offset = self.sweep.moment[end] - sound.at(self.sweep.field[end])
                if self._has_left(found, end, offset, sound) and self._lasts(found, len(end)):
                    yield slice(end.min(), end.max() + 1)

    def _lasts(self, found: Disturbance, reach: int) -> bool:
        """Whether its neighbours leave its shift standing, as the pieces of a burst do not."""
        near = (d for d in self.sweep.disturbances if abs(d.first - found.first) <= reach)
        net = sum(each.shift for each in near if each.is_inside)
        return not found.is_inside or net * found.shift > 0.4 * found.shift**2

    def _has_left(self, found: Disturbance, end: Ints, offset: Floats, sound: Line) -> bool:
        sweep = self.sweep
        size = np.abs(offset[:3])
        typical = np.median(np.abs(offset[: found.last - found.first + 1]))
        if max(size.max(), typical) < _least_step(len(end)) * found.noise:
            return False
        grows = len(size) > 1 and (np.diff(offset[:3]) * offset[0] > 0).all()
        if grows and size[-1] > 1.6 * size[0] and np.ptp(np.sign(found.jumps)) == 0:
            return False  # a bend, and no break
        is_top = abs(sweep.field[end[-1]]) > 0.9 * sweep.outline.top
        if len(end) == 1:
            return self._is_end_spike(found, sound, int(end[0]), is_top)
        if self._recurs(found, mirrored=True):
            return False
        return self._is_top_shift(found, end) if is_top else bool(found.falls.any())

    def _is_end_spike(self, found: Disturbance, sound: Line, at: int, is_top: bool) -> bool:
        outline, field = self.sweep.outline, self.sweep.field[at]
        change, expected = self.sweep.moment[at] - sound.moment, sound.at(field) - sound.moment
        if is_top:
            just_saturated = change * expected > 0 and abs(change) < abs(expected)
            return not (just_saturated or self._recurs(found))
        if found.falls.any():
            return True
        if outline.polarity * (change - expected) * field > 0:
            return False  # the end of a plateau
        # A curve may rise this steeply from zero field, or into saturation.
        film = abs(sound.moment - outline.background * sound.field)
        is_rising = film < 0.85 * outline.film and abs(field) > 0.003 * outline.top
        return bool(is_rising) and not self._recurs(found)

    def _is_top_shift(self, found: Disturbance, end: Ints) -> bool:
        """Of a step near the top field. A sample's is large, or changes the slope."""
        x, y, outline = self.sweep.field, self.sweep.moment, self.sweep.outline
        sound = np.arange(end[0] - 1, -1, -1) if end[-1] else np.arange(end[0] + 1, len(x))
        near, far = sound[: max(len(end), 5)], sound[: max(len(x) // 5, 5)]
        slope, at = trend(x[near], y[near]) or 0.0, sound[0]
        shift = abs(y[end[0]] - y[at] - slope * (x[end[0]] - x[at]))
        levels = y[sound] - (trend(x[far], y[far]) or 0.0) * x[sound]
        film, bent = abs(levels[0]), np.ptp(np.quantile(levels, [0.02, 0.98]))
        if shift > 2 * film and bent < max(0.3 * film, 30 * found.noise) and found.falls.sum() < 2:
            return False  # nothing else happens in this curve
        if found.falls.any() or shift > 10 * film:
            return True
        if shift > 0.5 * film or outline.polarity * levels[0] * x[at] < 0:
            return False
        if (beyond := trend(x[end], y[end])) is None:
            return True
        parting = abs((beyond - slope) * (x[end[-1]] - x[end[0]]))
        return bool(parting < min(4 + len(end) / 4, 15) * found.noise + 0.1 * shift)

    def _recurs(
        self, found: Disturbance, mirrored: bool = False, partner: Disturbance | None = None
    ) -> bool:
        """Whether another sweep jumps as much at that size of field, or only at its negative."""
        low, high = found.fields
        largest, reach = np.abs(found.jumps).max(), 0.5 * (high - low) / len(found.jumps)
        for sweep in (self.sweep, *self.others):
            for other in sweep.disturbances:
                start, stop = other.fields
                is_there = -stop < high + reach and -start > low - reach
                if not mirrored and sweep is not self.sweep:
                    is_there |= start < high + reach and stop > low - reach
                is_alike = 1 / 3 < np.abs(other.jumps).max() / largest < 3
                if is_there and is_alike and other not in (found, partner):
                    return True
        return False

    def _typical_length(self) -> int:
        return max(len(sweep.field) for sweep in (self.sweep, *self.others))


def _least_step(length: int) -> float:
    """One chance jump among thousands must not cost a long block its points."""
    return STEP + 1.2 * math.log10(length)


def _lone_spikes(found: Disturbance) -> Bools:
    """Points between a fall and its undoing, which a kink beside them would otherwise shelter."""
    spikes = np.zeros(found.last - found.first, dtype=bool)
    one, other = found.jumps[:-1], found.jumps[1:]
    cancel = (np.abs(one + other) < 0.2 * np.abs(one - other)) & (np.abs(one) > STEP * found.noise)
    lone = cancel & (np.diff(found.places) == 1) & (found.falls[:-1] | found.falls[1:])
    spikes[found.places[:-1][lone] - found.first] = True
    return spikes
