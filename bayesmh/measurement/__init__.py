"""Measured curves: reading a magnetometer's file, choosing its points, and checking its loop."""

from bayesmh.measurement.branches import Branch
from bayesmh.measurement.curve import Measurement
from bayesmh.measurement.loop import LoopCheck, inspect_loop
from bayesmh.measurement.runs import Run
from bayesmh.measurement.text import decode_text

__all__ = ["Branch", "LoopCheck", "Measurement", "Run", "decode_text", "inspect_loop"]
