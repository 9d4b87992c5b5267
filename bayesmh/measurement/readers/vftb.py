"""The variable field translation balance, which writes the moment per gram."""

import re

from bayesmh.measurement.readers import delimited
from bayesmh.measurement.table import Table

NAME = "variable field translation balance"

_WEIGHT = re.compile(r"weight:\s*+(\d{1,9}(?:[.,]\d{0,20})?)\s*mg", re.IGNORECASE)


def recognises(head: str) -> bool:
    return "mag / emu / g" in head


def read(lines: list[str]) -> list[Table]:
    tables = delimited.read(lines)
    if weight := _WEIGHT.search("\n".join(lines[:10])):
        for table in tables:
            table.mass = float(weight[1].replace(",", ".")) / 1000
    return tables
