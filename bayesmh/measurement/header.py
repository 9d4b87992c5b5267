"""The column names and units among the lines of text above a table."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from bayesmh.measurement import units
from bayesmh.measurement.headings import Heading, parse_heading
from bayesmh.measurement.numerals import is_numeral
from bayesmh.measurement.table import WHITESPACE, split

COMMENT_MARKS = ("#", "%", "!", "//")
_WORD_WITH_UNIT = re.compile(r"[^\s(\[]*+(?:\s*+[(\[][^)\]]*+[)\]]\S*+|\s+/\s+\S+)+|\S+")
_WORDS_WITH_UNIT = re.compile(r"[^\s(\[][^(\[]*+(?:[(\[][^)\]]*+[)\]]?)?")
_UNIT_WITH_POWER = re.compile(r"(?:[x×]?1[0eE]\S*+ )?\S+")

# "Moment (emu) vs field (Oe)" names the columns, but not in their order.
_VERSUS = re.compile(r"^(?:vs|versus|against|as a function)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    headings: list[Heading]
    first: int  # its first and last lines, as positions among those searched
    last: int

    @property
    def score(self) -> int:
        """Two each for naming a field and a moment, and one each for their units."""
        fields = [2 + units.is_unit(h.unit) for h in self.headings if h.is_field]
        moments = [2 + units.is_unit(h.unit) for h in self.headings if h.is_moment]
        return max(fields, default=0) + max(moments, default=0)

    @property
    def names_a_curve(self) -> bool:
        return self.score >= 4


def find_header(lines: list[str], delimiter: str, width: int) -> Header | None:
    """The best header for rows `width` cells wide. Of equals, the one nearest the rows."""
    rows = [_cells(line, delimiter, width) for line in lines]
    headers: list[Header] = []
    for at, names in enumerate(rows):
        below = rows[at + 1] if at + 1 < len(rows) else []
        has_units = _is_unit_row(below) and (delimiter != WHITESPACE or len(below) == width)
        if not _could_be_names(names, delimiter, width):
            continue
        pairs = zip_longest(names, below if has_units else [], fillvalue="")
        header = Header([parse_heading(*pair) for pair in pairs], at, at + has_units)
        is_units_of_last = headers and headers[-1].last == at
        if not is_units_of_last and (header.score or len(names) >= width):
            headers.append(header)
    return max(reversed(headers), key=lambda header: header.score, default=None)


def _could_be_names(cells: list[str], delimiter: str, width: int) -> bool:
    if delimiter == WHITESPACE and len(cells) != width:
        return False  # with no delimiter to count, a name could land on the wrong column
    names = [cell for cell in cells if cell and not is_numeral(cell)]
    is_setting = any(name.endswith((":", "=")) for name in names)
    is_title = any(_VERSUS.search(name) for name in names) and len(names) == 2
    return len(names) >= 2 and not is_setting and not is_title


def _is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    known = sum(units.is_unit(cell) or cell[0] in "([" for cell in filled)
    is_names = any(parse_heading(cell).name and parse_heading(cell).unit for cell in filled)
    return known >= min(2, len(filled) / 2) and known > 0 and (known >= 2 or not is_names)


def _cells(line: str, delimiter: str, width: int) -> list[str]:
    """A header's cells. Headers are typed by people, who may not use the rows' delimiter."""
    line = line.lstrip(" ")
    commented = line.startswith(COMMENT_MARKS)
    line = line.lstrip("#%!/") if commented else line
    cells = [cell.strip() for cell in split(line, delimiter)]
    if commented and len(cells) > width and not cells[0]:
        del cells[0]
    if delimiter != WHITESPACE and sum(map(bool, cells)) > 1:
        return cells
    line = line[:5000].strip()
    attempts = (
        *(split(line, other) for other in "\t;,"),
        re.split(r"\s{2,}|\t", line),
        _WORD_WITH_UNIT.findall(line) if '"' not in line else split(line, WHITESPACE),
        _WORDS_WITH_UNIT.findall(line) if '"' not in line else [],
        _UNIT_WITH_POWER.findall(line),
    )
    fitting = next((a for a in attempts if len(a) == width and all(a)), None)
    if fitting is None:
        return cells if delimiter != WHITESPACE else []
    return [cell.strip(" ,;") for cell in fitting]
