"""Folding the solutions that symmetry makes equal into one, by narrowing priors.

Which symmetries a model has depends on its terms, its curves and what is fixed. So each candidate
is tried: it holds if it leaves every curve of several draws from the prior as it was.
"""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.model.model import Model
from bayesmh.parameters.joint_prior import JointPrior
from bayesmh.parameters.parameter import Parameter, Values
from bayesmh.parameters.priors import Earlier, Normal, Uniform

DRAWS, FIELDS = 16, 24
_SAME = 1e-5  # in M/Ms
_REACH = 5  # standard deviations, beyond which a normal prior has nothing to fold


def folded(model: Model, fields: Mapping[str, Floats]) -> Model:
    """`fields` are each curve's. A whole turn that no mirror halves is left for `centred`."""
    model = model.within({})
    angles = [p for p in model.parameters.values() if _is_angle(p) and _has_range(p)]
    if not angles:
        return model
    trial, ranges = _Trial(model, fields), {p.name: _range(p) for p in angles}
    for p in angles:
        if period := p.quantity.period:
            turns = (period / n for n in (4, 2) if trial.holds({p.name: (1, period / n)}))
            low, high = ranges[p.name]
            if isinstance(p.prior, Uniform):
                ranges[p.name] = low, min(high, low + next(turns, period))
    alike = [[p for p in angles if bool(p.quantity.period) is kind] for kind in (True, False)]
    for group in [[p] for p in angles] + [group for group in alike if len(group) > 1]:
        first, *others = group
        for mirror in _mirrors(model, first):
            low, high = ranges[first.name]
            is_open = low + 1e-6 < mirror < high - 1e-6
            if not (is_open and all(_is_even(p, ranges[p.name], mirror) for p in others)):
                continue
            if trial.holds({p.name: (-1, 2 * mirror) for p in group}):
                # The larger part holds the image of the smaller.
                is_upper = high - mirror >= mirror - low - 1e-9
                ranges[first.name] = (mirror, high) if is_upper else (low, mirror)
    for size, angle in product(model.parameters.values(), angles):
        # As −Kc is Kc turned by 45°, and −Jex is Jex turned by 180°.
        if size.kind == "anisotropy" and _has_range(size) and not _is_angle(size):
            (low, high), half = _range(size), (angle.quantity.period or 0) / 2
            is_turn = half and np.ptp(_range(angle)) >= 2 * half and low < 0 < high
            if is_turn and trial.holds({size.name: (-1, 0), angle.name: (1, half)}):
                ranges[size.name] = (0, high) if high >= -low else (low, 0)
    return model.within({n: r for n, r in ranges.items() if r != _range(model.parameters[n])})


def centred(model: Model, best: Mapping[str, float]) -> Model:
    """With each whole turn starting opposite its `best` value, so that no peak is cut in two."""
    ranges = dict(model.ranges)
    for name, parameter in model.parameters.items():
        prior, period = parameter.prior, parameter.quantity.period
        if period and isinstance(prior, Uniform) and prior.high - prior.low >= period:
            ranges[name] = round(best[name]) - period / 2, round(best[name]) + period / 2
    return model if ranges == model.ranges else model.within(ranges)


class _Trial:
    def __init__(self, model: Model, fields: Mapping[str, Floats]) -> None:
        given = (p for each in model.experiments.values() for p in each.given.values())
        carried = [p for p in given if isinstance(p.prior, Earlier)]
        prior = JointPrior([*model.parameters.values(), *carried], model.carried.values())
        self._values = prior.values(prior.draw(np.random.default_rng(0), DRAWS))
        self._curves = [
            (each, fields[name][:: max(1, len(fields[name]) // FIELDS)])
            for name, each in model.experiments.items()
        ]
        self._signals = list(self._signals_of(self._values))

    def holds(self, changes: Mapping[str, tuple[float, float]]) -> bool:
        """Whether the curves stay the same if each x becomes a x + b. A fitted scale has either
        sign, so a curve may then also turn upside down."""
        moved = {name: a * self._values[name] + b for name, (a, b) in changes.items()}
        signals = self._signals_of(self._values | moved)
        for (experiment, _), before, after in zip(
            self._curves, self._signals, signals, strict=True
        ):
            signs = (1,) if experiment.sets_scale else (1, -1)
            # One draw may differ, where two states are equally low and the tie is broken anew.
            if all((np.abs(s * after - before) > _SAME).any(axis=1).sum() > 1 for s in signs):
                return False
        return True

    def _signals_of(self, values: Values) -> Iterator[Floats]:
        return (np.nan_to_num(each.signal(values, field)) for each, field in self._curves)


def _is_angle(parameter: Parameter) -> bool:
    return parameter.unit == "°"


def _has_range(parameter: Parameter) -> bool:
    return isinstance(parameter.prior, Uniform | Normal)


def _range(parameter: Parameter) -> tuple[float, float]:
    prior = parameter.prior
    if isinstance(prior, Normal):
        reach = _REACH * prior.sd
        return max(prior.mean - reach, prior.low), min(prior.mean + reach, prior.high)
    assert isinstance(prior, Uniform)
    return prior.low, prior.high


def _mirrors(model: Model, angle: Parameter) -> list[float]:
    """A tilt's are the plane and the normal. An azimuth's lie at eighths of a turn from another."""
    if not angle.quantity.period:
        return [0.0, 90.0, -90.0]
    held = (p for p in model.parameters.values() if p.quantity.period and not p.is_free)
    offsets = {0.0, *((p.centre or 0.0) % 45 for p in held)}
    low, high = _range(angle)
    return sorted(
        x for offset in offsets for n in range(-23, 23) if low < (x := offset + 45 * n) < high
    )


def _is_even(angle: Parameter, ends: tuple[float, float], mirror: float) -> bool:
    """Whether its prior is its own image."""
    period = angle.quantity.period or 360
    is_whole = isinstance(angle.prior, Uniform) and ends[1] - ends[0] >= period
    return is_whole or abs((sum(ends) - 2 * mirror + 1) % period - 1) < 1e-6
