"""How a measurement's points fall into runs and branches."""

from dataclasses import dataclass, replace

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints
from bayesmh.measurement.branches import Branch, find_branches
from bayesmh.measurement.runs import Run, find_runs


@dataclass(frozen=True, eq=False)
class Layout:
    """Found once, from the whole file, so that no selection renumbers a run or a branch."""

    runs: tuple[Run, ...]
    branches: tuple[Branch, ...]
    run_of: Ints  # each point's run; below 1 if it has none
    branch_of: Ints  # each point's branch within its run

    @classmethod
    def find(
        cls, field: Floats, temperature: Floats | None, parts: list[tuple[str, int]] | None = None
    ) -> "Layout":
        runs, run_of = find_runs(field, temperature, parts or [("", len(field))])
        return cls.of_runs(field, tuple(runs), run_of)

    @classmethod
    def of_runs(cls, field: Floats, runs: tuple[Run, ...], run_of: Ints) -> "Layout":
        branches: list[Branch] = []
        branch_of = np.zeros(len(field), dtype=np.int64)
        order = np.argsort(run_of, kind="stable")
        starts = np.searchsorted(run_of[order], [run.number for run in runs])
        for run, start in zip(runs, starts, strict=True):
            members = order[start : start + run.points]
            found, branch_of[members] = find_branches(field[members], run.number)
            branches += found
        return cls(runs, tuple(branches), run_of, branch_of)

    def keep(self, kept: Bools, run: Run) -> "Layout":
        """The layout of some of one run's points. It still lists all that run's branches."""
        return Layout(
            (replace(run, points=int(kept.sum())),),
            tuple(branch for branch in self.branches if branch.run == run.number),
            self.run_of[kept],
            self.branch_of[kept],
        )
