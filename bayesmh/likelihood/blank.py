"""A bare substrate's curve, fitted with the sample's.

    blank = (slope · B + paramagnet + stray moments) / blank_ratio + blank_offset + noise

The terms in brackets are the sample's own. The blank's noise is measured from its scatter about
the best such curve, and is correlated from one reading to the next.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.magnetometer import instrument, paramagnet
from bayesmh.measurement import Measurement
from bayesmh.parameters.priors import Fixed, Normal, Prior

FEWEST_FIELDS = 20  # it has up to seven terms, and what they leave must measure its noise


class Blank:
    def __init__(self, data: Measurement, temperature: float | None) -> None:
        self.data, self.temperature = data, temperature

    def stray_columns(self, field: Floats) -> dict[str, Floats]:
        """Saturating moments, which between them take any smooth shape that a blank may show."""
        top = np.abs(self.data.field).max()
        return {q.name: np.tanh(field / (share * top)) for q, share in instrument.STRAYS.items()}

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """What each linear term multiplies in the blank."""
        field = self.data.field
        offset = {instrument.BLANK_OFFSET.name: np.ones(len(field))}
        return {instrument.SLOPE.name: field, **self.stray_columns(field), **offset}

    def default_priors(self) -> dict[str, Prior]:
        """The stray moments may be a few times what a clean substrate would leave unexplained."""
        field, has_offset = self.data.field, instrument.crosses_zero(self.data.field)
        clean = [field, np.ones(len(field))] if has_offset else [field]
        stray = Normal(0.0, 3 * max(float(np.abs(self._left_by(clean)).max()), self._floor))
        offset = Normal(0.0, 10 * float(np.abs(self.data.moment).max()))
        priors: dict[str, Prior] = {q.name: stray for q in instrument.STRAYS}
        return priors | {instrument.BLANK_OFFSET.name: offset if has_offset else Fixed(0)}

    @cached_property
    def noise(self) -> tuple[float, float]:
        """sigma and rho."""
        left = self._left_by(list(self.columns.values()))
        count, terms = len(left), len(self.columns) + 1
        sigma = math.sqrt(left @ left / (count - terms))
        if sigma <= self._floor:
            return self._floor, 0.0
        # Each fitted term takes about 1/count off the residuals' correlation.
        rho = (left * np.roll(left, 1)) @ self._follows / (left @ left) + terms / count
        return sigma, float(np.clip(rho, 0, 0.95))

    def whiten(self, values: Floats) -> Floats:
        """Along the last axis, so that the noise has unit variance and no correlation."""
        sigma, rho = self.noise
        lag = rho * self._follows
        return (values - lag * np.roll(values, 1, axis=-1)) / (sigma * np.sqrt(1 - lag**2))

    @property
    def log_normalisation(self) -> float:
        sigma, rho = self.noise
        log_det = self._follows.sum() * math.log1p(-(rho**2))
        return -float(len(self.data) * math.log(2 * math.pi * sigma**2) + log_det) / 2

    @property
    def _follows(self) -> Floats:
        """1 where a point is the reading next to the one before it."""
        return np.r_[0.0, np.abs(np.diff(self.data.rows)) == 1]

    @property
    def _floor(self) -> float:
        return 1e-6 * float(np.abs(self.data.moment).max())

    def _left_by(self, columns: list[Floats]) -> Floats:
        """The least-squares residuals; if it is cold, with a paramagnet of the best spin."""
        field, moment, kelvin = self.data.field, self.data.moment, self.temperature
        designs = [np.column_stack(columns)]
        if kelvin is not None and paramagnet.bends(field, kelvin):
            ions = paramagnet.brillouin(field, kelvin, np.linspace(*paramagnet.SPINS, 25)[:, None])
            designs = [np.column_stack([*columns, each]) for each in ions]
        residuals = (moment - X @ np.linalg.lstsq(X, moment)[0] for X in designs)
        return min(residuals, key=lambda left: left @ left)


class BlankLikelihood:
    """The blank's part in a curve's likelihood, at a cost that its length does not change."""

    def __init__(self, blank: Blank, centres: Mapping[str, float], ions: Floats) -> None:
        """`centres` lists the curve's linear terms; `ions` are the paramagnet's columns here."""
        absent = np.zeros(len(blank.data))
        columns = [blank.data.moment, *(blank.columns.get(q, absent) for q in centres), *ions]
        self._factor = np.linalg.qr(blank.whiten(np.array(columns)).T).R
        self._centres = np.r_[0, list(centres.values()), np.zeros(len(ions))]
        shared = [q != instrument.BLANK_OFFSET.name for q in centres]
        self._is_shared = np.array([False, *shared, *[True] * len(ions)])

    def whitened(self, vectors: Floats, ratio: Floats) -> Floats:
        """The blank's counterparts of `vectors`, (k, count, basis), rotated to a few numbers.

        The curve's basis holds the film, the data less the centres' background, and then these
        columns. Neither the film nor its model error is in the blank.
        """
        static = vectors[..., 1 : 1 + len(self._centres)]
        static = static - static[..., :1] * self._centres
        return static / np.where(self._is_shared, ratio[:, None, None], 1) @ self._factor.T
