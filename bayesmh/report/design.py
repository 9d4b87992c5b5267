"""A design's predictions as tables."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesmh.report.findings import Summary
from bayesmh.report.numbers import significant
from bayesmh.report.study_files import (
    Cell,
    Table,
    describe_study,
    number,
    paragraph,
    parameter,
    write_study,
)

if TYPE_CHECKING:
    from bayesmh.studies.design import Design

LEVELS = {
    "sd_noise": "Noise only",
    "sd_exact": "With Ms",
    "sd_robust": "Robust noise",
    "sd_flawed": "Flawed film",
}
_STAR = "A star marks what the curve itself would not measure."


def describe_design(summary: Summary, *, warnings: bool = True) -> str:
    correlation = f" with a correlation of {summary['rho']:g}" if summary["rho"] else ""
    plan = (
        f"{summary['stack']}: {summary['points']:,} points from {summary['min_field']:.3g} to "
        f"{summary['max_field']:.3g} T, and noise of {100 * summary['sigma']:.3g}% of the "
        f"saturated moment{correlation}. It saturates at {summary['saturation_field']:.3g} T."
    )
    heading = "\n".join(paragraph(line) for line in (summary["title"], plan) if line)
    return describe_study(summary, [heading, *(t.as_text() for t in _tables(summary))], warnings)


def write_design(design: "Design", folder: Path, plots: bool = True) -> None:
    summary = design.summary()
    records = [
        {"stack": row["stack"], "thickness": row.get("thickness"), "parameter": name}
        | {key: entry[key] for key in ("value", "sd", *LEVELS, "unit", "status")}
        for row in [summary, *(summary["scan"]["rows"] if summary["scan"] else ())]
        for name, entry in row["parameters"].items()
    ]
    plot = design.plot if plots else None
    write_study(folder / "design", summary, _tables(summary), records, plot)


def scanned_parameters(summary: Summary) -> dict[str, Any]:
    """An entry for each parameter of the scan, but for those that only ever repeat their prior."""
    entries = [item for row in summary["scan"]["rows"] for item in row["parameters"].items()]
    return {name: entry for name, entry in entries if entry["status"] != "prior"} or dict(entries)


def _tables(summary: Summary) -> list[Table]:
    optional = {"scan": _scan, "check": _check}
    return [
        _prediction(summary),
        *(make(summary) for key, make in optional.items() if summary[key]),
    ]


def _sd(value: float) -> Cell:
    return number(significant(value, 2))


def _prediction(summary: Summary) -> Table:
    rows: list[Any] = [("Parameter", "Planned", *LEVELS.values())]
    for name, entry in summary["parameters"].items():
        planned, deviations = number(f"{entry['value']:.4g}"), (_sd(entry[key]) for key in LEVELS)
        rows.append((_starred(parameter(name, entry), entry), planned, *deviations))
    return Table(
        "Predicted standard deviations, not measurements. Each column adds to the one before: the "
        "magnetometer's noise; the uncertainty of Ms and the thicknesses; what robust noise allows "
        "for on a flawless film; and on a film with flaws like a measured one's. This model's fit "
        f"would report '{LEVELS['sd_robust' if summary['noise'] == 'robust' else 'sd_exact']}'."
        + f" {_STAR}"
        * any(e["status"] != "measured" for e in summary["parameters"].values()),
        rows,
    )


def _scan(summary: Summary) -> Table:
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


def _check(summary: Summary) -> Table:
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
