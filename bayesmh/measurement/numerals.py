"""Cells to numbers, under either decimal mark, and never by a guess between the two."""

import math
import re
from collections.abc import Iterable

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.wording import quoted

_SPACES = " \u00a0\u202f\u2009'’"
_SIZE = (
    rf"(?:\d++,|\d++(?:[.,]\d++|[{_SPACES}]\d{{3}}(?!\d))*+\.?|[.,]\d++)"
    r"(?:[eEdD][-+−–]?\d++)?"
)
# Accountants' formats put a negative number in brackets, or its sign last.
_NUMERAL = re.compile(rf"\s*+'?(?:[-+−–]{_SIZE}|{_SIZE}[-+−–]?|\( ?{_SIZE} ?\))\s*+")
_TO_ASCII = str.maketrans({"−": "-", "–": "-", "d": "e", "D": "e", **dict.fromkeys(_SPACES)})
_OTHER_MARK = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d*)?")
    for mark, other in _OTHER_MARK.items()
}

is_numeral = _NUMERAL.fullmatch


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that can only be decimal here: 1,25 and 0,125 tell, but 1,250 does not."""
    marks = set()
    for cell in filter(is_numeral, cells):
        plain = _plain(cell)
        for mark in ".,":
            if plain.count(mark) == 1 and not _GROUPED[mark].fullmatch(plain):
                marks.add(mark)
    return marks


def parse_numbers(cells: list[str], table_marks: set[str], name: str) -> Floats:
    """One column's numbers, with NaN for every cell that holds none."""
    joined = "".join(cells)
    if "," not in joined and "_" not in joined and table_marks != {","}:
        return np.fromiter(map(_with_point, cells), np.float64, len(cells))
    mark = _decimal_mark(cells, table_marks, name)
    return np.fromiter((_with_mark(cell, mark) for cell in cells), np.float64, len(cells))


def _plain(numeral: str) -> str:
    """In ASCII, without spaces, and with its sign first."""
    plain = numeral.strip().translate(_TO_ASCII)
    if plain[-1] == ")":
        return f"-{plain[1:-1]}"
    return plain[-1] + plain[:-1] if plain[-1] in "+-" else plain


def _with_point(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return _with_mark(cell, ".")


def _with_mark(cell: str, mark: str) -> float:
    if not is_numeral(cell):
        return math.nan
    plain, grouping = _plain(cell), _OTHER_MARK[mark]
    if grouping in plain:
        if not _GROUPED[grouping].fullmatch(plain):
            return math.nan
        plain = plain.replace(grouping, "")
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        return math.nan


def _decimal_mark(cells: list[str], table_marks: set[str], name: str) -> str:
    own = decimal_marks(cells)
    if len(own) == 1:
        return own.pop()
    numerals = [cell.strip() for cell in cells if is_numeral(cell)]
    marked = [cell for cell in numerals if "," in cell or "." in cell]
    if not marked:
        return "."
    if not own and len(table_marks) == 1:
        (mark,) = table_marks
        # Grouped thousands come with small numbers that have no mark at all.
        if len(marked) < len(numerals) or not any(_OTHER_MARK[mark] in cell for cell in marked):
            return mark
    example = next((cell for cell in marked if "," in cell), marked[0])
    cause = "mixes decimal points and commas" if own else "may have decimals or thousands"
    raise InputError(
        f"Column {quoted(name)} {cause}, as in {quoted(example)}. "
        "Save the file with one decimal mark and no thousands separator.",
        key="data.file",
    )
