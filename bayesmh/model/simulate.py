"""Simulated measurements."""

from collections.abc import Mapping
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.magnetometer.paramagnet import SPINS, USUAL_SPIN, brillouin
from bayesmh.measurement import Measurement
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model
from bayesmh.model.places import place_of

INSTRUMENT_TERMS = ("scale", "slope", "offset", "paramagnet", "paramagnet_spin")
_NOTHING = 1e-5  # of M/Ms: the solvers' error in a component that symmetry forbids


@overload
def simulate(
    model: Model, field: Mapping[str, ArrayLike], **options: Any
) -> dict[str, Measurement]: ...
@overload
def simulate(model: Model, field: ArrayLike, **options: Any) -> Measurement: ...
def simulate(
    model: Model,
    field: ArrayLike | Mapping[str, ArrayLike],
    *,
    sigma: float = 0.0,
    rho: float = 0.0,
    scale: float | None = None,
    slope: float = 0.0,
    offset: float = 0.0,
    paramagnet: float = 0.0,
    paramagnet_spin: float = USUAL_SPIN,
    temperature: float | None = None,
    seed: int = 1,
    sample: str | None = None,
    loop: bool = False,
    **values: Any,
) -> Measurement | dict[str, Measurement]:
    """What a magnetometer would record: scale · M/Ms + slope · B + offset + noise.

    With a `scale` the signal is in emu, and without one in M/Ms. `sigma` is in the signal's unit,
    and `rho` is the noise's correlation from one point to the next. `paramagnet` adds a substrate's
    ions, as a share of the film's moment, at `temperature` in K or else at the model's.

    The fields are taken in the order given, and with `loop` back again. A dictionary of fields by
    curve gives one of measurements, which `fit` takes; `scale_NAME` and the like are one curve's.
    """
    if not 0 <= sigma < np.inf:
        raise InputError(f"sigma must be zero or a positive number, not {sigma}.")
    if not -1 < rho < 1:
        raise InputError(f"rho must lie between -1 and 1, and {rho} does not.")
    if not isinstance(seed, int | np.integer):
        raise InputError(f"The seed must be a whole number, not {seed!r}.")
    if seed < 0:
        raise InputError("The seed cannot be negative.")
    common = (scale, slope, offset, paramagnet, paramagnet_spin)
    instruments, values = _by_curve(model, dict(zip(INSTRUMENT_TERMS, common, strict=True)), values)
    wanted: Mapping[Any, ArrayLike] = field if isinstance(field, Mapping) else {sample: field}
    films = {name: _film(model, name, each, loop, values) for name, each in wanted.items()}
    _require_signal({model.experiment(name): film for name, (_, film) in films.items()})
    curves = {}
    for name, (fields, film) in films.items():
        experiment = model.experiment(name)
        # Each curve has noise of its own. A sample simulated by itself keeps the seed's.
        is_apart = isinstance(field, Mapping) or "curves" in experiment.key[::2]
        stream = [seed, list(model.experiments).index(experiment.name)] if is_apart else seed
        noise = sigma * correlated_noise(np.random.default_rng(stream), len(fields), rho)
        instrument, kelvin = instruments[experiment.name], temperature
        if instrument["paramagnet"] and kelvin is None:
            kelvin = experiment.data.temperature
        curves[name] = _recorded(fields, film, noise, kelvin, **instrument)
    return curves if isinstance(field, Mapping) else curves[sample]


def _by_curve(
    model: Model, common: Mapping[str, Any], values: Mapping[str, Any]
) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """Each curve's instrument, and the values that are left for the samples."""
    settings = model.settings
    places = {
        name: place
        for name in values.keys() - model.parameters.keys()
        if (place := place_of(name, settings)) and place.quantity.name in INSTRUMENT_TERMS
    }
    instruments = {name: dict(common) for name in model.experiments}
    for name, place in sorted(places.items(), key=lambda item: item[1].narrowness):
        for experiment in model.experiments.values():
            if place.reaches(experiment.key):
                instruments[experiment.name][place.quantity.name] = values[name]
    return instruments, {name: value for name, value in values.items() if name not in places}


def _film(
    model: Model, curve: str | None, field: ArrayLike, loop: bool, values: Mapping[str, Any]
) -> tuple[Floats, Floats]:
    """The fields, and the film's M/Ms at each."""
    if loop and np.ndim(field) == 1:
        field = np.r_[field, np.asarray(field)[-2::-1]]
    film = model.magnetization(field, curve, **values)
    if film.ndim != 1:
        raise InputError("A simulated measurement takes a list of fields and one value of each.")
    return np.asarray(field, dtype=float), film


def _require_signal(films: Mapping[Experiment, Floats]) -> None:
    """Beside others, a curve that is zero still tells something."""
    components = {experiment.geometry.component for experiment in films}
    is_zero = all(film.size > 1 and np.abs(film).max() < _NOTHING for film in films.values())
    if films and is_zero and "along" not in components:
        raise InputError(
            f"The {min(components)} signal of this sample is zero by symmetry at all these fields. "
            "Turn the field (--tilt, --azimuth), give an anisotropy or a bias that turns the "
            "moment aside, or choose another component.",
            "data.component",
        )


def _recorded(
    field: Floats,
    film: Floats,
    noise: Floats,
    temperature: float | None,
    scale: float | None,
    slope: float,
    offset: float,
    paramagnet: float,
    paramagnet_spin: float,
) -> Measurement:
    if paramagnet:
        film = film + _ions(field, paramagnet, paramagnet_spin, temperature)
    moment = (1 if scale is None else scale) * film + slope * field + offset + noise
    unit = "M/Ms" if scale is None else "emu"
    return Measurement(
        field, moment, moment_unit=unit, temperature=temperature, name="simulated data"
    )


def _ions(field: Floats, share: float, spin: float, temperature: float | None) -> Floats:
    if temperature is None or not 0 < temperature < np.inf:
        raise InputError(
            "A paramagnet's curve needs the temperature, as a positive number of kelvin.",
            "data.temperature",
        )
    if not 0 <= share < np.inf:
        raise InputError(f"paramagnet must be zero or a positive number, not {share}.")
    if not SPINS[0] <= spin <= SPINS[1]:
        raise InputError(f"paramagnet_spin must lie between 1/2 and 7/2, and {spin} does not.")
    return share * brillouin(field, temperature, spin)


def correlated_noise(rng: np.random.Generator, count: int, rho: float) -> Floats:
    """A first-order autoregression of unit variance."""
    noise = rng.standard_normal(count)
    if rho:
        noise[1:] *= np.sqrt(1 - rho**2)
        for i in range(1, count):
            noise[i] += rho * noise[i - 1]
    return noise
