"""What the answers of compare, transition, calibrate and design have in common."""

import copy
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

StudySummary = dict[str, Any]


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    kind: ClassVar[str]  # names its files, and its modules in report/ and report/figures/
    _summary: StudySummary

    @property
    def converged(self) -> bool:
        """Whether the fits behind it did."""
        return self._summary["converged"]

    def summary(self) -> StudySummary:
        """The numbers, the verdict and the warnings: what the command's JSON holds."""
        return copy.deepcopy(self._summary)

    def plot(self) -> "Figure":
        return import_module(f"bayesmh.report.figures.{self.kind}").plot(self)

    def __repr__(self) -> str:
        return import_module("bayesmh.report.study_files").describe_study(self)
