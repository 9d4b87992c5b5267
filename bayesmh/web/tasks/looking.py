"""Reading an upload, and choosing its points, to show what was understood."""

import re
from dataclasses import asdict
from typing import Any

import numpy as np

from bayesmh.errors import InputError
from bayesmh.likelihood.course import Course
from bayesmh.likelihood.substrate import choosing_temperature
from bayesmh.measurement import AmbiguousData, Measurement, inspect_loop, read_bytes
from bayesmh.measurement.units import AS_WRITTEN, UNSIGNED
from bayesmh.model.settings import READING
from bayesmh.web.refusals import describe
from bayesmh.web.wording import for_the_page

DRAWN_POINTS = 2500
SELECTING = ("min_field", "max_field", "branch", "temperature", "run")
_MOST_CUT = 0.7  # of the highest field: a window that starts above it holds too little
_ANSWER = re.compile(f'"({UNSIGNED} [^"]+|[^"]+ {AS_WRITTEN})"')  # as a question quotes one


def warm_up() -> None:
    """Importing this module is all that it takes."""


def select(data: Measurement, table: dict[str, Any]) -> Measurement:
    chosen: dict[str, Any] = {key: table.get(key) for key in SELECTING}
    chosen["temperature"] = choosing_temperature(data, chosen["temperature"])
    return data.select(**chosen)


def look(content: bytes, name: str, table: dict[str, Any]) -> dict[str, Any]:
    """A file that was read is shown even if the choice of its points fails: it helps to choose."""
    try:
        data = read_bytes(content, name, **{key: table[key] for key in READING})
    except AmbiguousData as question:
        answers = _ANSWER.findall(str(question).removeprefix(name))
        error: Any = describe(question) | {"keys": question.keys, "answers": answers}
        return {"read": None, "columns": question.columns, "error": error}
    course = hysteresis = None
    try:
        chosen = select(data, table)
        used, description, error = np.isin(data.rows, chosen.rows), chosen.describe(), None
        course, hysteresis = asdict(Course.of(data, chosen)), _hysteresis(data, chosen)
    except InputError as problem:
        used, description, error = np.zeros(len(data), bool), data.describe(), describe(problem)
    return {
        "read": data.to_dict(),
        "columns": data.source.columns,
        "description": [for_the_page(sentence) for sentence in description],
        "used_count": int(used.sum()),
        "used": _points(data, used),
        "left_out": _points(data, ~used),
        "course": course,
        "hysteresis": hysteresis,
        "error": error,
    }


def _hysteresis(data: Measurement, chosen: Measurement) -> dict[str, float | None] | None:
    """The field up to which the sweeps differ, and the window above it, if one is left."""
    run = chosen.runs()[0].number
    if (below := inspect_loop(data, run).hysteresis_below) is None:
        return None
    from bayesmh.results.assessment.misfit import rounded_up  # late: it brings the whole fit

    top = np.abs(data.field[data.layout.run_of == run]).max()
    return {"below": below, "min_field": rounded_up(below) if below < _MOST_CUT * top else None}


def _points(data: Measurement, which: Any) -> dict[str, list[float]]:
    rows = np.flatnonzero(which)
    rows = rows[:: len(rows) // DRAWN_POINTS + 1]
    return {key: getattr(data, key)[rows].tolist() for key in ("field", "moment", "rows")}
