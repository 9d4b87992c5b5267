"""The rows that give no point: a few are left out and named, and many stop the reading."""

import re
from itertools import takewhile

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import InputError
from bayesmh.measurement.header import COMMENT_MARKS
from bayesmh.measurement.spacing import DATE_OR_TIME
from bayesmh.measurement.table import Table, split
from bayesmh.measurement.units import STRONGEST_FIELD
from bayesmh.wording import quoted

OVERFLOW = 1e30  # meters write 9.9e37 or the like for a reading out of range
_LARGE_SHARE = 0.2
_FEW = 4
_SETTINGS = re.compile(r"\W*+[^\W\d](?:.*[:=]|(?:[^,;\t]*? [A-Za-z]{2}){2})")  # or a title
_NUMBER = re.compile(r"\d++(?:\.\d*+)?(?:[eEdD][-+]?\d++)?")


class TooManyLost(InputError):
    """A table of which too much is unreadable for the rest to be trusted."""


def find_unread(tables: list[Table], lines: list[str]) -> None:
    """Give each table the lines in or next to it that look like data, but are in no table."""
    claimed = {number for table in tables for number in table.line_numbers}

    def is_unread(number: int) -> bool:
        return number not in claimed and _looks_like_data(lines[number - 1])

    for table in tables:
        first, last = table.line_numbers[0], table.line_numbers[-1]
        table.unread = {n: lines[n - 1] for n in filter(is_unread, range(first, last))}
        for outwards in (range(last + 1, len(lines) + 1), range(first - 1, 0, -1)):
            beyond = takewhile(is_unread, (n for n in outwards if lines[n - 1].strip()))
            table.unread |= {number: lines[number - 1] for number in beyond}
        claimed.update(table.unread)


def _looks_like_data(line: str) -> bool:
    if line.lstrip(' "').startswith(COMMENT_MARKS):
        return False
    line = DATE_OR_TIME.sub("", line[:1000])
    words = re.findall(r"[^\W\d_]{2,}", line)
    numbers = len(_NUMBER.findall(line))
    return numbers >= 2 and numbers >= len(words) and not _SETTINGS.match(line)


def refuse_if_many_are_lost(table: Table, columns: tuple[int, int], kept: Bools) -> None:
    """Empty cells are no loss: a shorter curve beside a longer one, or a row of another mode."""
    lost = dict(table.unread)
    for at in np.flatnonzero(~kept).tolist():
        row = split(table.lines[at], table.delimiter)
        if all(column < len(row) and re.search(r"\d", row[column]) for column in columns):
            lost[table.line_numbers[at]] = table.lines[at]
    total = len(lost) + int(kept.sum())
    if len(lost) <= _FEW or len(lost) <= _LARGE_SHARE * total:
        return
    first = min(lost)
    if any(
        abs(float(n.lower().replace("d", "e"))) >= OVERFLOW for n in _NUMBER.findall(lost[first])
    ):
        cause = "holds a meter's code for a reading out of range. Delete such rows to use the rest"
    elif (cells := len(split(lost[first], table.delimiter))) != len(table.headings):
        cause = (
            f"has {cells} cells where the table has {len(table.headings)}. "
            "Save the file with a tab or a comma between all its columns"
        )
    else:
        cause = "has a cell that is not a plain number. Save the file with numbers such as -1.5e-4"
    raise TooManyLost(
        f"{len(lost):,} of its {total:,} rows of numbers cannot be read, which is too many to "
        f"leave out. The first, line {first}, {quoted(lost[first].strip())}, {cause}.",
        key="data.file",
    )


def wild_fields(tesla: Floats) -> Bools:
    """A few fields far beyond the sweep, if no magnet gives them or the sweep goes on as it was."""
    size = np.abs(tesla)
    wild = np.zeros(len(size), dtype=bool)
    if len(size) < 10:
        return wild
    largest = np.sort(size)[-max(2, len(size) // 10) - 1 :]
    gaps = np.flatnonzero((largest[1:] > 3 * largest[:-1]) & (largest[:-1] > 0))
    if not len(gaps):
        return wild
    top = largest[gaps[0]]
    edges = np.flatnonzero(np.diff(np.r_[False, size > top, False])).reshape(-1, 2)
    for start, stop in edges.tolist():
        inside = start > 0 and stop < len(size)
        # An excursion from the sweep's end, or in several steps, may be a real visit to saturation.
        passing = inside and len(np.unique(tesla[start:stop])) < 3
        passing = passing and abs(tesla[stop] - tesla[start - 1]) < 0.5 * top
        passing = passing and min(size[start - 1], size[stop]) < 0.99 * top
        wild[start:stop] = passing | (size[start:stop] > STRONGEST_FIELD)
    return wild


def last_field_is_cut(table: Table, column: int) -> bool:
    """Whether the file stops in the middle of its last field, which then leaves the sweep."""
    if len(table.lines) < 6:
        return False
    rows = [split(line, table.delimiter) for line in table.lines[-6:]]
    if len(rows[-1]) != column + 1 or any(len(row) <= column for row in rows):
        return False
    *before, last = (row[column].strip().lstrip("+-").lower() for row in rows)
    lost_exponent = all("e" in cell for cell in before) and "e" not in last
    steps = np.abs(np.diff(table.values(column)[-6:]))
    is_short = len(last) < min(map(len, before)) and (table.ends_file or lost_exponent)
    return bool(is_short and steps[-1] > 3 * steps[:-1].max())
