"""What is known of one value before the measurement, and how a model file writes it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import InputError

LARGEST = 1e30  # squares and products of any accepted value stay finite
_NORMAL = re.compile(r"(\S{1,40}?) ?(?:\+-|\+/-|±) ?(\S{1,40})")
_FORMS = 'a number, [low, high], "x +- s", { log = [low, high] } or { from = "posterior.nc" }'


@dataclass(frozen=True)
class Fixed:
    value: float

    def __str__(self) -> str:
        return f"fixed at {self.value:.6g}"


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def log_density(self, x: Floats) -> Floats:
        return np.where(_inside(self, x), -math.log(self.high - self.low), -np.inf)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.uniform(self.low, self.high, count)

    def __str__(self) -> str:
        return f"uniform from {self.low:.4g} to {self.high:.4g}"


@dataclass(frozen=True)
class LogUniform:
    low: float
    high: float

    def log_density(self, x: Floats) -> Floats:
        span = math.log(self.high / self.low)
        return np.where(_inside(self, x), -np.log(np.maximum(x, self.low) * span), -np.inf)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.exp(rng.uniform(math.log(self.low), math.log(self.high), count))

    def __str__(self) -> str:
        return f"log-uniform from {self.low:.4g} to {self.high:.4g}"


@dataclass(frozen=True)
class Normal:
    """A normal distribution, cut at the physical limits `low` and `high`."""

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def log_density(self, x: Floats) -> Floats:
        below, above = self._cut()
        norm = math.log(self.sd * math.sqrt(2 * math.pi) * (above - below))
        return np.where(_inside(self, x), -0.5 * ((x - self.mean) / self.sd) ** 2 - norm, -np.inf)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        from scipy.special import ndtri  # late: simulating a curve needs no scipy

        return self.mean + self.sd * ndtri(rng.uniform(*self._cut(), count))

    def _cut(self) -> tuple[float, float]:
        cdf = NormalDist(self.mean, self.sd).cdf
        return cdf(self.low), cdf(self.high)

    def __str__(self) -> str:
        digits = 6 if self.sd < abs(self.mean) else 3
        return f"normal, {self.mean:.{digits}g} ± {self.sd:.3g}"


@dataclass(frozen=True)
class Tied(Normal):
    """Normal about another parameter, which is near `mean`. Only a linear term can have it."""

    to: str = ""

    def __str__(self) -> str:
        return f"normal about {self.to}, ± {self.sd:.3g}"


@dataclass(frozen=True)
class StudentT:
    """With 3 degrees of freedom: it favours a size, and its tails let the data overrule that."""

    centre: float
    scale: float
    low: float  # the physical limits, so far out that they cut off nothing
    high: float

    def log_density(self, x: Floats) -> Floats:
        norm = math.log(self.scale * math.pi * math.sqrt(3) / 2)
        density = -2 * np.log1p(((x - self.centre) / self.scale) ** 2 / 3) - norm
        return np.where(_inside(self, x), density, -np.inf)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.centre + self.scale * rng.standard_t(3, count)

    def __str__(self) -> str:
        return f"Student-t (3 degrees of freedom) about {self.centre:g} with scale {self.scale:g}"


@dataclass(frozen=True)
class Shrunk:
    """Normal about zero, as wide as a `share` of the root sum of squares of other parameters."""

    share: float
    of: tuple[str, ...]
    is_half: bool = False  # the upper half alone, for a quantity that cannot be negative

    def __str__(self) -> str:
        size = " + ".join(f"{name}²" for name in self.of)
        shape = "half-normal" if self.is_half else "normal about 0"
        return f"{shape} with a width of {self.share:.1%} of √({size})"


@dataclass(frozen=True)
class Between:
    """Uniform between the values of two other parameters."""

    first: str
    second: str

    def __str__(self) -> str:
        return f"uniform between {self.first} and {self.second}"


@dataclass(frozen=True)
class Earlier:
    """The posterior of the parameter `name` in a saved fit."""

    file: str
    name: str

    def __str__(self) -> str:
        return f"the posterior of {self.name} in {self.file}"


Distribution = Uniform | LogUniform | Normal | StudentT
Prior = Fixed | Distribution | Shrunk | Between | Earlier


def parse_prior(
    value: object,
    name: str,
    key: str,
    limits: tuple[float, float],
    advice: Callable[[float], str] = lambda _: "",
    period: float | None = None,
) -> Prior:
    """The prior that a model file's `value` gives the parameter `name`, within `limits`.

    `advice` ends the message for a number beyond them.
    """
    low, high = limits

    def physical(item: object) -> float:
        number = _number(item, key)
        if not low <= number <= high:
            allowed = f"at least {low:g}" if 0 < number < low else describe_limits(limits)
            raise InputError(f"{key} must be {allowed}, not {number:g}.{advice(number)}", key)
        return number

    def interval(pair: object, open_at_zero: bool) -> tuple[float, float]:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"{key}: a range is two numbers, [low, high].", key)
        # [0, 30] is the natural way to write "any positive value up to 30".
        from_zero = open_at_zero and 0 < low < 1e-3 and _number(pair[0], key) == 0
        start, end = low if from_zero else physical(pair[0]), physical(pair[1])
        if period and start > end:  # an angle's range may wrap, as in [170, 10]
            end = start + ((end - start) % period or period)
        if start >= end:
            raise InputError(
                f"{key}: the prior [{start:g}, {end:g}] is empty. Write the lower end first, "
                "or one number to fix the value.",
                key,
            )
        return start, end

    if isinstance(value, list | tuple):
        return Uniform(*interval(value, open_at_zero=True))
    if isinstance(value, dict) and set(value) == {"log"}:
        start, end = interval(value["log"], open_at_zero=False)
        if start < 1 / LARGEST:
            raise InputError(f"{key}: a log-uniform prior needs both ends above zero.", key)
        return LogUniform(start, end)
    if isinstance(value, dict) and set(value) in ({"from"}, {"from", "parameter"}):
        return Earlier(str(value["from"]), str(value.get("parameter", name)))
    if isinstance(value, str) and (match := _NORMAL.fullmatch(" ".join(value.split()))):
        mean, sd = physical(match[1]), _number(match[2], key)
        if sd < 0 or sd > 1e6 * (high - low):
            raise InputError(f"{key}: {sd:g} cannot be this value's uncertainty.", key)
        return Normal(mean, sd, low, high) if sd else Fixed(mean)
    return Fixed(physical(value))


def describe_limits(limits: tuple[float, float]) -> str:
    low, high = limits
    if 0 < low < 1e-3 and math.isinf(high):
        return "positive"
    if 0 < low < 1e-3:
        return f"positive and at most {high:g}"
    return f"from {low:g} to {high:g}"


def _number(item: object, key: str) -> float:
    try:
        if isinstance(item, bool) or not isinstance(item, int | float | str | np.number):
            raise ValueError
        number = float(item.replace("−", "-") if isinstance(item, str) else item)
    except (ValueError, OverflowError):
        raise InputError(f"{key}: cannot read {item!r:.60}. Write {_FORMS}.", key) from None
    if not abs(number) <= LARGEST:
        raise InputError(f"{key} must be a finite number of sensible size, not {number:g}.", key)
    return number


def _inside(prior: Distribution, x: Floats) -> Bools:
    return (x >= prior.low) & (x <= prior.high)
