"""The sizes that a quantity has in real films, and the units that it is mistakenly given in."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Plausible:
    """Of a magnitude. Unlike a limit it can be overruled, and zero is always plausible."""

    low: float
    high: float = math.inf
    other_units: tuple[tuple[str, float], ...] = ()  # each with its size in the quantity's unit
    low_reach: float = 0.0  # a range that reaches no further is in doubt, though above `low`

    def conversions(self, number: float, unit: str) -> str:
        """A sentence for each other unit in which `number` would be plausible."""
        return "".join(
            f" If {number:g} is in {other}, write {number * size:.4g} ({unit})."
            for other, size in self.other_units
            if self.low <= abs(number * size) <= self.high
        )
