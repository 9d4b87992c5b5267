"""Excel workbooks. Each sheet becomes tab-separated lines, for the readers of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from bayesmh.errors import InputError
from bayesmh.limits import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_HEADER_LINES,
    MAX_ROWS,
    MAX_TABLES,
    MAX_WORKBOOK_BYTES,
)


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def sheets(content: bytes) -> list[tuple[str, list[str]]]:
    """Each sheet's name and lines. Formulas give their saved values, and nothing is run."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        _check(unpacked, MAX_WORKBOOK_BYTES, "bytes when unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return list(_sheets(content))
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in any of zipfile, zlib and the XML parser
        raise InputError(
            "It is a zip archive but not a readable .xlsx workbook. Save it as .xlsx or CSV.",
            key="data.file",
        ) from error


def _sheets(content: bytes) -> Iterator[tuple[str, list[str]]]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    _check(len(book.worksheets), MAX_TABLES, "sheets")
    rows = characters = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # other programs write wrong ones, which would hide rows
        lines = []
        for row in sheet.iter_rows(values_only=True):
            line = "\t".join(map(_text, row))
            rows, characters = rows + 1, characters + len(line)
            _check(rows - MAX_HEADER_LINES, MAX_ROWS, "rows")
            _check(characters, MAX_FILE_BYTES, "characters")
            lines.append(line.rstrip("\t"))
            _check(lines[-1].count("\t"), MAX_COLUMNS, "columns")
        yield sheet.title, _padded(lines)


def _padded(lines: list[str]) -> list[str]:
    """A sheet has no short rows, only empty cells."""
    tabs = max((line.count("\t") for line in lines), default=0)
    _check(tabs * len(lines), MAX_FILE_BYTES, "cells")
    return [line + "\t" * (tabs - line.count("\t")) for line in lines]


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.17e}"  # exact, and never to be taken for grouped thousands
    return "" if value is None else " ".join(str(value).split())


def _check(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"The workbook is over the limit of {limit:,} {what}.", key="data.file")
