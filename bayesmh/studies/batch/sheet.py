"""The sample sheet: a CSV with one row a sample, as a spreadsheet in any locale saves it."""

import csv
import io
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayesmh.errors import InputError
from bayesmh.files import read_small
from bayesmh.magnetometer.instrument import AREA
from bayesmh.measurement import decode_text
from bayesmh.model.declarations import declared
from bayesmh.model.model import Model
from bayesmh.model.places import Key, Place, nested, place_of
from bayesmh.model.settings import DataTable, SampleTables, merged, parse_toml
from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.physics.path import COMPONENTS, HISTORIES, OF_PATH
from bayesmh.physics.pinning import PINNING
from bayesmh.physics.terms.coupling import SPREAD
from bayesmh.wording import quoted

_FILE, _NAME = ("file",), ("name",)
_KEYS: dict[str, Key] = {
    **{key: ("data", key) for key in DataTable.model_fields},
    **dict.fromkeys(("file", "filename", "file_name", "data.file"), _FILE),
    **dict.fromkeys(("name", "sample", "sample_name"), _NAME),
    **{q.name: ("data", q.key) for q in OF_PATH},
    "history": ("forward", "history"),
    "stack": ("stack",),
    AREA.name: ("instrument", AREA.name),
}
# A column with none of these words is a label: a sample has a "history" too.
_CHOICES = {"history": HISTORIES, "component": COMPONENTS}
_DOTTED = re.compile(  # the name of a material or a curve may itself hold a dot
    r"(materials|coupling)\.(.+)\.(\w+)|(curves)\.(.+)\.(data|instrument|noise|forward)\.(\w+)"
)
_UNITS = {"min_field": "T", "max_field": "T", "temperature": "K", "spacing": "nm", "stack": "nm"}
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
    files: dict[str, str] = field(default_factory=dict)  # by curve; `file` is then the first


@dataclass(frozen=True)
class Sheet:
    path: Path
    labels: list[Heading]  # the columns that the table repeats
    rows: list[Row]


def read_sheet(path: Path, model: Model | None = None) -> Sheet:
    """A fault of the whole sheet is an error. A fault of one row is that row's `problem`.

    A heading may end in the name of one of the `model`'s curves.
    """
    lines, delimiter = _cells(_text(path), path)
    headings = [_heading(cell, model) for cell in lines[0]]
    for i, heading in enumerate(headings):
        if heading and (choices := _CHOICES.get(heading.name.lower())):
            cells = {cells[i].lower() for cells in lines[1:] if i < len(cells)}
            headings[i] = heading if cells & set(choices) else replace(heading, key=None)
    seen: set[Key | str] = set()
    for heading in filter(None, headings):
        if (identity := heading.key or heading.name) in seen:
            raise InputError(f"{path.name} has two columns for {quoted(heading.name)}.")
        seen.add(identity)
    if not any(heading and _is_file(heading) for heading in headings):
        raise InputError(
            f"{path.name} is not a sample sheet: its first row must name the columns, and one of "
            "them must be 'file', or 'file_NAME' for each of the model's curves."
        )
    if len(lines) == 1:
        raise InputError(f"The sample sheet {path.name} lists no samples.")
    rows = [_row(headings, cells, delimiter) for cells in lines[1:]]
    return Sheet(path, [h for h in headings if h and _is_repeated(h)], rows)


def _text(path: Path) -> str:
    content = read_small(path, "sample sheet")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path.name} is a workbook. Save the sample sheet as CSV.")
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


def _heading(text: str, model: Model | None) -> Heading | None:
    if not text:
        return None
    match = _HEADING.fullmatch(text)
    name, unit = (match[1], match[2].strip()) if match else (text, "")
    if model and name.startswith("file_") and name.removeprefix("file_") in model.experiments:
        return Heading(name, unit, (*_FILE, name.removeprefix("file_")))
    key, place = _key(name), place_of(name, model.settings if model else None)
    if key is None and place and _is_setting(place):
        _require_unit(text, unit, place.quantity.unit)
        owner = ("samples", place.sample) * bool(place.sample)
        owner += ("curves", place.curve) * bool(place.curve)
        return Heading(name, place.quantity.unit or unit, (*owner, *place.key))
    if key is None:
        return Heading(name, unit, None)
    table = key[-2] if key[0] == "curves" else key[0]
    units = {q.key: q.unit for q in declared().get(table, ()) if "{" not in q.unit}
    expected = (_UNITS | units).get(key[-1], "")
    _require_unit(text, unit, expected)
    return Heading(name, expected or unit, key)


def _is_setting(place: Place) -> bool:
    """A column "sigma", "offset" or "spread" is a label. The setting is "noise.sigma".

    So is a thickness, which the column "stack" sets.
    """
    quantity = place.quantity
    is_physical = quantity.kind in PHYSICAL and quantity is not SPREAD and not place.layer
    return is_physical or quantity in (*OF_PATH, *PINNING)


def _require_unit(heading: str, unit: str, expected: str) -> None:
    if unit and expected and _bare(unit) != _bare(expected):
        raise InputError(f"The sheet's column {quoted(heading)} must be given in {expected}.")


def _key(name: str) -> Key | None:
    couplings: dict[str, Key] = {
        q.name.lower(): ("coupling", q.name) for q in declared()["coupling"] if q is not SPREAD
    }
    if key := (couplings | _KEYS).get("_".join(name.lower().replace("-", " ").split())):
        return key
    if match := _DOTTED.fullmatch(name):
        key = tuple(filter(None, match.groups()))
        return (*_FILE, key[1]) if key[2:] == ("data", "file") else key
    table, _, entry = name.partition(".")
    return (table, entry) if entry and table in SampleTables.model_fields else None


def _bare(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).replace("^", "").replace(" ", "")
    return "°" if unit.lower() in ("deg", "degree", "degrees") else unit


def _is_file(heading: Heading) -> bool:
    return (heading.key or ())[:1] == _FILE


def _is_repeated(heading: Heading) -> bool:
    """The table has columns of its own for the others."""
    return not (_is_file(heading) or heading.key in (_NAME, ("stack",), ("data", "temperature")))


def _row(headings: list[Heading | None], cells: list[str], delimiter: str) -> Row:
    filled = {h: cell for h, cell in zip(headings, cells, strict=False) if h and cell}
    text = {heading.key: cell for heading, cell in filled.items()}
    settings: dict[str, Any] = {}
    labels: dict[Heading, float | str] = {}
    for heading, cell in filled.items():
        if _is_repeated(heading):
            is_identifier = heading.key is None and re.fullmatch(r"0\d+", cell)
            number = None if is_identifier else _number(cell, delimiter)
            labels[heading] = cell if number is None else number
        if heading.key and heading.key != _NAME and not _is_file(heading):
            settings = merged(settings, nested(heading.key, _value(cell, delimiter)))
    files = {key[1]: cell for key, cell in text.items() if key and key[:-1] == _FILE}
    file, problem = text.get(_FILE) or next(iter(files.values()), ""), ""
    if not file:
        problem = "Its row of the sample sheet names no file."
    elif any(cells[len(headings) :]):
        problem = (
            "Its row of the sample sheet has more cells than there are headings. "
            f"Put quotes around any value that holds {delimiter!r}."
        )
    return Row(file, text.get(_NAME, ""), settings, labels, problem, files)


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
    if cell.startswith("{"):
        with suppress(InputError):  # the model then says what it cannot read
            return parse_toml(f"value = {cell}")["value"]
    if match := re.fullmatch(r"\[(.*)\]", cell):
        ends = re.split(";" if ";" in cell else ", " if ", " in cell else ",", match[1])
        return [_value(end.strip(), delimiter) for end in ends]
    parts = re.split(r"\s*(?:±|\+/?-)\s*", cell)
    numbers = [_number(part, delimiter) for part in parts]
    return f"{numbers[0]} +- {numbers[1]}" if len(parts) == 2 and None not in numbers else cell
