"""Numbers written to the digits that their uncertainty supports."""

import math
import re
from dataclasses import dataclass
from typing import Self

from bayesmh.results.summary import Entry

_PLAIN_EXPONENTS = range(-3, 5)  # other sizes are written with a power of ten
_MOST_DIGITS = 12
_DECADES = 100  # an interval's ratio, beyond which each end has its own digits
_POWER = re.compile(r"(?<=[\d)\]])e(-?\d+)")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Digits:
    """How to write a value and its relatives: one power of ten, and one last digit, for all."""

    exponent: int
    last: int  # the last digit shown counts in 10**last

    @classmethod
    def of(cls, value: float, sd: float) -> Self:
        """One digit of `sd`, or two where it begins with 1 or 2 and one would be too coarse."""
        size = abs(value) if math.isfinite(value) else 0.0
        if is_exact(value, sd):
            sd = 5 * 10.0 ** (_scientific(size)[1] - 2)  # an exact value gets three figures
        leading, last = _scientific(sd)
        last -= leading < 2.95
        exponent = _scientific(max(size, sd))[1]
        last = max(last, exponent - _MOST_DIGITS)
        return cls(0 if exponent in _PLAIN_EXPONENTS else exponent, last)

    @classmethod
    def of_entry(cls, entry: Entry) -> Self:
        """For a summary's parameter. A long tail must not round away the interval's short side."""
        median = entry.median
        widths = entry.sd, median - entry.low, entry.high - median
        return cls.of(median, min((w for w in widths if not is_exact(median, w)), default=0))

    @property
    def power(self) -> str:
        return f"e{self.exponent}" if self.exponent else ""

    def mantissa(self, value: float) -> str:
        """The digits without the power of ten."""
        decimals = self.exponent - self.last
        return f"{round(value / 10.0**self.exponent, decimals):z.{max(decimals, 0)}f}"

    def __call__(self, value: float) -> str:
        return self.mantissa(value) + self.power


def is_exact(value: float, sd: float) -> bool:
    """Whether it has no uncertainty to show. The draws of a constant differ by their rounding."""
    return not 10.0**-_MOST_DIGITS * abs(value) < sd < math.inf


def concise(value: float, sd: float) -> str:
    """2.685(6), 2.980(11) or 4.41(3)e-4: the standard deviation counts in the last digits."""
    digits = Digits.of(value, sd)
    if is_exact(value, sd):
        return digits(value)
    error = digits.mantissa(sd)
    if error.startswith("0."):  # 12.3(1.4) keeps its point
        error = error[2:].lstrip("0") or "0"
    return f"{digits.mantissa(value)}({error}){digits.power}"


def interval(entry: Entry) -> str:
    """A summary's parameter as `2.674 to 2.696`, or as `> 12` where it has only a bound."""
    if bound := entry.bound:
        return f"{'>' if bound.side == 'lower' else '<'} {significant(bound.value)}"
    if 0 < _DECADES * entry.low < entry.high:  # no one last digit suits both ends
        return f"{significant(entry.low, 2)} to {significant(entry.high, 2)}"
    digits = Digits.of_entry(entry)
    if is_exact(entry.median, entry.high - entry.low):
        return digits(entry.low)
    return f"{digits(entry.low)} to {digits(entry.high)}"


def significant(value: float, figures: int = 3) -> str:
    """0.00177, 1380 or 4.41e-7."""
    if value == 0 or not math.isfinite(value):
        return f"{value:zg}"
    exponent = _scientific(float(f"{value:.{figures - 1}e}"))[1]
    return Digits(0 if exponent in _PLAIN_EXPONENTS else exponent, exponent - figures + 1)(value)


def as_latex(number: str) -> str:
    """What these functions write, for LaTeX's or matplotlib's math mode."""
    return _POWER.sub(r"\\times10^{\1}", number)


def as_typeset(number: str) -> str:
    """What these functions write, with a true minus sign and a raised power of ten."""
    raised = _POWER.sub(lambda match: "×10" + match[1].translate(_SUPERSCRIPTS), number)
    return raised.replace("-", "−")


def _scientific(value: float) -> tuple[float, int]:
    leading, exponent = f"{value:.12e}".split("e")
    return float(leading), int(exponent)
