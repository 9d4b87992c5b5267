"""Measured curves: reading a magnetometer's file, choosing its points, and checking its loop."""

from bayesmh.measurement.branches import Branch
from bayesmh.measurement.columns import AmbiguousData
from bayesmh.measurement.curve import Measurement
from bayesmh.measurement.loop import LoopCheck, inspect_loop
from bayesmh.measurement.reading import read, read_bytes
from bayesmh.measurement.runs import Run
from bayesmh.measurement.selection import BRANCH_NAMES
from bayesmh.measurement.text import decode_text
from bayesmh.measurement.units import FIELD_UNITS, MOMENT_UNITS

__all__ = [
    "BRANCH_NAMES",
    "FIELD_UNITS",
    "MOMENT_UNITS",
    "AmbiguousData",
    "Branch",
    "LoopCheck",
    "Measurement",
    "Run",
    "decode_text",
    "inspect_loop",
    "read",
    "read_bytes",
]
