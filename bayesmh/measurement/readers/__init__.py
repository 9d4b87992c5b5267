"""One reader a format. To add one, write a module like these and name it in `_MODULES`.

A reader has a `NAME`; `recognises(head)`, which says whether a file is in its format from the first
lines in lower case; and `read(lines)`, which returns a list of `Table`.
"""

from importlib import import_module

# The first to recognise a file reads it. `delimited` recognises any, so it comes last.
_MODULES = ("quantum_design", "lake_shore", "microsense", "micromag", "cryogenic", "vftb")
READERS = [import_module(f"{__name__}.{name}") for name in (*_MODULES, "delimited")]
