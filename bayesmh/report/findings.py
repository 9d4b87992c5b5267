"""A summary as rows and sentences, so that the terminal, the tables and the report agree."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesmh.inference.parameters import PHYSICAL
from bayesmh.report.numbers import Digits, concise, interval, significant

Summary = Mapping[str, Any]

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
    """The fitted parameters that belong to the sample, and not to its measurement, by kind."""
    entries = summary["parameters"]
    return [name for kind in PHYSICAL for name in entries if entries[name]["kind"] == kind]


def repeats_prior(entry: Summary) -> bool:
    """Whether a value was given with its uncertainty, and the data did little to change either."""
    return entry.get("from_prior", False) and not entry.get("warning")


def measured_names(summary: Summary) -> list[str]:
    """The couplings and stiffnesses on which the data were asked, if only for a bound."""
    return [
        name
        for name in physical_names(summary)
        if name in summary["budget"] and not repeats_prior(summary["parameters"][name])
    ]


def budgeted_names(summary: Summary) -> list[str]:
    """Those that have an error budget. The width of an unconstrained one is its prior's."""
    entries = summary["parameters"]
    return [n for n in measured_names(summary) if entries[n].get("warning") != "unconstrained"]


def row_groups(summary: Summary) -> dict[str, list[Row]]:
    """The rows of the `sample`, those `derived` from them, and those of the `measurement`."""
    fitted, physical = summary["parameters"], physical_names(summary)
    groups = {
        "sample": [_row(name, fitted[name], summary["noise_only"].get(name)) for name in physical],
        "derived": [_row(name, entry, None) for name, entry in summary["derived"].items()],
        "measurement": [_row(name, fitted[name], None) for name in fitted if name not in physical],
    }
    return {group: rows for group, rows in groups.items() if rows}


def _row(name: str, entry: Summary, noise_only: Summary | None) -> Row:
    names = name, entry["label"], entry["unit"]
    if entry.get("bound"):
        return Row(*names, "", interval(entry), "", f"{entry['bound']['side']} bound only")
    value = concise(entry["median"], entry["sd"])
    if entry.get("warning") == "unconstrained":
        return Row(*names, "", interval(entry), "", "not constrained")
    if repeats_prior(entry):
        return Row(*names, value, interval(entry), "", "from its prior")
    if entry["sd"] == 0:
        return Row(*names, value, "", "", "in every draw")
    least_squares = concise(noise_only["value"], noise_only["sd"]) if noise_only else ""
    remark = "limited by its prior" if entry.get("warning") == "prior-edge" else ""
    return Row(*names, value, interval(entry), least_squares, remark)


def budget_rows(summary: Summary) -> dict[str, list[str]]:
    """Each parameter's standard deviations from BUDGET_SOURCES, to the same last digit."""
    rows = {}
    for name in budgeted_names(summary):
        budget = summary["budget"][name]
        digits = Digits.of(budget["total"], budget["total"] / 8)
        rows[name] = [digits(budget[source]) if budget[source] else "" for source in BUDGET_SOURCES]
    return rows


def setup(sample: Summary) -> str:
    """`Co(4)/SL/Co(4), energy solver, robust noise`."""
    return f"{sample['stack']}, {sample['solver']} solver, {sample['noise']} noise"


def prior(entry: Summary) -> str:
    """A parameter's prior in words, with the unit if it ends in a number."""
    ends_in_number = re.search(r" [-+.e\d]+$", entry["prior"])
    return f"{entry['prior']} {entry['unit'] if ends_in_number else ''}".strip()


def held_fixed(summary: Summary) -> dict[str, str]:
    """The values that the user fixed, with their units. The stack shows the thicknesses."""
    return {
        name: f"{entry['value']:.6g} {entry['unit']}".strip()
        for name, entry in summary["fixed"].items()
        if not entry["is_default"] and entry["kind"] != "thickness"
    }


def correlations(summary: Summary, most: int = 3) -> str:
    """The strongest of those that involve the sample's own parameters."""
    names = list(summary["correlation"])
    pairs = [
        (summary["correlation"][a][b], a, b)
        for i, a in enumerate(names)
        for b in names[i + 1 :]
        if any(summary["parameters"][name]["kind"] in PHYSICAL for name in (a, b))
    ]
    pairs.sort(key=lambda pair: -abs(pair[0]))
    listed = [f"{a} with {b} {r:+.2f}" for r, a, b in pairs[:most] if abs(r) >= NOTABLE_CORRELATION]
    return ", ".join(listed) or f"none above {NOTABLE_CORRELATION}"


def prior_sensitivity(summary: Summary) -> str | None:
    """The largest shift that another prior causes."""
    measured = measured_names(summary)
    shifts = {n: trial for n, trial in summary["sensitivity"]["prior"].items() if n in measured}
    if not shifts:
        return None
    name = max(shifts, key=lambda name: abs(shifts[name]["shift"]))
    return f"{name} moves most, by {shifts[name]['shift']:+z.1f} sd, with {shifts[name]['change']}"


def window_sensitivity(summary: Summary) -> str | None:
    """The largest shift that a narrower field window causes."""
    measured = measured_names(summary)
    shifts = [
        (shift, name, trial)
        for trial in summary["sensitivity"]["window"]
        for name, shift in trial["shifts"].items()
        if name in measured
    ]
    if not shifts:
        return None
    shift, name, trial = max(shifts, key=lambda item: abs(item[0]))
    return f"{name} moves most, by {shift:+z.1f} sd, when fitted from {field_range(trial)}"


def field_range(window: Summary) -> str:
    return f"{window['min_field']:.3g} to {window['max_field']:.3g} T"


def discounted(sample: Summary, most: int = 6) -> str | None:
    """The points that the noise model took for spikes."""
    points = sample["discounted"]
    if not points:
        return None
    listed = ", ".join(f"{point['field']:.4g} T (row {point['row']})" for point in points[:most])
    more = f" and {len(points) - most} more" if len(points) > most else ""
    return f"{len(points)} of {sample['points']:,} points, at {listed}{more}"


def shooting_helped(sample: Summary) -> str | None:
    """How much of a torque fit's curve is really the energy solver's."""
    share = sample.get("shooting_helped")
    if share is None:
        return None
    if share == 0:
        return "shooting solved every point that was checked"
    amount = "under 1%" if share < 0.01 else f"{share:.0%}"
    return f"shooting left {amount} of the points to the energy solver"


def diagnostics(summary: Summary) -> tuple[float, float]:
    """The largest R-hat, and the smallest bulk or tail effective sample size."""
    entries = summary["parameters"].values()
    return (
        max(entry["r_hat"] for entry in entries),
        min(min(entry["ess_bulk"], entry["ess_tail"]) for entry in entries),
    )


def chi2(entry: Summary) -> str:
    """The reduced χ² of a summary, or of one of its samples."""
    value = entry["chi2_reduced"]
    return f"{value:.2f}" if 0.1 <= value < 100 else significant(value)
