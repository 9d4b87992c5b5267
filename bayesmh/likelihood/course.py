"""The fields that a sample went through, which matter if it has a history."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.measurement import Measurement


@dataclass(frozen=True)
class Course:
    """A sweep's first row and its turning points. Between those, the field goes only one way."""

    rows: tuple[int, ...] = ()
    field: tuple[float, ...] = ()

    @classmethod
    def of(cls, measurement: Measurement, used: Measurement) -> Self:
        """Of the whole run that `used` was taken from, up to its last point."""
        within = measurement.layout.run_of == used.layout.runs[0].number
        within &= measurement.rows <= used.rows.max()
        rows, field = measurement.rows[within], measurement.field[within]
        moves = np.flatnonzero(np.diff(field))
        turns = np.r_[0, moves[1:][np.diff(np.sign(np.diff(field)[moves])) != 0]]
        return cls(tuple(rows[turns].tolist()), tuple(field[turns].tolist()))

    def through(self, rows: Ints, field: Floats) -> tuple[Floats, Ints]:
        """Its fields and these, in the order of measurement; and where each of these then is."""
        order = np.argsort(np.r_[rows, self.rows], kind="stable")
        return np.r_[field, self.field][order], order.argsort()[: len(rows)]


NO_COURSE = Course()
