"""Simulated curves drawn from a model's own prior, with its noise and its model error."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.errors import InputError
from bayesmh.inference.fit import fit
from bayesmh.inference.model import Model
from bayesmh.inference.observation import Data, observe
from bayesmh.inference.parameters import Parameter
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.priors import LogUniform, Uniform
from bayesmh.inference.progress import Listener
from bayesmh.inference.sample_model import SampleModel
from bayesmh.inference.simulate import correlated_noise
from bayesmh.measurement import Measurement

DEFAULT_FIELD = np.linspace(0.05, 7, 140)
DEFAULT_SIGMA = 0.002  # of the film's moment


def template(
    model: Model,
    data: Data,
    field: ArrayLike | None,
    sigma: float | None,
    progress: bool | Listener,
) -> tuple[Model, dict[str, Measurement], dict[str, float]]:
    """A model that can be drawn from, curves that give its fields, and the signal's size.

    The default priors of the scale, the background and sigma are set by the data and are far too
    wide to draw from. The first two keep one value, and sigma gets a range about the noise.
    """
    if sigma is not None and not 1e-6 <= sigma <= 1:
        raise InputError("sigma is the noise as a share of the film's moment, such as 0.002.")
    has_files = all(sample.tables.data.file for sample in model.samples.values())
    signal: dict[str, float] = {}
    if data is not None or (field is None and has_files):
        if field is not None:
            raise InputError("Give the fields or the data, not both.")
        curves = {name: seen.data for name, seen in observe(model, data).items()}
        pilot = fit(model, data, max_steps=100, progress=progress)
        signal = {name: float(np.median(draws)) for name, draws in pilot.draws.items()}
    else:
        curves = {name: _blank(s, field) for name, s in model.samples.items()}

    changes: dict[str, Any] = {}
    for name, sample in model.samples.items():
        scale = signal.setdefault(sample.own("scale"), _stated_scale(model, sample))
        unselected = dict.fromkeys(("file", "branch", "temperature", "run"))
        changes[name] = {"data": unselected, "noise": {}}
        if "sigma" not in sample.given:
            measured = signal.get(sample.own("sigma")) if sigma is None else None
            noise = measured or abs(scale) * (sigma or DEFAULT_SIGMA)
            changes[name]["noise"] = {"sigma": {"log": [noise / 1.5, noise * 1.5]}}
        elif (noise := _largest(sample.given["sigma"], abs(scale))) < 1e-5 * abs(scale):
            raise InputError(
                f"sigma = {noise:g} is in the signal's unit, but the model does not say how large "
                "the signal is. Give the data, or set scale or area under [instrument].",
                "instrument.scale",
            )
    model = model.with_settings(**changes.get("", {"samples": changes}))
    return model, curves, signal


def draw_curves(
    posterior: Posterior, signal: Mapping[str, float], rng: np.random.Generator
) -> tuple[dict[str, float], dict[str, Measurement]]:
    """One draw of the sampled parameters, and each sample's simulated measurement."""
    values = posterior.prior.values(posterior.prior.draw(rng, 1))
    truth = {name: float(values[name][0]) for name in posterior.names}
    simulated = {}
    for name, curve in posterior.curves.items():
        own, like = curve.sample.own, curve.observation.data
        for quantity, prior in curve.integrated.items():
            stated = quantity in curve.sample.given
            value = prior.draw(rng, 1)[0] if stated else signal.get(own(quantity), 0.0)
            values[own(quantity)] = np.array([value])
        moment = curve.known_scale(values) * curve.flawed_curve(values, rng)[0]
        for quantity, column in curve.observation.background.items():
            moment += values[own(quantity)] * column
        rho = float(values[own("rho")][0]) if own("rho") in values else 0.0
        noise = correlated_noise(rng, int(np.ptp(like.rows)) + 1, rho)[like.rows - like.rows.min()]
        moment += values[own("sigma")] * curve.relative_noise * noise
        simulated[name] = Measurement(
            like.field, moment, like.error, moment_unit=like.moment_unit, rows=like.rows
        )
    return truth, simulated


def _largest(sigma: Parameter, unknown: float) -> float:
    prior = sigma.prior
    return prior.high if isinstance(prior, Uniform | LogUniform) else sigma.centre or unknown


def _blank(sample: SampleModel, field: ArrayLike | None) -> Measurement:
    """A curve of any shape, to carry the fields."""
    fields = np.asarray(DEFAULT_FIELD if field is None else field, dtype=float)
    if fields.ndim != 1 or not fields.size:
        raise InputError("The fields must be a list of numbers, in tesla.")
    unit = "emu" if "area" in sample.given else "a.u."
    return Measurement(
        fields, np.tanh(fields / (0.2 * np.abs(fields).max() or 1)), moment_unit=unit
    )


def _stated_scale(model: Model, sample: SampleModel) -> float:
    """The middle of what the model says of the film's moment, or 1."""
    if not {"scale", "area"} & set(sample.given):
        return 1.0
    blanks = {name: _blank(other, None) for name, other in model.samples.items()}
    unwindowed = model.with_settings(data=None, noise={"use_errors": None})
    posterior = Posterior(unwindowed, observe(unwindowed, blanks))
    values = posterior.prior.values(posterior.prior.draw(np.random.default_rng(0), 101))
    return float(np.median(posterior.curves[sample.name].known_scale(values)))
