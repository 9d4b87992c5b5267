"""The points that a fit uses, and the priors whose defaults depend on them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import InputError
from bayesmh.likelihood.course import NO_COURSE, Course
from bayesmh.likelihood.screening import screen, without_faults
from bayesmh.likelihood.substrate import (
    UNKNOWN_SUBSTRATE,
    Substrate,
    choosing_temperature,
    observe_substrate,
)
from bayesmh.magnetometer import instrument
from bayesmh.measurement import LoopCheck, Measurement, inspect_loop
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model
from bayesmh.parameters.parameter import Parameter, make_parameter
from bayesmh.parameters.priors import Fixed, LogUniform, Normal, Prior, Tied, Uniform

Data = Measurement | Mapping[str, Measurement] | None  # None: the files that the model names
_WIDE = 10  # default priors of the linear terms span this many times the signal


@dataclass(frozen=True)
class Observation:
    data: Measurement  # within the field window
    loop: LoopCheck  # of the whole sweep
    discounted: Bools  # outliers, which say nothing of the parameters
    # Those discounted before any fit. A check that narrows the window must not move the priors.
    screened: Bools | None = None
    substrate: Substrate = UNKNOWN_SUBSTRATE
    course: Course = NO_COURSE  # only if the model has a history
    common_scale: float | None = None  # roughly, if its scale is tied to other curves'

    @property
    def sound(self) -> Bools:
        """The points that set the default priors and the other scales."""
        return np.ones(len(self.data), dtype=bool) if self.screened is None else ~self.screened

    @cached_property
    def span(self) -> float:
        """The size of the signal once a straight line is taken out of it."""
        field, moment = self.data.field[self.sound], self.data.moment[self.sound]
        line = np.polynomial.Polynomial.fit(field, moment, 1)
        return max(float(np.ptp(moment - line(field))), 1e-4 * float(np.abs(moment).max()))


def observe(model: Model, data: Data, screens: bool = True) -> dict[str, Observation]:
    """Each experiment's data, cut to the window that the model sets.

    A computed curve has no bad points, but without noise its jumps would be taken for them.
    """
    if isinstance(data, Measurement):
        if len(model.experiments) > 1:
            raise InputError(
                "A joint model takes one curve a sample, or one for each of its [curves]: name "
                "each file under its own data table, or pass a dictionary of measurements."
            )
        data = dict.fromkeys(model.experiments, data)
    given = dict(data) if isinstance(data, Mapping) else {} if data is None else {"": data}
    if not all(isinstance(curve, Measurement) for curve in given.values()):
        raise InputError("The data must be a Measurement: use bayesmh.read(path) for a file.")
    if extra := [name for name in given if name not in model.experiments]:
        raise InputError(f"The model has no sample or curve named '{extra[0]}'.")
    return {
        name: _observe(
            model, each, given[name] if name in given else model.read_data(sample=name), screens
        )
        for name, each in model.experiments.items()
    }


def _observe(
    model: Model, experiment: Experiment, measurement: Measurement, screens: bool
) -> Observation:
    table = experiment.data
    kelvin = choosing_temperature(measurement, table.temperature)
    sweep = measurement.select(temperature=kelvin, run=table.run)
    data = measurement.select(table.min_field, table.max_field, table.branch, kelvin, table.run)
    data, discounted = screen(data, experiment) if screens else (data, np.zeros(len(data), bool))
    needed = sum(p.is_free for p in experiment.sample.parameters if p.centre is None) + 6
    if (count := len(np.unique(np.abs(data.field)))) < needed:
        size = np.abs(sweep.field)
        raise InputError(
            f"Too few points in the field window: {count} distinct fields, and this model needs "
            f"at least {needed}. The data run from {size.min():.4g} to {size.max():.4g} T; "
            "check min_field, max_field and the field unit.",
            "data.min_field",
        )
    if np.ptp(data.moment) == 0:
        raise InputError(
            "The moment is the same at every field in the window. Check the moment column, or "
            "lower min_field.",
            "data.moment_column",
        )
    if "area" in experiment.given and data.moment_unit != "emu":
        raise InputError(
            f"The area sets the scale in emu, but these data are in {data.moment_unit}, so remove "
            'instrument.area, or give the moment\'s unit (moment_unit = "emu").',
            "instrument.area",
        )
    screened = discounted if discounted.any() else None
    substrate = observe_substrate(model, experiment, data)
    loop = inspect_loop(without_faults(sweep, data.rows[discounted]))
    course = NO_COURSE
    if experiment.geometry.has_history:
        if any(branch.direction == "unordered" for branch in sweep.layout.branches):
            raise InputError(
                "A history needs the rows in the order of measurement, and these fields are in no "
                'order. Use the instrument\'s own file, or history = "equilibrium".',
                "forward.history",
            )
        course = Course.of(measurement, data)
    return Observation(data, loop, discounted, screened, substrate, course)


def measurement_parameters(
    experiment: Experiment, observation: Observation
) -> dict[str, Parameter]:
    """The instrument's and the noise's parameters by quantity, with the defaults filled in."""
    defaults = _linear_defaults(experiment, observation) | observation.substrate.default_priors()
    span = observation.span
    defaults["sigma"] = LogUniform(1e-5 * span, span)
    size = instrument.AREA if "area" in experiment.given else instrument.SCALE
    substrate = observation.substrate.quantities(experiment)
    others = (
        *instrument.BACKGROUND,
        instrument.FIELD_OFFSET,
        *substrate,
        *experiment.noise.quantities,
    )
    found = {}
    for quantity in (size, *others):
        name, unit = quantity.name, observation.data.moment_unit
        parameter = experiment.given.get(name) or make_parameter(
            quantity, experiment.name, None, ""
        )
        prior = parameter.prior or defaults[name]
        if parameter.is_default and experiment.noise.is_realistic:
            wider = None if experiment.sample.is_planar else quantity.beyond_planar
            prior = wider or quantity.realistic or prior
        found[name] = replace(parameter, prior=prior, signal_unit=unit)
    if (rough := observation.common_scale) is not None:
        component = experiment.geometry.component
        owner = "_".join(filter(None, (component * (component != "along"), experiment.sample.name)))
        about = Uniform(*sorted((rough / 3, 3 * rough)))
        common = Parameter(instrument.COMMON_SCALE, about, owner, is_default=True, signal_unit=unit)
        tied = Tied(rough, instrument.CALIBRATION * abs(rough), to=common.name)
        found |= {"scale": replace(found["scale"], prior=tied), common.quantity.name: common}
    return found


def _linear_defaults(experiment: Experiment, observation: Observation) -> dict[str, Prior]:
    sound = observation.sound
    moment = observation.data.moment[sound]
    crosses_zero = instrument.crosses_zero(observation.data.field[sound])
    fitted = {
        "slope": True,
        "offset": crosses_zero,
        "drift": crosses_zero and observation.loop.drift,
    }
    names = [name for name in fitted if fitted[name] and name not in experiment.given]
    width = _WIDE * float(np.abs(moment).max())
    # Another component may be a small share of the film's moment at every field.
    scale = Normal(0.0, width * (1 if experiment.geometry.component == "along" else _WIDE**2))
    priors: dict[str, Prior] = {"scale": scale, **dict.fromkeys(fitted, Fixed(0))}
    if names:
        # Centred on the data, so that a large background costs the likelihood no precision.
        background = instrument.background_columns(observation.data)
        columns = np.column_stack([background[name][sound] for name in names])
        centres = np.linalg.lstsq(columns, moment)[0]
        for name, centre, column in zip(names, centres, columns.T, strict=True):
            priors[name] = Normal(float(centre), width / float(np.abs(column).max()))
    return priors


def relative_noise(experiment: Experiment, data: Measurement) -> Floats:
    """Each point's noise as a multiple of sigma: 1, or the file's error over its median."""
    if not experiment.use_errors:
        return np.ones(len(data))
    errors = np.zeros(len(data)) if data.error is None else np.nan_to_num(data.error)
    if not np.median(errors) > 0:
        raise InputError(
            "noise.use_errors is set, but the data have no error column, or it is mostly zero. "
            "Remove the setting: the noise is then measured from the scatter.",
            "noise.use_errors",
        )
    # Instruments' error estimates scatter; one that is near zero would outweigh all others.
    return np.where(errors > 0, np.maximum(errors / np.median(errors), 0.3), 1.0)
