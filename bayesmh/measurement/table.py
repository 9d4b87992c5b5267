"""A table found in a file. Every reader returns these, and only the columns used are parsed."""

import csv
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.measurement.headings import Heading
from bayesmh.measurement.numerals import decimal_marks, parse_numbers

WHITESPACE = " "


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        spaced = delimiter == WHITESPACE
        text = " ".join(line.split()) if spaced else line
        try:
            return next(csv.reader([text], delimiter=delimiter, skipinitialspace=not spaced))
        except csv.Error:
            pass
    return line.split() if delimiter == WHITESPACE else line.split(delimiter)


def spread(lines: list[str], most: int) -> list[str]:
    """About `most` lines from all over. The stride is odd, as every other line may be blank."""
    return lines[:: len(lines) // most | 1]


@dataclass
class Table:
    """Rows of delimited text under their headings.

    A format's reader may name the columns to use, best first. Otherwise the headings decide.
    """

    headings: list[Heading]
    delimiter: str
    lines: list[str] = field(default_factory=list)
    line_numbers: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)  # lines among the rows that hold no data
    unread: dict[int, str] = field(default_factory=dict)  # lines that only look like rows
    ends_file: bool = False  # its last row has no line end, and so may be cut short
    named: bool = True  # False if the headings are only "column 1" and so on
    title: str = ""
    temperature: float | None = None  # K, if a title states it
    mass: float | None = None  # g, if the instrument divided the moment by it
    field_names: tuple[str, ...] = ()
    moment_names: tuple[str, ...] = ()
    transverse_names: tuple[str, ...] = ()
    temperature_names: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    _parsed: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    def cells(self, column: int) -> list[str]:
        rows = (split(line, self.delimiter) for line in self.lines)
        return [row[column] if column < len(row) else "" for row in rows]

    def values(self, column: int) -> Floats:
        if column not in self._parsed:
            name = self.headings[column].text
            self._parsed[column] = parse_numbers(self.cells(column), self._marks, name)
        return self._parsed[column]

    def filled(self, column: int) -> int:
        """How many numbers a column holds; none, if they are all zero."""
        values = self.values(column)
        finite = values[np.isfinite(values)]
        return len(finite) if finite.any() else 0

    def named_columns(self, names: tuple[str, ...]) -> list[int]:
        """The columns with these names, in the order given. Names are as in `Heading.words`."""
        return [i for name in names for i, h in enumerate(self.headings) if h.words == name]

    @cached_property
    def _marks(self) -> set[str]:
        rows = (split(line, self.delimiter) for line in spread(self.lines, 100))
        return decimal_marks(cell for row in rows for cell in row)
