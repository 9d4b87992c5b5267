"""Princeton MicroMag 2900 and 3900: the old ASCII layout, and series 0015 and 0016."""

import re

import numpy as np

from bayesmh.errors import InputError
from bayesmh.measurement.headings import Heading, parse_heading
from bayesmh.measurement.readers import delimited
from bayesmh.measurement.table import Table

NAME = "Princeton MicroMag"

_OLD_LAYOUT = re.compile(r"model [23]900 ascii data file", re.IGNORECASE)
_NOT_A_LOOP = re.compile(r"first.order reversal|remanence curves?|vs\. (?:time|temp\w+)", re.I)
_NAMES = re.compile(r"\W*+(?:(?:field|moment|temperature|time)\b\W*+){2,}", re.IGNORECASE)
_SYSTEM = re.compile(r"units of measure\W*+(hybrid si|si|cgs)", re.IGNORECASE)
_NORMALISED = re.compile(r"normalization\W*+(?!no\b|factor|n/a)\w", re.IGNORECASE)
_UNITS = {"hybrid si": ("T", "Am2"), "si": ("A/m", "Am2"), "cgs": ("Oe", "emu")}


def recognises(head: str) -> bool:
    return "micromag 2900/3900 data file" in head or bool(_OLD_LAYOUT.search(head))


def read(lines: list[str]) -> list[Table]:
    if other := _NOT_A_LOOP.search("\n".join(lines[:4])):
        raise InputError(f"It is a measurement of '{other[0]}', not M(H).", key="data.file")
    starts = [at for at, line in enumerate(lines) if _NAMES.fullmatch(line)]
    if not starts:
        return _read_old_layout(lines)
    settings = "\n".join(lines[: min(starts[0], 200)])
    tables = []
    for start, following in zip(starts, [*starts[1:], len(lines)], strict=True):
        ends = (at for at in range(start, following) if "data file ends" in lines[at].lower())
        stop = next(ends, following)
        above, names, below = lines[max(start - 1, 0)], lines[start], lines[start + 1 : start + 3]
        headings = _headings(above, names, " ".join(below), settings)
        tables.append(delimited.body(lines, range(start + 1, stop), headings))
    return tables


def _headings(above: str, names: str, below: str, settings: str) -> list[Heading]:
    """Names run over two lines, and series 0015 leaves the units to its settings."""
    words = re.findall(r"\w+", names)
    stated = re.findall(r"\(([^()]*)\)", below)
    system = _SYSTEM.search(settings)
    field, moment = _UNITS[system[1].lower()] if system else ("", "")
    implied = {"field": field, "moment": "" if _NORMALISED.search(settings) else moment}
    headings = []
    for at, word in enumerate(words):
        prefix = "Adjusted " if word in words[:at] else "Raw " if "raw" in above.lower() else ""
        unit = stated[at] if len(stated) == len(words) else implied.get(word.lower(), "")
        headings.append(parse_heading(prefix + word, unit))
    return headings


def _read_old_layout(lines: list[str]) -> list[Table]:
    """One line of settings, then field and moment with neither names nor units."""
    start = next((at + 1 for at, line in enumerate(lines) if _OLD_LAYOUT.search(line)), None)
    if start is None:
        return delimited.read(lines)
    table = delimited.body(lines, range(start, len(lines)), [])
    table.named = False
    # The instrument also has SI modes, but only oersteds put its fields in this range.
    if len(table.headings) == 2 and 100 < np.nanmax(np.abs(table.values(0)), initial=0) < 35_000:
        table.headings = [Heading("column 1", "field", "Oe"), Heading("column 2", "moment", "emu")]
        table.named = True
        table.notes.append("This layout states no units: its fields are those of the cgs mode.")
    return [table]
