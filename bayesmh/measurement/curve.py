"""A measured magnetization curve, and the record of where its points came from."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesmh.arrays import Floats, Ints
from bayesmh.errors import InputError
from bayesmh.limits import MAX_ROWS
from bayesmh.measurement.branches import Branch
from bayesmh.measurement.layout import Layout
from bayesmh.measurement.runs import STRAYS, Run, temperature_tolerance
from bayesmh.measurement.selection import choose_run, cuts
from bayesmh.wording import count, listing

_LARGEST = 1e100  # squares and sums of anything smaller stay finite


@dataclass(frozen=True)
class Source:
    """What a reader found in a file, and which of it was used."""

    format: str = "arrays"
    columns: tuple[str, ...] = ()
    field_column: str | None = None
    moment_column: str | None = None
    error_column: str | None = None
    temperature_column: str | None = None
    file_field_unit: str | None = None
    file_moment_unit: str | None = None


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Measurement:
    """Moments against field (T), in order of measurement. The arrays are read-only.

    `error` is each moment's standard error, in `moment_unit`, and `temperature` is in K. `rows`
    counts the readings from 0 and survives `select`: consecutive numbers are consecutive readings.
    """

    field: Floats
    moment: Floats
    error: Floats | None
    moment_unit: str
    temperature: Floats | None
    rows: Ints
    name: str
    source: Source
    notes: tuple[str, ...]
    layout: Layout

    def __init__(
        self,
        field: ArrayLike,
        moment: ArrayLike,
        error: ArrayLike | None = None,
        *,
        moment_unit: str = "a.u.",
        temperature: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        name: str = "data",
        source: Source = Source(),
        notes: tuple[str, ...] = (),
        layout: Layout | None = None,
    ) -> None:
        field = _checked("field", field)
        size = len(field)
        if error is not None:
            error = _checked("error", error, size)
            if (error <= 0).any():
                raise InputError("Every error must be positive.")
        if temperature is not None:
            temperature = _checked("temperature", temperature, size, gaps=True)
        rows = (np.arange(size) if rows is None else _checked("rows", rows, size)).astype(np.int64)
        rows.flags.writeable = False
        self.__dict__.update(
            field=field,
            moment=_checked("moment", moment, size),
            error=error,
            moment_unit=str(moment_unit),
            temperature=temperature,
            rows=rows,
            name=str(name),
            source=source,
            notes=tuple(notes),
            layout=layout or Layout.find(field, temperature),
        )

    def __len__(self) -> int:
        return len(self.field)

    def __repr__(self) -> str:
        return f"<Measurement {self.name!r}: {self._extent()}, in {self.moment_unit}>"

    def runs(self) -> list[Run]:
        """The field sweeps, each with its label and temperature. M(T) stretches are not runs."""
        return list(self.layout.runs)

    def branches(self) -> list[Branch]:
        """The branches of those runs, as they were measured."""
        return list(self.layout.branches)

    def select(
        self,
        min_field: float | None = None,
        max_field: float | None = None,
        branch: int | str | None = None,
        temperature: float | None = None,
        run: int | str | None = None,
    ) -> "Measurement":
        """The points of one run with min_field ≤ |B| ≤ max_field, and never those at B = 0.

        `branch` is "all" (the default, with any initial curve), "loop" (without it), "initial",
        "ascending", "descending" or a branch's number. Of several runs, one must be chosen, by
        its `temperature` in K or by its number.
        """
        chosen = choose_run(self.layout.runs, temperature, run)
        kept = np.ones(len(self), dtype=bool)
        notes = []
        for cut, reason in cuts(self.field, self.layout, chosen, branch, min_field, max_field):
            if lost := int((cut & kept).sum()):
                notes.append(f"Left out {count(lost, 'point')} {reason}.")
                kept &= ~cut
        if not kept.any():
            key = "min_field" if min_field else "max_field" if max_field is not None else "file"
            raise InputError(
                f"No points are left of {self._extent()}. {' '.join(notes)}", key=f"data.{key}"
            )
        if not notes:
            return self
        arrays: dict[str, Any] = {name: values[kept] for name, values in self._arrays().items()}
        layout = self.layout.keep(kept, chosen)
        return replace(self, **arrays, notes=(*self.notes, *notes), layout=layout)

    def describe(self) -> list[str]:
        """Sentences on the format, columns, units and rows used, and on what was left out."""
        sentences = list(self.notes)
        runs = self.layout.runs
        if len(runs) > 1:
            listed = listing([f"{run.label} ({run.points} points)" for run in runs])
            sentences.append(f"There are {len(runs)} runs: {listed}.")
        for mark, what in STRAYS.items():
            if stray := int((self.layout.run_of == mark).sum()):
                sentences.append(f"A fit leaves out {count(stray, 'point')} {what}.")
        return [*sentences, f"The data are {self._extent()}{self._temperature_phrase()}."]

    def _extent(self) -> str:
        return (
            f"{count(len(self), 'point')} from {self.field.min():.4g} to {self.field.max():.4g} T"
        )

    def _temperature_phrase(self) -> str:
        runs = self.layout.runs
        if len(runs) != 1 or runs[0].temperature is None or self.temperature is None:
            return ""
        kelvin = self.temperature[np.isfinite(self.temperature) & (self.layout.run_of > 0)]
        if len(kelvin) and np.ptp(kelvin) > 2 * temperature_tolerance(runs[0].temperature):
            return f", at temperatures from {kelvin.min():.4g} to {kelvin.max():.4g} K"
        return f", at {runs[0].temperature:g} K"

    def to_dict(self) -> dict[str, Any]:
        """What was read, without the points themselves, ready for JSON."""
        runs = self.layout.runs
        return {
            "name": self.name,
            **asdict(self.source),
            "columns": list(self.source.columns),
            "points": len(self),
            "field_unit": "T",
            "moment_unit": self.moment_unit,
            "field_range": [float(self.field.min()), float(self.field.max())],
            "moment_range": [float(self.moment.min()), float(self.moment.max())],
            "temperatures": list(
                dict.fromkeys(run.temperature for run in runs if run.temperature is not None)
            ),
            "runs": [{**asdict(run), "label": run.label} for run in runs],
            "branches": [{**asdict(b), "label": b.label} for b in self.layout.branches],
            "description": self.describe(),
        }

    def _arrays(self) -> dict[str, NDArray[Any]]:
        names = ("field", "moment", "error", "temperature", "rows")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    def to_arrays(self) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
        """Arrays with one value a point, and the rest ready for JSON: see `from_arrays`."""
        arrays = {**self._arrays(), "run": self.layout.run_of, "branch": self.layout.branch_of}
        return arrays, {
            "name": self.name,
            "moment_unit": self.moment_unit,
            "source": {**asdict(self.source), "columns": list(self.source.columns)},
            "notes": list(self.notes),
            "runs": [asdict(run) for run in self.layout.runs],
            "branches": [asdict(branch) for branch in self.layout.branches],
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, NDArray[Any]], meta: dict[str, Any]) -> "Measurement":
        """The very measurement whose `to_arrays` gave these."""
        return cls(
            arrays["field"],
            arrays["moment"],
            arrays.get("error"),
            moment_unit=meta["moment_unit"],
            temperature=arrays.get("temperature"),
            rows=arrays["rows"],
            name=meta["name"],
            source=Source(**{**meta["source"], "columns": tuple(meta["source"]["columns"])}),
            notes=tuple(meta["notes"]),
            layout=Layout(
                tuple(Run(**run) for run in meta["runs"]),
                tuple(Branch(**branch) for branch in meta["branches"]),
                np.array(arrays["run"], dtype=np.int64),
                np.array(arrays["branch"], dtype=np.int64),
            ),
        )


def _checked(what: str, values: ArrayLike, size: int | None = None, gaps: bool = False) -> Floats:
    """A read-only copy with one real number a point. One number alone stands for every point."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.ma.filled(np.ma.array(values, dtype=np.float64, copy=True), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {what} must be an array of real numbers.") from None
    if array.ndim == 0 and size is not None and what in ("error", "temperature"):
        array = np.full(size, array)
    if array.ndim != 1 or len(array) == 0:
        raise InputError(f"The {what} must be a list of numbers, but has shape {array.shape}.")
    if len(array) > MAX_ROWS:
        raise InputError(f"There are {len(array):,} points, over the limit of {MAX_ROWS:,}.")
    if size is not None and len(array) != size:
        raise InputError(f"There are {size} values of the field, but {len(array)} of the {what}.")
    bad = ~(np.abs(array) < _LARGEST) & ~(np.isnan(array) & gaps)
    if bad.any():
        index = int(bad.argmax())
        raise InputError(f"The {what} must be finite, but is {array[index]} at index {index}.")
    array.flags.writeable = False
    return array
