"""A calibration as text and as files."""

from pathlib import Path

from bayesmh.report.findings import Summary
from bayesmh.report.study_files import Cell, Table, describe_study, write_study
from bayesmh.studies.calibrate import LEVELS, Calibration


def describe_calibration(summary: Summary, *, warnings: bool = True) -> str:
    return describe_study(summary, [summary["title"], _table(summary).as_text()], warnings)


def write_calibration(calibration: Calibration, folder: Path, plots: bool = True) -> None:
    summary = calibration.summary()
    records = [
        {"parameter": name}
        | {f"coverage_{level}": share for level, share in entry["coverage"].items()}
        | {"uniform_p": entry["uniform_p"], "calibrated": entry["calibrated"]}
        for name, entry in summary["parameters"].items()
    ]
    plot = calibration.plot if plots else None
    write_study(folder / "calibration", summary, [_table(summary)], records, plot)


def _table(summary: Summary) -> Table:
    least, most = summary["expected_coverage"]
    rows = [
        [
            Cell(name, entry["label"]),
            *(f"{share:.1%}" for share in entry["coverage"].values()),
            f"{entry['uniform_p']:.2g}",
            "yes" if entry["calibrated"] else "no",
        ]
        for name, entry in summary["parameters"].items()
    ]
    heading = ["Parameter", *(f"{level:.0%} covers" for level in LEVELS), "Ranks' p", "Holds"]
    caption = (
        f"How often each interval held the truth, in {summary['simulations'] - summary['failed']} "
        f"simulated fits of {summary['points']} points. By chance alone, a true 95% interval "
        f"covers {least:.0%} to {most:.0%}. p tests that the truth's ranks are uniform."
    )
    return Table(caption, [heading, *rows])
