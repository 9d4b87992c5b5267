"""What design and calibrate assume of a curve that nobody has measured."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model
from bayesmh.parameters.priors import Earlier, LogUniform, Uniform
from bayesmh.wording import listing

DEFAULT_SIGMA = 0.002  # of the saturated moment: a good vibrating-sample magnetometer
NO_FILE = dict.fromkeys(("file", "blank", "branch", "run"))  # clears these under [data]

Fields = ArrayLike | Mapping[str, ArrayLike]  # in tesla: every curve's, or each one's by its name


def fields_of(model: Model, field: Fields) -> dict[str, Floats]:
    given = field if isinstance(field, Mapping) else dict.fromkeys(model.experiments, field)
    if set(given) != set(model.experiments):
        names = [name for name in model.experiments if name]
        curves = f"for each of {listing(names, 100)}" if names else "alone: the model has one curve"
        raise InputError(f"Give one list of fields, {'or one ' * bool(names)}{curves}.")
    return {name: _checked(given[name]) for name in model.experiments}


def middle(model: Model, experiment: Experiment, quantity: str, default: float) -> float:
    """Of what the model says of an instrument's or a noise's parameter."""
    parameter = experiment.given.get(quantity)
    if parameter is None:
        return default
    prior = parameter.prior
    if isinstance(prior, Uniform):
        return (prior.low + prior.high) / 2
    if isinstance(prior, LogUniform):
        return (prior.low * prior.high) ** 0.5
    if isinstance(prior, Earlier):
        return model.carried[prior.file].centre(parameter.name)
    return parameter.centre or 0.0


def _checked(field: ArrayLike) -> Floats:
    try:
        fields = np.atleast_1d(np.asarray(field, dtype=float))
    except (TypeError, ValueError):
        fields = np.zeros(0)
    if fields.ndim != 1 or not fields.size or not np.isfinite(fields).all():
        raise InputError("The fields must be a list of finite numbers, in tesla.")
    return fields
