"""A calibration as a table."""

from typing import Any

from bayesmh.report.study_tables import Cell, Table
from bayesmh.studies.calibrate import LEVELS
from bayesmh.studies.study import StudySummary


def heading(summary: StudySummary) -> str:
    return summary["title"]


def records(summary: StudySummary) -> list[dict[str, Any]]:
    return [
        {"parameter": name}
        | {f"coverage_{level}": share for level, share in entry["coverage"].items()}
        | {"uniform_p": entry["uniform_p"], "calibrated": entry["calibrated"]}
        for name, entry in summary["parameters"].items()
    ]


def tables(summary: StudySummary) -> list[Table]:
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
    head = ["Parameter", *(f"{level:.0%} covers" for level in LEVELS), "Ranks' p", "Holds"]
    caption = (
        f"How often each interval held the truth, in {summary['simulations'] - summary['failed']} "
        f"simulated fits of {summary['points']} points. By chance alone, a true 95% interval "
        f"covers {least:.0%} to {most:.0%}. p tests that the truth's ranks are uniform."
    )
    return [Table(caption, [head, *rows])]
