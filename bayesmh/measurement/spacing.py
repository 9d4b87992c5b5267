"""Rows set apart by spaces, where a space is missing between cells or stands inside one."""

import re
from collections import Counter

from bayesmh.measurement.table import spread

_UNSIGNED = r"(?:\d++(?:[.,]\d*+)?|\.\d++)(?:[eEdD][-+]?\d++)?"
_is_number = re.compile(rf" *+[-+]?{_UNSIGNED}").fullmatch
_TOUCHING = re.compile(rf"(?<!\S)(?=\S*[.,])[-+]?{_UNSIGNED}(?:[-+]{_UNSIGNED})++(?!\S)")
_BEFORE_SIGN = re.compile(r"(?<=[\d.])(?=[-+])")
_AFTER_EXPONENT = re.compile(r"(?<=\d[eEdD][-+]\d\d)(?=\d\.\d)")
_MAY_TOUCH = re.compile(r"[-+](?<=[\d.][-+])\.?\d|\.\d++(?:[eEdD][-+]\d++)?\.\d")
_ONLY_NUMBERS = re.compile(r"[-+\d .eEdD]++")

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? +"
_DATE = (
    rf"(?:{_WEEKDAY})?(?:\d{{1,4}}(?P<mark>[-/.])\d\d?(?P=mark)\d{{1,4}}"
    rf"|\d\d?\.?[- /]{_MONTH}[- /]\d{{2,4}}|{_MONTH} +\d\d?,? +\d{{4}})"
)
_TIME = (
    r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[ap]\.?m\b\.?)?"
    r"(?: (?:UTC|GMT|[A-Z]{1,2}[SDE]T)\b|[-+]\d\d:?\d\d)?"
)
_C_STAMP = rf"{_WEEKDAY}{_MONTH} +\d\d? +{_TIME} +\d{{4}}"
WHOLE_STAMP = re.compile(rf"(?<![\w.])(?:{_C_STAMP}|(?:{_DATE},? +)?{_TIME})", re.IGNORECASE)
DATE_OR_TIME = re.compile(rf"(?<![\w.])(?:{_DATE}(?![\d.])|{_TIME})", re.IGNORECASE)


def with_stamps_joined(lines: list[str], stamp: re.Pattern[str]) -> list[str]:
    """The lines with each time stamp made one word."""
    return [stamp.sub(lambda found: "_".join(found[0].split()), line) for line in lines]


def with_columns_apart(lines: list[str]) -> list[str]:
    """The lines with a space between the numbers of fixed-width columns that touch."""
    touching = [at for at, line in enumerate(lines) if _MAY_TOUCH.search(line)]
    if not touching:
        return lines
    edges = _right_edges(lines)
    mended = list(lines)
    for at in touching:
        if not any(delimiter in lines[at] for delimiter in "\t;|"):
            mended[at] = _cut_at(lines[at], edges) or _cut_at_signs(lines[at])
    return mended


def _right_edges(lines: list[str]) -> tuple[int, ...]:
    """Where the columns end, if the rows that show them all agree."""
    rows = [line for line in spread(lines, 500) if all(map(_is_number, line.split()))]
    edges = Counter(tuple(cell.end() for cell in re.finditer(r"\S+", row)) for row in rows)
    edges.pop((), None)
    usual, times = edges.most_common(1)[0] if edges else ((), 0)
    return usual if times > 0.8 * edges.total() else ()


def _cut_at(line: str, edges: tuple[int, ...]) -> str | None:
    if not edges or len(line.rstrip()) != edges[-1]:
        return None
    cells = [line[start:stop] for start, stop in zip((0, *edges), edges, strict=False)]
    return " ".join(cells) if all(map(_is_number, cells)) else None


def _cut_at_signs(line: str) -> str:
    if _ONLY_NUMBERS.fullmatch(line):
        line = _AFTER_EXPONENT.sub(" ", line)
    return _TOUCHING.sub(lambda found: _BEFORE_SIGN.sub(" ", found[0]), line)
