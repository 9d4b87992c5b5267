"""What the studies' reports share: a table as text, LaTeX and CSV, and the files that hold it."""

import csv
import io
import json
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesmh.report.escaping import csv_text, latex_text
from bayesmh.report.findings import Summary
from bayesmh.report.numbers import as_latex
from bayesmh.report.tables import _ASCII_UNITS, _CLOSING, _OPENING
from bayesmh.report.text import WIDTH, columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Cell:
    text: str
    latex: str


def number(text: str) -> Cell:
    """What `report.numbers` writes, or two such with "to" or ± between them."""
    parts = as_latex(text).replace("±", r"\pm").split(" to ")
    return Cell(text, " to ".join(f"${part}$" for part in parts))


def parameter(name: str, entry: Mapping[str, Any]) -> Cell:
    unit = f" ({entry['unit']})" if entry["unit"] else ""
    return Cell(name + unit, entry["label"] + latex_text(unit))


@dataclass(frozen=True)
class Table:
    caption: str
    rows: Sequence[Sequence[Cell | str]]  # the heading first; a plain string stays text

    def as_text(self) -> str:
        cells = [[c if isinstance(c, str) else c.text for c in row] for row in self.rows]
        return "\n".join([*columns(cells), "", paragraph(self.caption)])

    def as_latex(self, converged: bool) -> list[str]:
        heading, *body = (
            " & ".join(latex_text(c) if isinstance(c, str) else c.latex for c in row) + r" \\"
            for row in self.rows
        )
        doubt = "" if converged else r"\textbf{Not converged: do not quote these numbers.} "
        return [
            r"\begin{table}",
            r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{doubt}{latex_text(self.caption)}}}",
            r"\smallskip",
            rf"\begin{{tabular}}{{l{'c' * (len(self.rows[0]) - 1)}}}",
            *(r"\hline\hline", heading, r"\hline", *body, r"\hline\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]


def paragraph(text: str, label: str = "") -> str:
    return textwrap.fill(
        label + text, WIDTH, subsequent_indent=" " * len(label), break_on_hyphens=False
    )


def describe_study(summary: Summary, sections: Iterable[str], warnings: bool) -> str:
    """The sections, then the warnings and the verdict."""
    ending = [
        paragraph(f"({warning['code']}) {warning['message']}", "Warning  ")
        for warning in (summary["warnings"] if warnings else ())
    ]
    ending.append(paragraph(summary["verdict"], "Verdict  "))
    return "\n\n".join([*filter(None, sections), "\n".join(ending)])


def study_outputs(name: str) -> list[str]:
    """What `write_study` writes beside `name`.json."""
    return [f"{name}.{suffix}" for suffix in ("tex", "csv", "png", "pdf")]


def write_study(
    stem: Path,
    summary: Summary,
    tables: Sequence[Table],
    records: Sequence[Mapping[str, Any]],
    plot: "Callable[[], Figure] | None",
) -> None:
    """`stem` as JSON, LaTeX and CSV, and with a `plot` as PNG and PDF."""
    latex = [line for table in tables for line in table.as_latex(summary["converged"])]
    contents = {
        ".json": json.dumps(summary, indent=2) + "\n",
        ".tex": "\n".join([_OPENING, *latex, _CLOSING, ""]),
        ".csv": _csv(records),
    }
    for suffix, text in contents.items():
        stem.with_suffix(suffix).write_text(text, encoding="utf-8", errors="replace", newline="\n")
    if plot:
        from bayesmh.report.style import save_figure

        save_figure(plot(), stem)


def _csv(records: Sequence[Mapping[str, Any]]) -> str:
    text = io.StringIO()
    header = list(dict.fromkeys(key for record in records for key in record))
    writer = csv.DictWriter(text, header, lineterminator="\n")
    writer.writeheader()
    for record in records:
        words = {k: v.translate(_ASCII_UNITS) for k, v in record.items() if isinstance(v, str)}
        writer.writerow({**record, **{key: csv_text(word) for key, word in words.items()}})
    return text.getvalue()
