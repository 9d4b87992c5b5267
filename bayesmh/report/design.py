"""A design's predictions as tables."""

from typing import Any

from bayesmh.report.numbers import significant
from bayesmh.report.study_tables import Cell, Table, number, paragraph, parameter
from bayesmh.studies.design_verdict import direction_of
from bayesmh.studies.study import StudySummary

LEVELS = {
    "sd_noise": "Noise only",
    "sd_exact": "With Ms",
    "sd_robust": "Robust noise",
    "sd_flawed": "Flawed film",
}
_STAR = "A star marks what the curve itself would not measure."


def heading(summary: StudySummary) -> str:
    correlation = f" with a correlation of {summary['rho']:g}" if summary["rho"] else ""
    plan = (
        f"{summary['stack']}: {summary['points']:,} points from {summary['min_field']:.3g} to "
        f"{summary['max_field']:.3g} T, and noise of {100 * summary['sigma']:.3g}% of the "
        f"saturated moment{correlation}. It saturates at {summary['saturation_field']:.3g} T."
    )
    lines = [summary["title"], plan]
    if len(summary["curves"]) > 1 or summary["further"]:
        lines += [
            f"{c['name'] or 'Field'}: {direction_of(c)}, history {c['history']}"
            for c in summary["curves"]
        ]
    return "\n".join(paragraph(line) for line in lines if line)


def records(summary: StudySummary) -> list[dict[str, Any]]:
    return [
        {"stack": row["stack"], "thickness": row.get("thickness"), "parameter": name}
        | {key: entry[key] for key in ("value", "sd", *LEVELS, "unit", "status")}
        for row in [summary, *(summary["scan"]["rows"] if summary["scan"] else ())]
        for name, entry in row["parameters"].items()
    ]


def scanned_parameters(summary: StudySummary) -> dict[str, Any]:
    """An entry for each parameter of the scan, but for those that only ever repeat their prior."""
    entries = [item for row in summary["scan"]["rows"] for item in row["parameters"].items()]
    return {name: entry for name, entry in entries if entry["status"] != "prior"} or dict(entries)


def tables(summary: StudySummary) -> list[Table]:
    optional = {"further": _further, "scan": _scan, "check": _check}
    return [
        _prediction(summary),
        *(make(summary) for key, make in optional.items() if summary[key]),
    ]


def _sd(value: float) -> Cell:
    return number(significant(value, 2))


def _prediction(summary: StudySummary) -> Table:
    rows: list[Any] = [("Parameter", "Planned", *LEVELS.values())]
    for name, entry in summary["parameters"].items():
        planned, deviations = number(f"{entry['value']:.4g}"), (_sd(entry[key]) for key in LEVELS)
        rows.append((_starred(parameter(name, entry), entry), planned, *deviations))
    is_starred = any(entry["status"] != "measured" for entry in summary["parameters"].values())
    return Table(
        "Predicted standard deviations, not measurements. The first two take the coupling law as "
        "exact, with the magnetometer's noise, and then the uncertainty of Ms and the thicknesses. "
        "The others are a fit under robust noise, of the planned film and of one with flaws like a "
        "measured one's. This model's fit "
        f"would report '{LEVELS[summary['reported']]}'." + f" {_STAR}" * is_starred,
        rows,
    )


def _further(summary: StudySummary) -> Table:
    further = summary["further"]
    rows: list[Any] = [("Parameter", "As planned", "Best further curve", "With it")]
    for name, entry in summary["parameters"].items():
        best = further["best"][name]
        rows.append((parameter(name, entry), _sd(entry["sd"]), direction_of(best), _sd(best["sd"])))
    return Table(
        "Predicted standard deviations with one more curve, at the same fields and noise, in the "
        f"best of the {len(further['tried'])} directions tried.",
        rows,
    )


def _scan(summary: StudySummary) -> Table:
    names = scanned_parameters(summary)
    rows: list[Any] = [("t (nm)", *(parameter(n, e) for n, e in names.items()), "Saturation (T)")]
    for row in summary["scan"]["rows"]:
        cells = [_planned(row["parameters"].get(name)) for name in names]
        rows.append((f"{row['thickness']:.4g}", *cells, significant(row["saturation_field"])))
    return Table(
        f"Planned values and predicted standard deviations against the thickness t of "
        f"{summary['scan']['layer']}. {_STAR}",
        rows,
    )


def _planned(entry: dict[str, Any] | None) -> Cell | str:
    if entry is None:
        return "-"
    return _starred(number(f"{entry['value']:.4g} ± {significant(entry['sd'], 2)}"), entry)


def _starred(cell: Cell, entry: dict[str, Any]) -> Cell:
    star = " *" * (entry["status"] != "measured")
    return Cell(cell.text + star, cell.latex + star)


def _check(summary: StudySummary) -> Table:
    check = summary["check"]
    rows: list[Any] = [("Parameter", "Predicted sd", "Fitted sd", "RMS error")]
    for name, entry in summary["parameters"].items():
        found = check["parameters"][name]
        rows.append(
            (parameter(name, entry), *map(_sd, (entry["sd"], found["sd"], found["rms_error"])))
        )
    return Table(
        f"The prediction against fits of simulated curves ({check['fits']}, seed {check['seed']}). "
        "The medians' error is smaller than the fitted sd where that allows for Ms and for flaws, "
        "since the simulated film has the planned Ms and no flaws.",
        rows,
    )
