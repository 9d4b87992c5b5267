"""Quantities that follow from the fitted parameters."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from bayesmh.arrays import Floats
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.magnetometer.instrument import SCALE
from bayesmh.model.sample import SampleModel
from bayesmh.parameters.parameter import Parameter, Values
from bayesmh.parameters.priors import LogUniform, Uniform
from bayesmh.parameters.quantity import Quantity
from bayesmh.physics.materials import AEX
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.terms.coupling import zero_field_angle
from bayesmh.results.summary import PROBABILITY, Derived

ZERO_FIELD_ANGLE = Quantity(
    "zero_field_angle", "the angle between the two sides at zero field", "derived", "°", r"\Delta_0"
)
ERROR_FACTOR = Quantity(
    *("error_factor", "the noise over the file's own errors", "derived", ""),
    r"\sigma/\sigma_\mathrm{file}",
)
AREA_ABOVE_CURVE = Quantity(
    "area_above_curve", "the integral of 1 − M/Ms over all positive fields", "derived", "T", "S"
)
AEX_EFFECTIVE = Quantity("Aex_effective", "", "derived", "pJ/m", r"A_\mathrm{eff}")


def interval(parameter: Parameter, draws: Floats) -> dict[str, Any]:
    """The fields of an `Interval`, which is equal-tailed."""
    tail = (1 - PROBABILITY) / 2
    low, median, high = np.quantile(draws, [tail, 0.5, 1 - tail]).tolist()
    numbers = {"median": median, "sd": float(draws.std()), "low": low, "high": high}
    return numbers | {"unit": parameter.unit, "label": parameter.label, "kind": parameter.kind}


def derived_entry(parameter: Parameter, draws: Floats) -> Derived:
    return Derived(**interval(parameter, draws), meaning=parameter.quantity.meaning)


def derive(curve: CurveLikelihood, values: Values) -> Iterator[tuple[Parameter, Floats]]:
    """Each with its draws. Its quantity's `meaning` is its definition in words."""
    sample, data = curve.sample, curve.observation.data
    if sample.is_planar:
        multilayer = sample.multilayer(values)
        angle = zero_field_angle(multilayer.spacers[0].law)
        yield Parameter(ZERO_FIELD_ANGLE, None, sample.name), np.degrees(angle)
        yield Parameter(AREA_ABOVE_CURVE, None, sample.name), area_above_curve(multilayer)
    yield from sample.energy.derived(values)
    if curve.experiment.geometry.has_history:
        from bayesmh.results.assessment.switching import loop_features  # late: it needs kernels

        yield from loop_features(curve, values)
    if "area" in curve.parameters:
        quantity = replace(SCALE, meaning="area times the sum of Ms t")
        scale = Parameter(quantity, None, curve.experiment.name, signal_unit=data.moment_unit)
        yield scale, np.asarray(curve.known_scale(values))
    if curve.experiment.use_errors and data.error is not None:
        factor = values[curve.own("sigma")] / np.median(np.nan_to_num(data.error))
        yield Parameter(ERROR_FACTOR, None, curve.experiment.name), factor
    if combination := _measured_stiffness(sample, values):
        quantity = replace(AEX_EFFECTIVE, meaning=combination[1])
        yield Parameter(quantity, None, sample.name), combination[0]


def area_above_curve(multilayer: Multilayer) -> Floats:
    """∫(1 − M/Ms) dB in T: the work that saturates the film, W(0) − min W, over its moment."""
    (spacer,) = multilayer.spacers
    c = np.cos(np.linspace(0, np.pi, 129))
    gains = spacer.law @ (1 - c ** np.arange(1, spacer.law.shape[1] + 1)[:, None])
    z = np.linspace(-4, 4, 17) if spacer.dJ1.any() else np.zeros(1)
    step = np.outer(spacer.dJ1, 1 - c)
    patches = [(gains + each * step).max(axis=1) for each in z]
    work = np.average(patches, axis=0, weights=np.exp(-(z**2) / 2))
    # `spread` multiplies the whole law by a normal strength of mean 1, clipped at 0.
    reach = 1 / np.maximum(spacer.spread, 1e-3)
    strength = ndtr(reach) + np.exp(-(reach**2) / 2) / (reach * np.sqrt(2 * np.pi))
    return strength * work / (multilayer.Ms * multilayer.thickness).sum(axis=1)


def _measured_stiffness(sample: SampleModel, values: Values) -> tuple[Floats, str] | None:
    """With bulk and interface stiffness both free, the data measure only their springs in series.

    That is the weighted mean of compliances whose posterior is narrowest.
    """
    names = [
        p.name
        for p in sample.parameters
        if p.quantity is AEX and isinstance(p.prior, Uniform | LogUniform)
    ]
    if len(names) < 2 or not {sample.own("Aex_interface"), sample.own("Aex_faces")} & set(names):
        return None
    compliances = np.array([1 / values[name] for name in names])
    weights = np.linalg.lstsq(np.cov(compliances), np.ones(len(names)))[0]
    weights /= weights.sum()
    terms = " + ".join(f"{w:.3f}/{name}" for w, name in zip(weights, names, strict=True))
    return 1 / (weights @ compliances), f"1 / ({terms.replace('+ -', '- ')})"
