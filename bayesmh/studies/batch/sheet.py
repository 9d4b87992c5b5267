"""The sample sheet: a CSV with one row a sample, as a spreadsheet in any locale saves it."""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesmh.errors import InputError
from bayesmh.inference.parameters import QUANTITIES
from bayesmh.inference.settings import DataTable, SampleTables, merged
from bayesmh.limits import MAX_MODEL_BYTES
from bayesmh.measurement import decode_text
from bayesmh.measurement.wording import quoted

Key = tuple[str, ...]  # a place in the model file, such as ("data", "min_field")

_FILE, _NAME = ("file",), ("name",)
_KEYS: dict[str, Key] = {
    **{key: ("data", key) for key in DataTable.model_fields},
    **dict.fromkeys(("file", "filename", "file_name", "data.file"), _FILE),
    **dict.fromkeys(("name", "sample", "sample_name"), _NAME),
    **{f"j{n}": ("coupling", f"J{n}") for n in range(1, 5)},
    "stack": ("stack",),
    "area": ("instrument", "area"),
}
_UNITS = {"min_field": "T", "max_field": "T", "temperature": "K", "spacing": "nm", "stack": "nm"}
_UNITS |= {name: QUANTITIES[name].unit for name in ("J1", "J2", "J3", "J4", "Ms", "Aex", "area")}
_HEADING = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str
    key: Key | None  # None: the column only labels the samples


@dataclass(frozen=True)
class Row:
    file: str
    name: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # tables to lay over the model's
    labels: dict[Heading, float | str] = field(default_factory=dict)
    problem: str = ""


@dataclass(frozen=True)
class Sheet:
    path: Path
    labels: list[Heading]  # the columns that the table repeats
    rows: list[Row]


def read_sheet(path: Path) -> Sheet:
    """A fault of the whole sheet is an error. A fault of one row is that row's `problem`."""
    lines, delimiter = _cells(_text(path), path)
    headings = [_heading(cell) for cell in lines[0]]
    seen: set[Key | str] = set()
    for heading in filter(None, headings):
        if (identity := heading.key or heading.name) in seen:
            raise InputError(f"{path.name} has two columns for {quoted(heading.name)}.")
        seen.add(identity)
    if _FILE not in seen:
        raise InputError(
            f"{path.name} is not a sample sheet: its first row must name the columns, and one of "
            "them must be 'file'."
        )
    if len(lines) == 1:
        raise InputError(f"The sample sheet {path.name} lists no samples.")
    rows = [_row(headings, cells, delimiter) for cells in lines[1:]]
    return Sheet(path, [h for h in headings if h and _is_repeated(h)], rows)


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_MODEL_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open the sample sheet {path}: {reason}.") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path.name} is a workbook. Save the sample sheet as CSV.")
    if len(content) > MAX_MODEL_BYTES:
        raise InputError(f"{path.name} is over {MAX_MODEL_BYTES:,} bytes: not a sample sheet.")
    return decode_text(content)


def _cells(text: str, path: Path) -> tuple[list[list[str]], str]:
    """The rows that hold anything, from the headings on, and what separates their cells."""
    lines = text.split("\n")
    start = 0
    while start < len(lines) - 1 and re.match(r'"?(# |sep=)|[\s,;]*$', lines[start]):
        start += 1
    delimiter = max(",;\t", key=re.sub(r'"[^"]*"', "", lines[start]).count)
    source = io.StringIO("\n".join(lines[start:]))
    try:
        rows = list(csv.reader(source, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"Cannot read the sample sheet {path.name}: {error}.") from None
    stripped = ([cell.strip() for cell in row] for row in rows)
    return [row for row in stripped if any(row)] or [[]], delimiter


def _heading(text: str) -> Heading | None:
    if not text:
        return None
    match = _HEADING.fullmatch(text)
    name, unit = (match[1], match[2].strip()) if match else (text, "")
    key = _key(name)
    if key is None:
        return Heading(name, unit, None)
    expected = _UNITS.get(key[-1], "")
    if unit and expected and _bare(unit) != _bare(expected):
        raise InputError(f"The sheet's column {quoted(text)} must be given in {expected}.")
    return Heading(name, expected or unit, key)


def _key(name: str) -> Key | None:
    if key := _KEYS.get("_".join(name.lower().replace("-", " ").split())):
        return key
    if name in ("Aex_interface", "Aex_faces"):
        return name.removeprefix("Aex_"), "Aex"
    if match := re.fullmatch(r"(Ms|Aex)_([\w.]+)", name):
        return "materials", match[2], match[1]
    if match := re.fullmatch(r"materials\.(.+)\.(\w+)", name):
        return "materials", match[1], match[2]
    table, _, entry = name.partition(".")
    return (table, entry) if entry and table in SampleTables.model_fields else None


def _bare(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).replace("^", "").replace(" ", "")


def _is_repeated(heading: Heading) -> bool:
    """The table has columns of its own for the others."""
    return heading.key not in (_FILE, _NAME, ("stack",), ("data", "temperature"))


def _row(headings: list[Heading | None], cells: list[str], delimiter: str) -> Row:
    filled = {h: cell for h, cell in zip(headings, cells, strict=False) if h and cell}
    text = {heading.key: cell for heading, cell in filled.items()}
    settings: dict[str, Any] = {}
    labels: dict[Heading, float | str] = {}
    for heading, cell in filled.items():
        if _is_repeated(heading):
            number = _number(cell, delimiter)
            labels[heading] = cell if number is None else number
        if heading.key and heading.key not in (_FILE, _NAME):
            change = _value(cell, delimiter)
            for part in reversed(heading.key):
                change = {part: change}
            settings = merged(settings, change)
    problem = ""
    if _FILE not in text:
        problem = "Its row of the sample sheet names no file."
    elif any(cells[len(headings) :]):
        problem = (
            "Its row of the sample sheet has more cells than there are headings. "
            f"Put quotes around any value that holds {delimiter!r}."
        )
    return Row(text.get(_FILE, ""), text.get(_NAME, ""), settings, labels, problem)


def _number(cell: str, delimiter: str) -> float | None:
    if delimiter != ";" and _THOUSANDS.fullmatch(cell):
        return None  # 1,400 could be either 1400 or 1.4
    cell = cell.replace(",", ".").replace("−", "-")
    return float(cell) if _NUMBER.fullmatch(cell) else None


def _value(cell: str, delimiter: str) -> Any:
    """A cell as the model file would hold it, though text needs no quotes."""
    if (number := _number(cell, delimiter)) is not None:
        return int(cell) if cell.isdecimal() else number
    if cell.lower() in ("true", "false"):
        return cell.lower() == "true"
    if match := re.fullmatch(r"\[(.*)\]", cell):
        ends = re.split(";" if ";" in cell else ", " if ", " in cell else ",", match[1])
        return [_value(end.strip(), delimiter) for end in ends]
    parts = re.split(r"\s*(?:±|\+/?-)\s*", cell)
    numbers = [_number(part, delimiter) for part in parts]
    return f"{numbers[0]} +- {numbers[1]}" if len(parts) == 2 and None not in numbers else cell
