"""LaTeX and CSV as every table is written, whether of a fit, a batch or a study."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from bayesmh.files import write_text
from bayesmh.report.escaping import csv_text
from bayesmh.report.numbers import as_latex

Rows = Sequence[Sequence[str]]

# A class defines \section, so these lines act only when there is no document around the table.
_OPENING = r"""% Use \input{table} in a paper, or compile this file alone. It needs no package.
\ifdefined\section\else\documentclass{article}\begin{document}\def\endalone{\end{document}}\fi"""
_CLOSING = r"\ifdefined\endalone\expandafter\endalone\fi"
_NOT_CONVERGED = r"\textbf{Not converged: do not quote these numbers.}"

_ASCII_UNITS = str.maketrans(
    {"²": "^2", "³": "^3", "°": "deg", "·": "*", "µ": "u", "±": "+-", "√": "sqrt"}
)


def latex_file(floats: Iterable[str]) -> str:
    """Tables from `latex_float`, as a file that compiles alone or within a paper."""
    return "\n".join([_OPENING, *floats, _CLOSING, ""])


def latex_float(
    caption: str,
    groups: Sequence[Rows],
    *,
    converged: bool = True,
    wide: bool = False,
    notes: str = "",
) -> str:
    """One table, with a rule between its groups of rows. The first group is the heading.

    The caption, the cells and the `notes` below them are LaTeX already. A `wide` table may reach
    into both margins.
    """
    body = "\n\\hline\n".join(
        "\n".join(" & ".join(row) + r" \\" for row in rows) for rows in groups if rows
    )
    doubt = "" if converged else _NOT_CONVERGED + "\n"
    columns = "l" + "c" * (len(groups[0][0]) - 1)
    rule = r"\hline\hline"
    tabular = "\n".join([rf"\begin{{tabular}}{{{columns}}}", rule, body, rule, r"\end{tabular}"])
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{doubt}{caption}}}",
        r"\smallskip",
        r"\renewcommand{\arraystretch}{1.2}",
        rf"\centerline{{{tabular}}}" if wide else tabular,
        *[rf"\par\smallskip {notes}"] * bool(notes),
        r"\end{table}",
    ]
    return "\n".join(lines)


def latex_number(text: str) -> str:
    """What `report.numbers` writes, or two such with "to" or ± between them.

    An interval's ends share their power of ten, which keeps a table within the page.
    """
    text = re.sub(r"^(\S+)(e-?\d+) to (\S+)\2$", r"(\1 to \3)\2", text)
    parts = as_latex(text).replace("±", r"\pm").split(" to ")
    return " to ".join(f"${part}$" for part in parts if part)


def ascii_units(text: str) -> str:
    """`mJ/m^2` for `mJ/m²`, which Excel reads in any locale."""
    return text.translate(_ASCII_UNITS)


def csv_file(rows: Iterable[Iterable[object]]) -> str:
    """Numbers keep every digit, None is an empty cell, and no text can be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [csv_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def csv_records(records: Sequence[Mapping[str, object]]) -> str:
    """A row for each record and a column for each key, with units in ASCII."""
    header = list(dict.fromkeys(key for record in records for key in record))
    rows = [
        [ascii_units(cell) if isinstance(cell, str) else cell for cell in map(record.get, header)]
        for record in records
    ]
    return csv_file([header, *rows])


def write_csv(path: Path, text: str) -> None:
    """Without the byte-order mark, Excel would read UTF-8 as its own code page."""
    write_text(path, text if text.isascii() else "\N{BYTE ORDER MARK}" + text)
