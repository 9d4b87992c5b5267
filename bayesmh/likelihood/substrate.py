"""What is known of a curve's substrate: its temperature, and a blank's measurement of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.likelihood.blank import FEWEST_FIELDS, Blank
from bayesmh.likelihood.screening import screen
from bayesmh.magnetometer import instrument, paramagnet
from bayesmh.measurement import Measurement
from bayesmh.measurement.runs import temperature_tolerance
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model
from bayesmh.parameters.priors import Fixed, Prior
from bayesmh.parameters.quantity import Quantity
from bayesmh.wording import setting


@dataclass(frozen=True)
class Substrate:
    temperature: float | None = None  # K
    is_cold: bool = False  # it has a paramagnet unless the model says otherwise
    blank_data: Measurement | None = None  # within the field window, without its bad points

    @cached_property
    def blank(self) -> Blank | None:
        return None if self.blank_data is None else Blank(self.blank_data, self.temperature)

    def has_paramagnet(self, experiment: Experiment) -> bool:
        given = experiment.given.get(paramagnet.PARAMAGNET.name)
        return self.is_cold if given is None else given.prior != Fixed(0)

    def quantities(self, experiment: Experiment) -> list[Quantity]:
        """Those that it adds to the instrument's: none, if it is warm and has no blank."""
        found = []
        if self.has_paramagnet(experiment):
            found += [paramagnet.PARAMAGNET, paramagnet.SPIN]
        if self.blank:
            found += [instrument.BLANK_RATIO, instrument.BLANK_OFFSET, *instrument.STRAYS]
        return found

    def default_priors(self) -> dict[str, Prior]:
        of_blank = self.blank.default_priors() if self.blank else {}
        return {paramagnet.PARAMAGNET.name: paramagnet.WHEN_COLD, **of_blank}

    def linear_columns(self, field: Floats) -> dict[str, Floats]:
        """What the blank's linear terms multiply in the sample's curve."""
        if self.blank is None:
            return {}
        return self.blank.stray_columns(field) | {instrument.BLANK_OFFSET.name: 0 * field}

    def ion_columns(self, experiment: Experiment, field: Floats) -> Floats:
        if self.temperature is None or not self.has_paramagnet(experiment):
            return np.zeros((0, len(field)))
        return paramagnet.spin_columns(field, self.temperature)


UNKNOWN_SUBSTRATE = Substrate()


def observe_substrate(model: Model, experiment: Experiment, data: Measurement) -> Substrate:
    """`data` are the sample's points that the fit uses."""
    kelvin = _temperature(data) or experiment.data.temperature
    blank = None
    if experiment.data.blank is not None:
        try:
            blank = _read_blank(model, experiment, data, kelvin)
        except InputError as error:
            raise InputError(
                f"The blank, {experiment.data.blank}, cannot be used. {error}", "data.blank"
            ) from None
        kelvin = kelvin or _temperature(blank)
    kelvin = kelvin if kelvin and kelvin > 0 else None
    substrate = Substrate(kelvin, model.format > 1 and paramagnet.bends(data.field, kelvin), blank)
    if kelvin is None and substrate.has_paramagnet(experiment):
        raise InputError(
            "A paramagnet's curve depends on the temperature, and the data state none. Give it in "
            f"kelvin with {setting('temperature')}, or remove paramagnet from [instrument].",
            "data.temperature",
        )
    return substrate


def choosing_temperature(measurement: Measurement, kelvin: float | None) -> float | None:
    """The temperature to pick a run by. Of data that state none, it only says how cold they are."""
    if kelvin is None or any(run.temperature for run in measurement.runs()):
        return kelvin
    if kelvin <= 0:
        raise InputError(
            f"The temperature is in kelvin and must be positive, not {kelvin:g}.",
            "data.temperature",
        )
    return None


def _temperature(data: Measurement) -> float | None:
    """Of one run. A column of zeros comes from a magnetometer without a thermometer."""
    stated = (run.temperature for run in data.runs() if run.temperature)
    return next((kelvin for kelvin in stated if kelvin > 0), None)


def _read_blank(
    model: Model, experiment: Experiment, sample: Measurement, kelvin: float | None
) -> Measurement:
    table = experiment.data
    whole = model.read_data(model.path(table.blank or ""), experiment.name or None)
    if whole.moment_unit != sample.moment_unit:
        raise InputError(
            f"It is in {whole.moment_unit} and the sample in {sample.moment_unit}. Give both in "
            "one unit, and normalise neither."
        )
    stated = [run.temperature for run in whole.runs() if run.temperature]
    if kelvin and stated and all(abs(t - kelvin) > temperature_tolerance(kelvin) for t in stated):
        raise InputError(
            f"It was measured at {', '.join(f'{t:g}' for t in stated)} K and the sample at "
            f"{kelvin:g} K. A substrate's signal changes with temperature, so they must agree."
        )
    is_ambiguous = len(whole.runs()) > max(len(set(stated)), 1)
    data = whole.select(
        table.min_field,
        table.max_field,
        temperature=choosing_temperature(whole, kelvin),
        run=table.run if is_ambiguous else None,
    )
    if (count := len(np.unique(data.field))) < FEWEST_FIELDS:
        raise InputError(
            f"It has {count} distinct fields in the window, and needs {FEWEST_FIELDS}."
        )
    if np.ptp(data.moment) == 0:
        raise InputError("Its moment is the same at every field. Check the moment column.")
    if np.isin(sample.moment, data.moment).all() and np.isin(sample.field, data.field).all():
        raise InputError("It is the sample's own curve. Name a bare substrate's.")
    data, bad = screen(data, experiment)
    if not bad.any():
        return data
    arrays, meta = data.to_arrays()
    good = Measurement.from_arrays({key: array[~bad] for key, array in arrays.items()}, meta)
    return replace(good, notes=(*good.notes, f"Left out {bad.sum()} of its points as bad."))
