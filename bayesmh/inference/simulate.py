"""Simulated measurements."""

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.inference.model import Model
from bayesmh.measurement import Measurement


def simulate(
    model: Model,
    field: ArrayLike,
    *,
    sigma: float = 0.0,
    rho: float = 0.0,
    scale: float | None = None,
    slope: float = 0.0,
    offset: float = 0.0,
    seed: int = 1,
    sample: str | None = None,
    **values: float,
) -> Measurement:
    """What a magnetometer would record: scale · M/Ms + slope · B + offset + noise.

    With a `scale` the signal is in emu, and without one in M/Ms. `sigma` is in the signal's unit,
    and `rho` is the noise's correlation from one point to the next.
    """
    if not 0 <= sigma < np.inf:
        raise InputError(f"sigma must be zero or a positive number, not {sigma}.")
    if not -1 < rho < 1:
        raise InputError(f"rho must lie between -1 and 1, and {rho} does not.")
    if seed < 0:
        raise InputError("The seed cannot be negative.")
    film = model.magnetization(field, sample, **values)
    if film.ndim != 1:
        raise InputError("A simulated measurement takes a list of fields and one value of each.")
    fields = np.asarray(field, dtype=float)
    noise = sigma * correlated_noise(np.random.default_rng(seed), len(fields), rho)
    moment = (1 if scale is None else scale) * film + slope * fields + offset + noise
    unit = "M/Ms" if scale is None else "emu"
    return Measurement(fields, moment, moment_unit=unit, name="simulated data")


def correlated_noise(rng: np.random.Generator, count: int, rho: float) -> Floats:
    """A first-order autoregression of unit variance."""
    noise = rng.standard_normal(count)
    if rho:
        noise[1:] *= np.sqrt(1 - rho**2)
        for i in range(1, count):
            noise[i] += rho * noise[i - 1]
    return noise
