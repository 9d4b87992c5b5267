"""What the studies' reports share: a table as text, LaTeX and CSV, and the files that hold it."""

import json
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesmh.files import write_text
from bayesmh.report.escaping import latex_text
from bayesmh.report.findings import Summary
from bayesmh.report.table_formats import (
    csv_records,
    latex_file,
    latex_float,
    latex_number,
    write_csv,
)
from bayesmh.report.text import WIDTH, columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Cell:
    text: str
    latex: str


def number(text: str) -> Cell:
    return Cell(text, latex_number(text))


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

    def as_latex(self, converged: bool) -> str:
        heading, *body = (
            [latex_text(c) if isinstance(c, str) else c.latex for c in row] for row in self.rows
        )
        caption = latex_text(self.caption)
        return latex_float(caption, [[heading], body], converged=converged)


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
    latex = latex_file(table.as_latex(summary["converged"]) for table in tables)
    write_text(stem.with_suffix(".json"), json.dumps(summary, indent=2) + "\n")
    write_text(stem.with_suffix(".tex"), latex)
    write_csv(stem.with_suffix(".csv"), csv_records(records))
    if plot:
        from bayesmh.report.style import save_figure

        save_figure(plot(), stem)
