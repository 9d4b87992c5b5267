"""A summary as rows and sentences, so that the terminal, the tables and the report agree."""

import re
from dataclasses import dataclass

from bayesmh.measurement.components import PHRASES
from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.physics.path import EQUILIBRIUM
from bayesmh.report.numbers import Digits, concise, interval, is_exact, significant
from bayesmh.results.summary import Entry, Fitted, FittedSample, NoiseOnly, Summary, WindowTrial
from bayesmh.wording import listing

BUDGET_SOURCES = {
    "noise": "Noise",
    "Ms": "Ms",
    "thickness": "Thickness",
    "known_Aex": "Known Aex",
    "background": "Background",
    "model_error": "Model error",
    "total": "Total",
}
NOTABLE_CORRELATION = 0.5


@dataclass(frozen=True)
class Row:
    """One parameter, with its numbers written out. A cell that must not be quoted is empty."""

    name: str
    label: str
    unit: str
    value: str  # the median, with the standard deviation in its last digits
    interval: str
    noise_only: str
    remark: str


def physical_names(summary: Summary) -> list[str]:
    """The fitted parameters that belong to the sample, and not to its measurement.

    By kind, with the small terms last.
    """
    entries = summary.parameters
    names = [name for kind in PHYSICAL for name in entries if entries[name].kind == kind]
    return sorted(names, key=lambda name: entries[name].is_shrunk)


def split_names(summary: Summary) -> list[str]:
    """Those that differ between modes, so that no one median describes them."""
    return summary.modes[0].distinct if summary.modes else []


def noise_only_heading(summary: Summary) -> str:
    return "Two-term" if summary.noise_only_is_two_term else "Noise only"


def doubt(summary: Summary) -> str | None:
    """Why the numbers should not go into a paper."""
    if not summary.doubts:
        return None
    return f"These numbers are provisional: {listing(summary.doubts)}."


def repeats_prior(entry: Entry) -> bool:
    """Whether a value was given with its uncertainty, and the data did little to change either."""
    return entry.from_prior and not entry.warning


def measured_names(summary: Summary) -> list[str]:
    """The quantities on which the data were asked, if only for a bound."""
    asked = (name for name in physical_names(summary) if name in summary.budget)
    return [name for name in asked if not repeats_prior(summary.parameters[name])]


def budgeted_names(summary: Summary) -> list[str]:
    """Those that have an error budget. The width of an unconstrained one is its prior's."""
    entries = summary.parameters
    return [n for n in measured_names(summary) if entries[n].warning != "unconstrained"]


def row_groups(summary: Summary) -> dict[str, list[Row]]:
    """The rows of the `sample`, its `small` terms, those `derived`, and the `measurement`'s."""
    fitted, physical, split = summary.parameters, physical_names(summary), split_names(summary)
    names = {
        "sample": [name for name in physical if not fitted[name].is_shrunk],
        "small": [name for name in physical if fitted[name].is_shrunk],
        "derived": list(summary.derived),
        "measurement": [name for name in fitted if name not in physical],
    }
    entries = summary.entries
    groups = {
        group: [_row(n, entries[n], summary.noise_only.get(n), n in split) for n in listed]
        for group, listed in names.items()
    }
    return {group: rows for group, rows in groups.items() if rows}


def _row(name: str, entry: Entry, noise_only: NoiseOnly | None, is_split: bool) -> Row:
    names = name, entry.label, entry.unit
    least_squares = concise(noise_only.value, noise_only.sd) if noise_only else ""
    if is_split:
        return Row(*names, "", interval(entry), least_squares, "")
    if entry.bound:
        return Row(*names, "", interval(entry), "", f"{entry.bound.side} bound only")
    value = concise(entry.median, entry.sd)
    if entry.warning == "unconstrained":
        return Row(*names, "", interval(entry), "", "not constrained")
    if repeats_prior(entry):
        return Row(*names, value, interval(entry), "", "from its prior")
    if is_exact(entry.median, entry.sd):
        return Row(*names, value, "", "", "constant")
    remark = "limited by its prior" if entry.warning == "prior-edge" else ""
    return Row(*names, value, interval(entry), least_squares, remark)


def mode_headings(summary: Summary) -> list[str]:
    """`Mode 2: 40%, unsaturated`. There are none unless several modes have intervals."""
    return [
        f"Mode {number}: {mode.share}" + ", unsaturated" * mode.unsaturated
        for number, mode in enumerate(summary.modes, start=1)
        if len(summary.modes) > 1 and mode.intervals
    ]


def mode_rows(summary: Summary) -> list[list[Row]]:
    """For each quantity that was measured or tells the modes apart, its row in each mode."""
    small = [name for name, entry in summary.parameters.items() if entry.is_shrunk]
    names = dict.fromkeys([*budgeted_names(summary), *split_names(summary)])
    return [
        [_row(name, mode.intervals[name], None, False) for mode in summary.modes]
        for name in names
        if name not in small
    ]


def misfit(sample: FittedSample) -> str | None:
    if sample.misfit is None:
        return None
    return f"{sample.misfit:.2%} of the film's moment, in the worst of 20 bins of field"


def budget_rows(summary: Summary) -> dict[str, list[str]]:
    """Each parameter's standard deviations from BUDGET_SOURCES, to the same last digit."""
    rows = {}
    for name in budgeted_names(summary):
        budget = summary.budget[name]
        digits = Digits.of(budget["total"], budget["total"] / 8)
        rows[name] = [digits(budget[source]) if budget[source] else "" for source in BUDGET_SOURCES]
    return rows


def setup(sample: FittedSample) -> str:
    """`Co(4)/SL/Co(4), energy solver, robust noise`, and any history or other component."""
    parts = [sample.stack, f"{sample.solver} solver", f"{sample.noise} noise"]
    parts += [f"history {sample.history}"] * (sample.history != EQUILIBRIUM)
    parts += [PHRASES[sample.component]] * (sample.component != "along")
    return ", ".join(parts)


def whose(curve: FittedSample) -> str:
    """`Sample A`, or `Curve easy` for one of a sample's curves. A lone one has no name."""
    if not curve.name:
        return ""
    return f"{'Sample' if curve.sample in (None, curve.name) else 'Curve'} {curve.name}"


def sample_names(summary: Summary) -> set[str]:
    return {curve.name if curve.sample is None else curve.sample for curve in summary.samples}


def subject(summary: Summary) -> str:
    """What was fitted: `Co(4)/SL/Co(4)`, `2 curves of Py(10)` or `3 samples`."""
    curves, samples = summary.samples, sample_names(summary)
    what = curves[0].stack if len(samples) == 1 else f"{len(samples)} samples"
    return what if len(curves) == len(samples) else f"{len(curves)} curves of {what}"


def with_unit(text: str, unit: str) -> str:
    return text + unit if unit == "°" else f"{text} {unit}".strip()


def prior(entry: Fitted) -> str:
    """A parameter's prior in words, with the unit if it ends in a number."""
    ends_in_number = re.search(r" [-+.e\d]+$", entry.prior)
    return with_unit(entry.prior, entry.unit if ends_in_number else "")


def held_fixed(summary: Summary) -> dict[str, str]:
    """The values that the user fixed, with their units. The stack shows the thicknesses."""
    return {
        name: with_unit(f"{entry.value:.6g}", entry.unit)
        for name, entry in summary.fixed.items()
        if not entry.is_default and entry.kind != "thickness"
    }


def correlations(summary: Summary, most: int = 3) -> str:
    """The strongest of those that involve the sample's own parameters."""
    names = [name for name in summary.correlation if not summary.parameters[name].is_shrunk]
    pairs = [
        (summary.correlation[a][b], a, b)
        for i, a in enumerate(names)
        for b in names[i + 1 :]
        if any(summary.parameters[name].kind in PHYSICAL for name in (a, b))
    ]
    pairs.sort(key=lambda pair: -abs(pair[0]))
    listed = [f"{a} with {b} {r:+.2f}" for r, a, b in pairs[:most] if abs(r) >= NOTABLE_CORRELATION]
    return ", ".join(listed) or f"none above {NOTABLE_CORRELATION}"


def prior_sensitivity(summary: Summary) -> str | None:
    """The largest shift that another prior causes."""
    measured = measured_names(summary)
    shifts = {n: trial for n, trial in summary.sensitivity.prior.items() if n in measured}
    if not shifts:
        return None
    name = max(shifts, key=lambda name: abs(shifts[name].shift))
    return f"{name} moves most, by {shifts[name].shift:+z.1f} sd, with {shifts[name].change}"


def window_sensitivity(summary: Summary) -> str | None:
    """The largest shift that a narrower field window causes."""
    measured = measured_names(summary)
    shifts = [
        (shift, name, trial)
        for trial in summary.sensitivity.window
        for name, shift in trial.shifts.items()
        if name in measured
    ]
    if not shifts:
        return None
    shift, name, trial = max(shifts, key=lambda item: abs(item[0]))
    return f"{name} moves most, by {shift:+z.1f} sd, when fitted from {field_range(trial)}"


def field_range(*windows: WindowTrial | FittedSample) -> str:
    return f"{min(w.min_field for w in windows):.3g} to {max(w.max_field for w in windows):.3g} T"


def discounted(sample: FittedSample, most: int = 6) -> str | None:
    """The points that the noise model took for spikes."""
    points = sample.discounted
    if not points:
        return None
    listed = ", ".join(f"{point.field:.4g} T (row {point.row})" for point in points[:most])
    more = f" and {len(points) - most} more" if len(points) > most else ""
    return f"{len(points)} of {sample.points:,} points, at {listed}{more}"


def shooting_helped(sample: FittedSample) -> str | None:
    """How much of a torque fit's curve is really the energy solver's."""
    share = sample.shooting_helped
    if share is None:
        return None
    if share == 0:
        return "shooting solved every point that was checked"
    amount = "under 1%" if share < 0.01 else f"{share:.0%}"
    return f"shooting left {amount} of the points to the energy solver"


def diagnostics(summary: Summary) -> tuple[float, float]:
    """The largest R-hat, and the smallest bulk or tail effective sample size."""
    entries = summary.parameters.values()
    return (
        max(entry.r_hat for entry in entries),
        min(min(entry.ess_bulk, entry.ess_tail) for entry in entries),
    )


def chi2(entry: Summary | FittedSample) -> str:
    """The reduced χ² of a summary, or of one of its samples."""
    value = entry.chi2_reduced
    return f"{value:.2f}" if 0.1 <= value < 100 else significant(value)
