"""Quantum Design's MultiVu files: MPMS3, MPMS XL, and the PPMS's VSM and ACMS options."""

import re

from bayesmh.measurement.readers import delimited
from bayesmh.measurement.table import Table

NAME = "Quantum Design"

# The column names alone tell, as users often delete the block above them.
_COLUMNS = re.compile(r"comment\W{1,4}time stamp|time\W{1,4}comment\W{1,4}field", re.IGNORECASE)
# Each mode of measurement fills its own column and leaves the others empty.
_DC_MOMENTS = ("dc moment free ctr", "dc moment fixed ctr", "dc moment")
_MOMENTS = ("moment", *_DC_MOMENTS, "long moment", "trans moment")


def recognises(head: str) -> bool:
    return bool(_COLUMNS.search(head)) or ("[header]" in head and "[data]" in head)


def read(lines: list[str]) -> list[Table]:
    tables = delimited.read(_without_header_blocks(lines))
    for table in tables:
        table.title = ""
        table.field_names = ("magnetic field", "field")
        # In an ACMS file, "Moment" is the amplitude of the AC response.
        table.moment_names = ("m dc",) if table.named_columns(("m dc",)) else _MOMENTS
        table.transverse_names = ("trans moment",)
    return tables


def _without_header_blocks(lines: list[str]) -> list[str]:
    """Blank from each [Header] to its [Data], where settings could pass for rows."""
    kept, start = list(lines), None
    for at, line in enumerate(lines):
        marker = line[:12].strip(' "').lower()
        if marker.startswith("[header]"):
            start = at
        elif marker.startswith("[data]") and start is not None:
            kept[start : at + 1] = [""] * (at + 1 - start)
            start = None
    return kept
