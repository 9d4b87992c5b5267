"""Measured curves: reading a magnetometer's file, choosing its points, and checking its loop."""

from bayesmh.measurement.columns import AmbiguousData as AmbiguousData
from bayesmh.measurement.curve import Measurement as Measurement
from bayesmh.measurement.loop import LoopCheck as LoopCheck
from bayesmh.measurement.loop import inspect_loop as inspect_loop
from bayesmh.measurement.reading import read as read
from bayesmh.measurement.reading import read_bytes as read_bytes
from bayesmh.measurement.runs import Run as Run
from bayesmh.measurement.text import decode_text as decode_text
