"""A batch's table: one row a sample, and one column for each thing known of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np
import xarray as xr

from bayesmh.errors import InputError, suggestion
from bayesmh.parameters.quantity import Kind
from bayesmh.results.summary import PROBABILITY, Entry, Fitted
from bayesmh.studies.batch.outcome import Outcome
from bayesmh.studies.batch.plan import Sample
from bayesmh.studies.batch.sheet import Heading
from bayesmh.version import __version__

TABLE_FORMAT = 1
_OWN = ("sample", "file", "stack", "temperature", "status", "cause", "warnings")
_OWN_NUMBERS = ("points", "chi2_reduced", "misfit", "publishable", "seed")
_KINDS = sorted(get_args(Kind), key=lambda kind: kind in ("instrument", "noise"))
_OF_FIT = ("parameters", "derived", "warnings", "doubts", "points", "chi2_reduced", "probability")


@dataclass(frozen=True)
class Column:
    name: str  # fit for Python and netCDF
    title: str  # as the user wrote it
    unit: str
    values: Sequence[Any]  # None where there is none

    @property
    def is_numeric(self) -> bool:
        known = [value for value in self.values if value is not None]
        return bool(known) and not any(isinstance(value, str) for value in known)

    @property
    def varies(self) -> bool:
        return len(set(self.values) - {None}) > 1

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def texts(self) -> list[str]:
        return ["" if v is None else v if isinstance(v, str) else f"{v:.15g}" for v in self.values]


@dataclass(frozen=True)
class Estimate:
    """One parameter along the series. A sample that does not fit it has no entry."""

    name: str
    label: str
    unit: str
    kind: Kind
    entries: list[Entry | None]

    @property
    def is_small_term(self) -> bool:
        return all(isinstance(e, Fitted) and e.is_shrunk for e in filter(None, self.entries))

    def columns(self) -> list[Column]:
        statistics: dict[str, list[Any]] = {
            "": [e and e.median for e in self.entries],
            "_sd": [e and e.sd for e in self.entries],
            "_low": [e and e.low for e in self.entries],
            "_high": [e and e.high for e in self.entries],
        }
        bounds = [entry.bound if entry else None for entry in self.entries]
        for side in ("lower", "upper"):
            values = [b.value if b and b.side == side else None for b in bounds]
            if any(value is not None for value in values):
                statistics[f"_{side}_bound"] = values
        return [Column(self.name + s, self.name + s, self.unit, v) for s, v in statistics.items()]


@dataclass(frozen=True)
class Series:
    samples: list[Sample]
    outcomes: list[Outcome]
    headings: list[Heading]  # of the sample sheet
    axis: int  # the place among `labels` of the column that the series runs along

    @cached_property
    def estimates(self) -> list[Estimate]:
        summaries = [outcome.summary for outcome in self.outcomes]
        found: list[dict[str, Entry]] = [
            {**s.derived, **s.parameters} if s else {} for s in summaries
        ]
        estimates = []
        for name in dict.fromkeys(name for entries in found for name in entries):
            entries = [own.get(name) for own in found]
            known = list(filter(None, entries))
            unit = " or ".join(dict.fromkeys(entry.unit for entry in known))
            estimates.append(Estimate(name, known[0].label, unit, known[0].kind, entries))
        return sorted(estimates, key=lambda estimate: _KINDS.index(estimate.kind))

    @cached_property
    def labels(self) -> list[Column]:
        """What was known of each sample before its fit."""
        taken = {c.name for estimate in self.estimates for c in estimate.columns()}
        return _labels(self.samples, self.headings, taken)

    def columns(self) -> list[Column]:
        summaries = [outcome.summary for outcome in self.outcomes]
        checks: dict[str, list[Any]] = {
            "points": [summary and summary.points for summary in summaries],
            "chi2_reduced": [summary and summary.chi2_reduced for summary in summaries],
            "misfit": [s and max(curve.misfit or 0.0 for curve in s.samples) for s in summaries],
            "seed": [sample.inputs and sample.inputs.seed for sample in self.samples],
            "warnings": [" ".join(outcome.warnings) for outcome in self.outcomes],
            "cause": [outcome.cause for outcome in self.outcomes],
        }
        return [
            *self.labels,
            Column("status", "status", "", [outcome.status for outcome in self.outcomes]),
            Column(
                "publishable", "publishable", "", [int(o.is_publishable) for o in self.outcomes]
            ),
            *(column for estimate in self.estimates for column in estimate.columns()),
            *(Column(name, name, "", values) for name, values in checks.items()),
        ]

    def to_xarray(self) -> xr.Dataset:
        """The labels are coordinates along `sample`, and the results are variables."""
        variables = {}
        for column in self.columns():
            values = (
                np.array(column.values, float) if column.is_numeric else np.array(column.texts())
            )
            units = {"units": column.unit} if column.unit else {}
            variables[column.name] = ("sample", values, {"long_name": column.title, **units})
        attrs = {"format": TABLE_FORMAT, "bayesmh": __version__, "probability": PROBABILITY}
        return xr.Dataset(variables, attrs=attrs).set_coords([c.name for c in self.labels])

    def summary(self) -> dict[str, Any]:
        """What `batch --json` prints."""
        rows = [
            {
                "name": sample.name,
                "file": sample.file,
                "stack": sample.stack,
                "temperature": sample.temperature,
                "labels": {heading.name: value for heading, value in sample.labels.items()},
                "status": outcome.status,
                "converged": outcome.status == "converged",
                "publishable": outcome.is_publishable,
                "cause": outcome.cause or None,
                "reused": outcome.is_reused,
                "seed": sample.inputs and sample.inputs.seed,
                **_of_fit(outcome),
            }
            for sample, outcome in zip(self.samples, self.outcomes, strict=True)
        ]
        converged = all(row["converged"] for row in rows)
        return {"format": TABLE_FORMAT, "converged": converged, "samples": rows}


def _of_fit(outcome: Outcome) -> dict[str, Any]:
    whole = outcome.summary.to_dict() if outcome.summary else {}
    return {key: whole[key] for key in _OF_FIT if key in whole}


def _labels(samples: list[Sample], headings: list[Heading], taken: set[str]) -> list[Column]:
    """The columns that need no fit. One whose name is `taken` gets `_given` after it."""
    columns = [
        Column("sample", "sample", "", [sample.name for sample in samples]),
        Column("file", "file", "", [sample.file for sample in samples]),
        Column("stack", "stack", "", [sample.stack for sample in samples]),
    ]
    taken = {*taken, *_OWN, *_OWN_NUMBERS}
    for heading in headings:
        name, title = re.sub(r"\W+", "_", heading.name)[:60].strip("_") or "label", heading.name
        while name in taken:
            name, title = f"{name}_given", f"{title}_given"
        taken.add(name)
        columns.append(Column(name, title, heading.unit, [s.labels.get(heading) for s in samples]))
    if any(sample.temperature is not None for sample in samples):
        columns.append(Column("temperature", "temperature", "K", [s.temperature for s in samples]))
    return columns


def choose_axis(samples: list[Sample], headings: list[Heading], against: str | None) -> int:
    """The place among the labels of the column named, or else of the first number that varies."""
    labels = _labels(samples, headings, set())
    if against is None:
        # A series may run along an angle of the field, but hardly along an area or a window.
        settings = {h.name for h in headings if h.key and h.unit != "°"}
        usable = (i for i, c in enumerate(labels) if c.is_numeric and c.varies)
        return next((i for i in usable if labels[i].title not in settings), 0)
    for i, column in enumerate(labels):
        if against.strip().lower() in map(str.lower, (column.name, column.title, column.heading)):
            return i
    hint = suggestion(against, [column.title for column in labels])
    raise InputError(f"There is no column '{against:.60}' to plot against. {hint}")
