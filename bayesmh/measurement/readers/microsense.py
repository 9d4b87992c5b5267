"""MicroSense (ADE) VSMs, whose units are in a list of columns and whose data come twice."""

import re

from bayesmh.measurement.headings import Heading
from bayesmh.measurement.readers import delimited
from bayesmh.measurement.table import Table

NAME = "MicroSense VSM"

_COLUMN = re.compile(r"\W*+column (\d{1,3}):([^,;\t]*+)[^\[]*+(?:\[([^\]]*+)\])?", re.IGNORECASE)


def recognises(head: str) -> bool:
    return "@@columns" in head


def read(lines: list[str]) -> list[Table]:
    headings: dict[int, Heading] = {}
    spans, start = [], None
    for at, line in enumerate(lines):
        marker = line[:20].strip(' "').lower()
        if column := _COLUMN.match(line):
            name = column[2].strip().replace(" ", "_")
            unit = column[3] or ""
            headings[int(column[1])] = Heading(f"{name} ({unit})" if unit else name, name, unit)
        elif marker.startswith("@@data"):  # and not "@@Final Manipulated Data"
            start = at + 1
        elif marker.startswith("@@") and start is not None:
            spans.append(range(start, at))
            start = None
    if start is not None:
        spans.append(range(start, len(lines)))

    in_order = [headings.get(i, Heading("", "", "")) for i in range(max(headings, default=-1) + 1)]
    tables = [delimited.body(lines, span, in_order) for span in spans]
    for table in tables:
        table.field_names = ("applied field for plot", "applied field", "raw applied field")
        table.moment_names = ("raw signal mx", "signal x direction")
        table.transverse_names = ("raw signal my", "signal y direction")
        table.temperature_names = ("temperature", "raw temperature")
        table.notes.append("Used the block @@Data, and not the manipulated copy after it.")
    return tables
