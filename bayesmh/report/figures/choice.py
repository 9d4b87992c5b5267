"""Which parameters and samples a figure shows, and on what scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, suggestion
from bayesmh.report.findings import Summary, physical_names
from bayesmh.report.numbers import Digits
from bayesmh.report.style import axis_label

if TYPE_CHECKING:
    from bayesmh.inference.result import Result


@dataclass(frozen=True)
class Plotted:
    """A parameter's draws, (ensembles, draws), on the scale that `label` names."""

    draws: Floats
    label: str
    entry: Summary
    place: Callable[[Any], Any]  # from the parameter's own unit to that scale

    @classmethod
    def of(cls, draws: Floats, entry: Summary) -> Self:
        if entry.get("warning") == "unconstrained" and entry["prior"].startswith("log-uniform"):
            # On a linear axis the prior alone would make a peak, which looks like a measurement.
            label = axis_label(rf"$\log_{{10}}$ {entry['label']}", entry["unit"])
            return cls(np.log10(draws), label, entry, np.log10)
        size = max(abs(entry["low"]), abs(entry["high"]))
        exponent = power_of_ten(size) if size < 0.01 else Digits.of_entry(entry).exponent
        label, factor = axis_label(entry["label"], entry["unit"], exponent), 10.0**exponent
        return cls(draws / factor, label, entry, lambda value: value / factor)


def foremost(summary: Summary, most: int) -> list[str]:
    """Up to `most` physical parameters. A joint fit keeps first those that its samples share."""
    entries = summary["parameters"]
    names = physical_names(summary)
    first = ("stiffness", "Ms") if len(summary["samples"]) > 1 else ()
    kept = sorted(names, key=lambda name: entries[name]["kind"] not in first)[:most]
    return [name for name in names if name in kept]


def plotted(result: "Result", summary: Summary, names: Sequence[str]) -> list[Plotted]:
    entries, draws, found = summary["parameters"], result.draws, []
    for name in [names] if isinstance(names, str) else names:
        if name not in entries:
            raise InputError(f"'{name}' is not a fitted parameter. {suggestion(name, entries)}")
        found.append(Plotted.of(draws[name], entries[name]))
    if not found:
        raise InputError(f"Name at least one parameter to plot: {', '.join(entries)}.")
    return found


def power_of_ten(size: float) -> int:
    """The power to divide by, so that tick labels stay short."""
    return 0 if size == 0 or 0.1 <= size < 1e3 else int(np.floor(np.log10(size)))


def chosen_samples(result: "Result", summary: Summary, sample: str | None) -> list[Summary]:
    """The summary's entry for `sample`, or for None all of them."""
    if sample is None:
        return summary["samples"]
    name = result.model.sample(sample).name
    return [entry for entry in summary["samples"] if entry["name"] == name]
