"""What the answers of compare, transition, calibrate and design have in common."""

import copy
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """Each kind adds its `plot`, and a repr that gives the verdict."""

    _summary: dict[str, Any]

    @property
    def converged(self) -> bool:
        """Whether the fits behind it did."""
        return self._summary["converged"]

    def summary(self) -> dict[str, Any]:
        """The numbers, the verdict and the warnings: what the command's JSON holds."""
        return copy.deepcopy(self._summary)
