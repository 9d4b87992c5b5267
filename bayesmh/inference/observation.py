"""The points that a fit uses, and the priors whose defaults depend on them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import InputError
from bayesmh.inference.model import Model
from bayesmh.inference.parameters import Parameter, make_parameter
from bayesmh.inference.priors import Fixed, LogUniform, Normal, Prior
from bayesmh.inference.sample_model import SampleModel
from bayesmh.measurement import LoopCheck, Measurement, inspect_loop

Data = Measurement | Mapping[str, Measurement] | None  # None: the files that the model names
BACKGROUND = ("slope", "offset", "drift")
_WIDE = 10  # default priors of the linear terms span this many times the signal


@dataclass(frozen=True)
class Observation:
    data: Measurement  # within the field window
    loop: LoopCheck  # of the whole sweep
    discounted: Bools  # outliers, which say nothing of the parameters

    @cached_property
    def background(self) -> dict[str, Floats]:
        """What slope, offset and drift multiply. Drift is the change from first to last point."""
        rows = self.data.rows - self.data.rows.min()
        elapsed = rows / max(rows.max(), 1) - 0.5
        return dict(zip(BACKGROUND, (self.data.field, np.ones(len(rows)), elapsed), strict=True))

    @cached_property
    def span(self) -> float:
        """The size of the signal once a straight line is taken out of it."""
        field, moment = self.data.field, self.data.moment
        line = np.polynomial.Polynomial.fit(field, moment, 1)
        return max(float(np.ptp(moment - line(field))), 1e-4 * float(np.abs(moment).max()))


def observe(model: Model, data: Data) -> dict[str, Observation]:
    """Each sample's data, cut to the window that the model sets."""
    if isinstance(data, Measurement):
        if len(model.samples) > 1:
            raise InputError(
                "A joint model takes one curve a sample: name each file under [samples.NAME.data], "
                "or pass a dictionary of measurements."
            )
        data = dict.fromkeys(model.samples, data)
    given = dict(data) if isinstance(data, Mapping) else {} if data is None else {"": data}
    if not all(isinstance(curve, Measurement) for curve in given.values()):
        raise InputError("The data must be a Measurement: use bayesmh.read(path) for a file.")
    if extra := [name for name in given if name not in model.samples]:
        raise InputError(f"The model has no sample named '{extra[0]}'.")
    return {
        name: _observe(sample, given[name] if name in given else model.read_data(sample=name))
        for name, sample in model.samples.items()
    }


def _observe(sample: SampleModel, measurement: Measurement) -> Observation:
    table = sample.tables.data
    sweep = measurement.select(temperature=table.temperature, run=table.run)
    data = measurement.select(
        table.min_field, table.max_field, table.branch, table.temperature, table.run
    )
    needed = sum(p.is_free for p in sample.parameters if p.centre is None) + 6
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
    if "area" in sample.given and data.moment_unit != "emu":
        raise InputError(
            f"The area sets the scale in emu, but these data are in {data.moment_unit}, so remove "
            'instrument.area, or give the moment\'s unit (moment_unit = "emu").',
            "instrument.area",
        )
    return Observation(data, inspect_loop(sweep), np.zeros(len(data), dtype=bool))


def measurement_parameters(sample: SampleModel, observation: Observation) -> dict[str, Parameter]:
    """The instrument's and the noise's parameters by quantity, with the defaults filled in."""
    defaults = _linear_defaults(sample, observation)
    span = observation.span
    defaults["sigma"] = LogUniform(1e-5 * span, span)
    size = "area" if "area" in sample.given else "scale"
    found = {}
    for quantity in (size, *BACKGROUND, "field_offset", *sample.noise.quantities):
        parameter = sample.given.get(quantity) or make_parameter(quantity, sample.name, None, "")
        prior = parameter.prior or defaults[quantity]
        found[quantity] = replace(parameter, prior=prior, signal_unit=observation.data.moment_unit)
    return found


def _linear_defaults(sample: SampleModel, observation: Observation) -> dict[str, Prior]:
    field, moment = observation.data.field, observation.data.moment
    reach = sorted((max(field.max(), 0), max(-field.min(), 0)))
    crosses_zero = reach[0] >= 0.05 * reach[1] and min((field > 0).sum(), (field < 0).sum()) >= 3
    fitted = {
        "slope": True,
        "offset": crosses_zero,
        "drift": crosses_zero and observation.loop.drift,
    }
    names = [name for name in BACKGROUND if fitted[name] and name not in sample.given]
    width = _WIDE * float(np.abs(moment).max())
    priors: dict[str, Prior] = {"scale": Normal(0.0, width), **dict.fromkeys(BACKGROUND, Fixed(0))}
    if names:
        # Centred on the data, so that a large background costs the likelihood no precision.
        columns = np.column_stack([observation.background[name] for name in names])
        centres = np.linalg.lstsq(columns, moment)[0]
        for name, centre, column in zip(names, centres, columns.T, strict=True):
            priors[name] = Normal(float(centre), width / float(np.abs(column).max()))
    return priors


def relative_noise(sample: SampleModel, data: Measurement) -> Floats:
    """Each point's noise as a multiple of sigma: 1, or the file's error over its median."""
    if not sample.tables.noise.use_errors:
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
