"""Which parameters and curves a figure shows, and on what scale."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, suggestion
from bayesmh.report.findings import physical_names, sample_names, whose
from bayesmh.report.numbers import Digits, as_latex
from bayesmh.report.style import axis_label, material
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import Fitted, FittedSample, Summary

_DIGITS = np.log10(np.arange(1, 10))  # where a logarithmic axis has its small ticks


@dataclass(frozen=True)
class Plotted:
    """A parameter's draws, (ensembles, draws), on the scale that `label` names."""

    draws: Floats
    label: str
    entry: Fitted
    place: Callable[[Any], Any]  # from the parameter's own unit to that scale

    @classmethod
    def of(cls, draws: Floats, entry: Fitted) -> Self:
        if entry.warning == "unconstrained" and entry.prior.startswith("log-uniform"):
            # On a linear axis the prior alone would make a peak, which looks like a measurement.
            return cls(np.log10(draws), axis_label(entry.label, entry.unit), entry, np.log10)
        size = max(abs(entry.low), abs(entry.high))
        exponent = power_of_ten(size) if size < 0.01 else Digits.of_entry(entry).exponent
        label, factor = axis_label(entry.label, entry.unit, exponent), 10.0**exponent
        return cls(draws / factor, label, entry, lambda value: value / factor)

    def mark(self, axis: Axis, low: float, high: float) -> None:
        """Ticks between those limits, in the parameter's own unit, if the scale is logarithmic."""
        if self.place is not np.log10:
            return
        room, decades = 0.08 * (high - low), np.arange(np.floor(low), np.ceil(high) + 1)
        for steps in ([1], [1, 3], [1, 2, 5], np.arange(1, 10), np.arange(1, 10, 0.1)):
            ticks = np.add.outer(decades, np.log10(steps)).ravel()
            if len(ticks := ticks[(low + room <= ticks) & (ticks <= high - room)]) >= 2:
                axis.set_major_locator(FixedLocator(ticks[:: -(-len(ticks) // 3)].tolist()))
                break
        axis.set_minor_locator(FixedLocator(np.add.outer(decades, _DIGITS).ravel().tolist()))
        axis.set_major_formatter(lambda place, _: _written(10.0**place))


def _written(value: float) -> str:
    text = f"{value:.4g}" if 0.005 < value < 5e3 else f"{value:.1e}".replace(".0e", "e")
    text = re.sub(r"e\+?(-?)0*", r"e\1", text)
    return "$" + as_latex(text).removeprefix(r"1\times") + "$"


def foremost(summary: Summary, most: int) -> list[str]:
    """Up to `most` physical parameters, without the small terms; then the field's angles.

    A joint fit keeps first those that its samples share.
    """
    entries = summary.parameters
    names = [name for name in physical_names(summary) if not entries[name].is_shrunk]
    names += [n for n, entry in entries.items() if entry.unit == "°" and n not in names]
    first = ("stiffness", "anisotropy", "Ms") if len(sample_names(summary)) > 1 else ()
    kept = sorted(names, key=lambda name: entries[name].kind not in first)[:most]
    return [name for name in names if name in kept]


def plotted(result: Result, names: Sequence[str]) -> list[Plotted]:
    entries, draws, found = record_of(result).summary.parameters, result.draws, []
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


def chosen_samples(result: Result, sample: str | None) -> list[FittedSample]:
    """The summary's entry for a curve, those for a sample's curves, or for None all of them."""
    entries, model = record_of(result).summary.samples, result.model
    if sample is None:
        return entries
    if sample in model.experiments and sample not in model.samples:
        return [entry for entry in entries if entry.name == sample]
    part = model.sample(sample)
    return [entry for entry in entries if model.experiments[entry.name].sample is part]


def title(curve: FittedSample) -> str:
    """Of its panel."""
    return material(whose(curve), 44)
