"""Simulated curves drawn from a model's own prior, with its noise and its model error."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.execution.progress import Listener
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.likelihood.observation import Data, observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.likelihood.substrate import choosing_temperature
from bayesmh.measurement import Measurement
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model
from bayesmh.model.simulate import correlated_noise
from bayesmh.model.symmetry import folded
from bayesmh.parameters.joint_prior import JointPrior
from bayesmh.parameters.parameter import Parameter, Values
from bayesmh.parameters.priors import LogUniform, Uniform
from bayesmh.results.fitting import fit
from bayesmh.studies.unmeasured import DEFAULT_SIGMA, NO_FILE, Fields, fields_of, middle

DEFAULT_FIELD = np.linspace(0.05, 7, 140)
DEFAULT_LOOP = np.r_[np.linspace(7, -7, 70), np.linspace(-7, 7, 70)]  # for a history or a bias


def template(
    model: Model,
    data: Data,
    field: Fields | None,
    sigma: float | None,
    progress: bool | Listener,
) -> tuple[Model, dict[str, Measurement], dict[str, float]]:
    """A model that can be drawn from, curves that give its fields, and the signal's size.

    The default priors of the scale, the background and sigma are set by the data and are far too
    wide to draw from. The first two keep one value, and sigma gets a range about the noise. The
    priors are folded as a fit folds them, so that each truth is the image that a fit reports.
    """
    if sigma is not None and not 1e-6 <= sigma <= 1:
        raise InputError("sigma is the noise as a share of the film's moment, such as 0.002.")
    if any(experiment.data.blank for experiment in model.experiments.values()):
        raise InputError(
            "A calibration cannot simulate a blank. Remove blank from [data] to calibrate the "
            "sample's curve alone.",
            "data.blank",
        )
    has_files = all(experiment.data.file for experiment in model.experiments.values())
    signal: dict[str, float] = {}
    cleared = dict(NO_FILE)
    if data is not None or (field is None and has_files):
        if field is not None:
            raise InputError("Give the fields or the data, not both.")
        curves = {name: seen.data for name, seen in observe(model, data).items()}
        pilot = fit(model, data, max_steps=100, progress=progress)
        signal = {name: float(np.median(draws)) for name, draws in pilot.draws.items()}
        if any(experiment.geometry.has_history for experiment in model.experiments.values()):
            curves = {name: _whole_run(model, data, name) for name in curves}
            del cleared["branch"]
    else:
        fields = fields_of(model, usual_fields(model) if field is None else field)
        curves = {name: _blank(each, fields[name]) for name, each in model.experiments.items()}

    changes: dict[str, Any] = {}
    for name, experiment in model.experiments.items():
        scale = signal.setdefault(experiment.own("scale"), _stated_scale(model, experiment))
        if "sigma" not in experiment.given:
            measured = signal.get(experiment.own("sigma")) if sigma is None else None
            noise = measured or abs(scale) * (sigma or DEFAULT_SIGMA)
            changes[name] = {"noise": {"sigma": {"log": [noise / 1.5, noise * 1.5]}}}
        elif (noise := _largest(experiment.given["sigma"], abs(scale))) < 1e-5 * abs(scale):
            raise InputError(
                f"sigma = {noise:g} is in the signal's unit, but the model does not say how large "
                "the signal is. Give the data, or set scale or area under [instrument].",
                "instrument.scale",
            )
    model = model.with_settings(data=cleared).with_each(changes)
    used = {name: seen.data.field for name, seen in observe(model, curves, screens=False).items()}
    return folded(model, used), curves, signal


def template_posterior(model: Model, curves: Mapping[str, Measurement]) -> Posterior:
    """Every point counts, since only the curves' fields matter."""
    return Posterior(model, observe(model, curves, screens=False))


def draw_curves(
    posterior: Posterior,
    signal: Mapping[str, float],
    rng: np.random.Generator,
    sweeps: Mapping[str, Measurement] | None = None,
) -> tuple[dict[str, float], dict[str, Measurement]]:
    """One draw of the sampled parameters, and each curve's simulated measurement.

    A history runs through the rows that a fit leaves out, so its curve has all those of `sweeps`.
    """
    values = posterior.prior.values(posterior.prior.draw(rng, 1))
    truth = {name: float(values[name][0]) for name in posterior.names}
    simulated = {}
    for name, curve in posterior.curves.items():
        own, like = curve.own, curve.observation.data
        for quantity, prior in curve.integrated.items():
            stated = quantity in curve.experiment.given
            value = prior.draw(rng, 1)[0] if stated else signal.get(own(quantity), 0.0)
            values[own(quantity)] = np.array([value])
        reduced = curve.flawed_curve(values, rng) + curve.paramagnet(values)
        moment = curve.known_scale(values) * reduced[0]
        for quantity, column in curve.background.items():
            moment += values[own(quantity)] * column
        rho = float(values[own("rho")][0]) if own("rho") in values else 0.0
        noise = correlated_noise(rng, int(np.ptp(like.rows)) + 1, rho)[like.rows - like.rows.min()]
        moment += values[own("sigma")] * curve.relative_noise * noise
        if sweeps and curve.experiment.geometry.has_history:
            like = sweeps[name]
            moment = _with_unused_rows(curve, values, rng, like, moment)
        simulated[name] = Measurement(
            like.field,
            moment,
            like.error,
            moment_unit=like.moment_unit,
            rows=like.rows,
            temperature=curve.observation.substrate.temperature,
        )
    return truth, simulated


def _with_unused_rows(
    curve: CurveLikelihood,
    values: Values,
    rng: np.random.Generator,
    sweep: Measurement,
    used: Floats,
) -> Floats:
    """The moment at every row of `sweep`, given that at the `used` ones."""
    film = curve.experiment.signal(values, sweep.field)[0]
    moment = curve.known_scale(values) * np.nan_to_num(film)
    moment += values[curve.own("slope")] * sweep.field + values[curve.own("offset")]
    moment += values[curve.own("sigma")] * rng.standard_normal(len(sweep))
    moment[np.searchsorted(sweep.rows, curve.observation.data.rows)] = used
    return moment


def _whole_run(model: Model, data: Data, name: str) -> Measurement:
    given = data.get(name) if isinstance(data, Mapping) else data
    whole = model.read_data(sample=name) if given is None else given
    table = model.experiment(name).data
    return whole.select(temperature=choosing_temperature(whole, table.temperature), run=table.run)


def usual_fields(model: Model) -> dict[str, Floats]:
    return {
        name: DEFAULT_LOOP
        if each.geometry.has_history or each.sample.stack.biased
        else DEFAULT_FIELD
        for name, each in model.experiments.items()
    }


def _largest(sigma: Parameter, unknown: float) -> float:
    prior = sigma.prior
    return prior.high if isinstance(prior, Uniform | LogUniform) else sigma.centre or unknown


def _blank(experiment: Experiment, field: Floats) -> Measurement:
    """A curve of any shape, to carry the fields."""
    unit = "emu" if "area" in experiment.given else "a.u."
    return Measurement(field, np.tanh(field / (0.2 * np.abs(field).max() or 1)), moment_unit=unit)


def _stated_scale(model: Model, experiment: Experiment) -> float:
    """The middle of what the model says of the film's moment, or 1."""
    if "area" not in experiment.given:
        return middle(model, experiment, "scale", 1)
    given = [p for each in model.experiments.values() for p in each.given.values()]
    prior = JointPrior([*model.parameters.values(), *given], model.carried.values())
    values = prior.values(prior.draw(np.random.default_rng(0), 101))
    moment = values[experiment.own("area")] * experiment.sample.moment_per_area(values)
    return float(np.median(moment))
