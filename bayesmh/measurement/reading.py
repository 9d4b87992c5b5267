"""From a file to a measurement: find its format and tables, and join their points."""

import os
import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.limits import (
    MAX_FILE_BYTES,
    MAX_HEADER_LINES,
    MAX_LINE_CHARACTERS,
    MAX_ROWS,
    MAX_TABLES,
)
from bayesmh.measurement.columns import Choices
from bayesmh.measurement.curve import Measurement
from bayesmh.measurement.doubts import settled
from bayesmh.measurement.extraction import Points, extract
from bayesmh.measurement.layout import Layout
from bayesmh.measurement.losses import TooManyLost, find_unread
from bayesmh.measurement.readers import READERS, delimited, workbook
from bayesmh.measurement.table import Table
from bayesmh.measurement.text import decode_text

_HEAD_LINES = 2_000  # in which a format must show itself
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# As a Japanese or Chinese keyboard types digits, signs and brackets.
_FROM_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^",;\t]*+$')


def read(
    path: str | os.PathLike[str],
    *,
    field_unit: str | None = None,
    moment_unit: str | None = None,
    field_column: str | int | None = None,
    moment_column: str | int | None = None,
    component: str = "along",
) -> Measurement:
    """Every row of a magnetometer's file that has a field and a moment, in the file's order.

    The format is recognised by content. Units and columns (by name, or by number from 1) are
    needed only where the file leaves them open, and then `AmbiguousData` asks for them.
    `component` is "along" the field, "transverse" or "normal". It chooses among a vector
    magnetometer's columns, and only a signal along the field is expected to reverse with it.
    """
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError("it is a folder")
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size to check first
    except (OSError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).rstrip(".")
        if isinstance(error, PermissionError):
            cause += ". If another program has it open, close it there"
        raise InputError(f"Cannot read {path}: {cause}.", key="data.file") from None
    choices = Choices(field_unit, moment_unit, field_column, moment_column, component)
    return read_bytes(content, path.name, **vars(choices))


def read_bytes(content: bytes, name: str, **settings: Any) -> Measurement:
    """As `read`, for a file's content. `name` is only shown."""
    name = PureWindowsPath(name).name or "data"  # this takes either kind of slash
    choices = Choices(**settings)
    try:
        _check_size(len(content))
        with np.errstate(all="ignore"):  # absurd numbers are left out, and need no warning
            return settled(_join(*_extract_all(_tables(content), choices), name), choices)
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise


def _refusal(cause: str) -> InputError:
    return InputError(cause, key="data.file")


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise _refusal(f"The file is over the limit of {MAX_FILE_BYTES / 1e6:g} MB.")


def _tables(content: bytes) -> list[tuple[str, Table]]:
    """Every table that has rows, with the name of its format."""
    if content.startswith(_OLD_EXCEL):
        raise _refusal("It is an old .xls workbook, or has a password. Save it as .xlsx or CSV.")
    is_workbook = workbook.is_workbook(content)
    found = []
    for sheet, lines in workbook.sheets(content) if is_workbook else [("", _lines(content))]:
        if max(map(len, lines), default=0) > MAX_LINE_CHARACTERS:
            raise _refusal(f"A line is over the limit of {MAX_LINE_CHARACTERS:,} characters.")
        head = "\n".join(lines[:_HEAD_LINES]).lower()
        reader = next(reader for reader in READERS if reader.recognises(head))
        tables = [table for table in reader.read(lines) if table.lines]
        find_unread(tables, lines)
        for table in tables:
            if is_workbook:
                table.title = sheet
                table.temperature = table.temperature or delimited.kelvin_in(sheet)
                table.notes.append(f"The table is on sheet '{sheet}'.")
                found.append((f"Excel workbook ({reader.NAME})", table))
            else:
                table.ends_file = table.line_numbers[-1] == len(lines)
                found.append((reader.NAME, table))
    if not found:
        raise _refusal("It has no data rows: no table of numbers, with a field and a moment.")
    if len(found) > MAX_TABLES:
        raise _refusal(f"It holds over the limit of {MAX_TABLES:,} tables.")
    return found


def _lines(content: bytes) -> list[str]:
    text = decode_text(content)
    if not text.isascii():
        text = text.translate(_FROM_FULL_WIDTH)
    if not text or text.isspace():
        raise _refusal("The file is empty: it has no data rows.")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:2000])) > 20:
        raise _refusal("It is a binary file. Export the data as text, CSV or .xlsx.")
    too_many = _refusal(f"It has over the limit of {MAX_ROWS:,} rows.")
    if text.count("\n") > 2 * (MAX_ROWS + MAX_HEADER_LINES):  # every other line may be blank
        raise too_many
    lines = text.split("\n")
    if len(lines) - lines.count("") > MAX_ROWS + MAX_HEADER_LINES:
        raise too_many
    # A spreadsheet quotes a heading that holds a line break, such as one before the unit.
    for at in range(min(len(lines), _HEAD_LINES) - 1):
        if _OPEN_QUOTE.search(lines[at]) and lines[at].count('"') % 2 and '"' in lines[at + 1]:
            lines[at], lines[at + 1] = "", f"{lines[at]} {lines[at + 1]}"
    return lines


def _extract_all(
    tables: list[tuple[str, Table]], choices: Choices
) -> tuple[list[Points], list[str]]:
    """The points of the tables that can be joined, and a sentence on each of the others."""
    outcomes: list[tuple[Table, Points | InputError]] = []
    for format_name, table in tables:
        try:
            outcomes.append((table, extract(table, choices, format_name)))
        except InputError as error:
            outcomes.append((table, error))
    _, main = max(outcomes, key=lambda outcome: (_says_moment(outcome[0]), len(outcome[0].lines)))
    readable = [outcome for _, outcome in outcomes if isinstance(outcome, Points)]
    if isinstance(main, InputError) and (main.key != "data.file" or not readable):
        raise main
    for _, outcome in outcomes:
        if isinstance(outcome, TooManyLost):
            raise outcome
    # Sheets often repeat a curve after processing, so the absolute moment is the raw one.
    unit = min(readable, key=lambda points: points.moment_unit != "emu").moment_unit
    joined, notes = [], []
    for number, (table, outcome) in enumerate(outcomes, start=1):
        if isinstance(outcome, Points) and outcome.moment_unit == unit:
            joined.append(outcome)
        else:
            why = f"Its moment is not in {unit}." if isinstance(outcome, Points) else outcome
            notes.append(
                f"Left out table {number}{f' ({table.title})' if table.title else ''}. {why}"
            )
    return joined, notes


def _says_moment(table: Table) -> bool:
    return any(heading.is_moment for heading in table.headings)


def _join(tables: list[Points], left_out: list[str], name: str) -> Measurement:
    first = tables[0]
    field = np.concatenate([table.field for table in tables])
    errors = [table.error for table in tables if table.error is not None]
    kelvin = np.concatenate([table.temperature for table in tables])
    temperature = None if np.isnan(kelvin).all() else kelvin
    parts = [part for table in tables for part in table.parts]
    layout = Layout.find(field, temperature, parts if len(parts) > 1 else None)
    if len(layout.runs) > MAX_TABLES:
        raise _refusal(f"It holds over the limit of {MAX_TABLES:,} runs.")
    _refuse_unless_swept(field, temperature, layout)
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    has_errors = len(errors) == len(tables)
    return Measurement(
        field,
        np.concatenate([table.moment for table in tables]),
        np.concatenate(errors) if has_errors else None,
        moment_unit=first.moment_unit,
        temperature=temperature,
        name=name,
        source=first.source if has_errors else replace(first.source, error_column=None),
        notes=(f"{name} is in {first.source.format} format.", *notes, *left_out),
        layout=layout,
    )


def _refuse_unless_swept(field: Floats, temperature: Floats | None, layout: Layout) -> None:
    if len(field) == 1:
        raise _refusal("It has only one data row.")
    constant = np.ptp(field) <= 0.005 * np.abs(field).max()
    if layout.runs and not constant:
        return
    cause = f"The field stays at {np.median(field):.4g} T" if constant else "The field stands still"
    if temperature is not None and np.nanmax(temperature) - np.nanmin(temperature) > 0.5:
        low, high = np.nanmin(temperature), np.nanmax(temperature)
        cause += f" while the temperature goes from {low:.4g} to {high:.4g} K: it is M(T)"
    else:
        cause += ", as in M(T) or a measurement against time or angle"
    raise _refusal(f"{cause}. A fit needs M(H), the moment in a field sweep.")
