"""One reader a format. To add one, write a module like these and list it in `READERS`."""

from typing import Protocol

from bayesmh.measurement.readers import (
    cryogenic,
    delimited,
    lake_shore,
    micromag,
    microsense,
    quantum_design,
    vftb,
)
from bayesmh.measurement.table import Table


class Reader(Protocol):
    NAME: str

    def recognises(self, head: str) -> bool:
        """Whether a file is in this format, from its first lines in lower case."""

    def read(self, lines: list[str]) -> list[Table]: ...


# The first to recognise a file reads it.
READERS: tuple[Reader, ...] = (
    quantum_design,
    lake_shore,
    microsense,
    micromag,
    cryogenic,
    vftb,
    delimited,
)
