"""Lake Shore VSMs: the text export of the 7300 and 7400, and the CSV of the 8600."""

from bayesmh.measurement.readers import delimited
from bayesmh.measurement.table import Table

NAME = "Lake Shore VSM"

_MARKERS = ("***data***", "##data table")


def recognises(head: str) -> bool:
    return any(marker in head for marker in _MARKERS)


def read(lines: list[str]) -> list[Table]:
    marked = (at for at, line in enumerate(lines) if recognises(line.lower()))
    start = next(marked, 0)
    return delimited.read([""] * start + lines[start:])
