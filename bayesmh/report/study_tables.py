"""A study's table, which is written once and shown as text or as LaTeX."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesmh.report import table_formats as formats
from bayesmh.report.escaping import latex_text
from bayesmh.report.text import WIDTH, columns


@dataclass(frozen=True)
class Cell:
    text: str
    latex: str


def number(text: str) -> Cell:
    return Cell(text, formats.latex_number(text))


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
        return formats.latex_float(caption, [[heading], body], converged=converged)


def paragraph(text: str, label: str = "") -> str:
    indent = " " * len(label)
    return textwrap.fill(label + text, WIDTH, subsequent_indent=indent, break_on_hyphens=False)
