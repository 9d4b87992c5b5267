"""Cryogenic Limited's VSM."""

from bayesmh.measurement.readers import delimited
from bayesmh.measurement.table import Table

NAME = "Cryogenic VSM"


def recognises(head: str) -> bool:
    return "b_digital" in head


def read(lines: list[str]) -> list[Table]:
    tables = delimited.read(lines)
    for table in tables:
        # B_analog comes from a Hall probe that can stick or be out of calibration.
        table.field_names = ("b digital", "b analog")
        table.temperature_names = ("sensor b", "t vti", "setpoint a")
    return tables
