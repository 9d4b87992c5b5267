"""Reading an upload, and choosing its points, to show what was understood."""

from typing import Any

import numpy as np

from bayesmh.errors import InputError
from bayesmh.measurement import AmbiguousData, Measurement, read_bytes
from bayesmh.web.refusals import describe
from bayesmh.web.wording import for_the_page

DRAWN_POINTS = 2500
READING = ("field_unit", "moment_unit", "field_column", "moment_column")
SELECTING = ("min_field", "max_field", "branch", "temperature", "run")


def warm_up() -> None:
    """Importing this module is all that it takes."""


def read(content: bytes, name: str, table: dict[str, Any]) -> Measurement:
    return read_bytes(content, name, **{key: table.get(key) for key in READING})


def select(data: Measurement, table: dict[str, Any]) -> Measurement:
    return data.select(**{key: table.get(key) for key in SELECTING})


def look(content: bytes, name: str, table: dict[str, Any]) -> dict[str, Any]:
    """A file that was read is shown even if the choice of its points fails: it helps to choose."""
    try:
        data = read(content, name, table)
    except AmbiguousData as question:
        error: Any = describe(question) | {"keys": question.keys}
        return {"read": None, "columns": question.columns, "error": error}
    try:
        chosen = select(data, table)
        used, description, error = np.isin(data.rows, chosen.rows), chosen.describe(), None
    except InputError as problem:
        used, description, error = np.zeros(len(data), bool), data.describe(), describe(problem)
    return {
        "read": data.to_dict(),
        "columns": data.source.columns,
        "description": [for_the_page(sentence) for sentence in description],
        "used_count": int(used.sum()),
        "used": _points(data, used),
        "left_out": _points(data, ~used),
        "error": error,
    }


def _points(data: Measurement, which: Any) -> dict[str, list[float]]:
    rows = np.flatnonzero(which)
    rows = rows[:: len(rows) // DRAWN_POINTS + 1]
    return {"field": data.field[rows].tolist(), "moment": data.moment[rows].tolist()}
