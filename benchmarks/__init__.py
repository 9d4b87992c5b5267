"""Timings, against the published method as their unit."""
