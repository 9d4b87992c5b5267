"""Refusing a fit whose signal cannot be the data's: it is flat, or of quite another size."""

import numpy as np

from bayesmh.errors import InputError, SolverError
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.parameter import Values

MISMATCH = 30  # no background or lack of saturation hides a factor as large


def check_signal_size(posterior: Posterior) -> None:
    rng = np.random.default_rng(0)
    values = posterior.prior.values(posterior.prior.draw(rng, 500))
    for curve in posterior.curves.values():
        experiment, data = curve.experiment, curve.observation.data
        if not curve.sample.is_planar:
            _check_shape(curve, {name: value[:32] for name, value in values.items()})
        largest, unit = float(np.abs(data.moment).max()), data.moment_unit
        whose = f"sample {experiment.name}'s" if experiment.name else "the"
        seen = f"but {whose} signal reaches {largest:.2g} {unit}"
        if (sigma := values[curve.own("sigma")].min()) > largest:
            raise InputError(
                f"sigma is at least {sigma:.2g} {unit}, {seen}. Give it in the signal's unit, or "
                "leave it out to have it fitted.",
                "noise.sigma",
            )
        key = "area" if "area" in experiment.given else "scale"
        if key not in experiment.given:
            continue
        prior = curve.integrated.get("scale")
        sizes = np.abs(curve.known_scale(values) if prior is None else prior.draw(rng, 500))
        line = np.polynomial.Polynomial.fit(data.field, data.moment, 1)
        bend = np.median(np.abs(data.moment - line(data.field)))  # spikes hardly move it
        if sizes.min() > MISMATCH * largest or sizes.max() < bend / MISMATCH:
            advice = "area is in cm²" if key == "area" else "scale = 1 suits only normalised data"
            raise InputError(
                f"instrument.{key} makes the film's moment about {np.median(sizes):.2g} {unit}, "
                f"{seen}. Check the units ({advice}), or leave it out to have the scale fitted.",
                f"instrument.{key}",
            )


def _check_shape(curve: CurveLikelihood, values: Values) -> None:
    experiment, solver = curve.experiment, curve.sample.solver
    field = curve.field[curve.field != 0][:: max(1, len(curve.field) // 40)]
    signal, component = experiment.signal(values, field), experiment.geometry.component
    whose = f"Curve {experiment.name}: the" if experiment.name else "The"
    if np.isnan(signal).any(axis=1).all():
        raise SolverError(f"The {solver.name} solver failed at every trial. {solver.if_failed}")
    if np.nanmax(np.abs(signal)) < 1e-5:
        cause = {
            "normal": "nothing takes the spins out of the plane. Give the field's tilt, or Keff",
            "transverse": "nothing turns the moment aside. Give an anisotropy or a bias whose "
            "azimuth differs from the field's",
        }.get(component, "check the stack")
        raise InputError(
            f"{whose} {component} signal of this sample is zero by symmetry, whatever the values: "
            f"{cause}; or choose another component.",
            "data.component",
        )
    if np.nanmax(np.abs(signal - np.sign(field))) < 1e-6:
        raise InputError(
            f"{whose} model is saturated at every field, whatever the values, so its curve "
            "measures nothing. Write a spacer between two magnetic layers, as in Co(4)/SL/Co(4); "
            "or give an anisotropy (Keff, Ku or Kc) and a field direction off its easy axis.",
            "stack",
        )
