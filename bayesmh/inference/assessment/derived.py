"""Quantities that follow from the fitted parameters."""

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.forward import zero_field_angle
from bayesmh.inference.curve_likelihood import CurveLikelihood
from bayesmh.inference.parameters import Parameter
from bayesmh.inference.priors import LogUniform, Uniform
from bayesmh.inference.sample_model import COUPLINGS, SampleModel, Values

Derived = tuple[Parameter, Floats, str]  # with its definition in words


def derive(curve: CurveLikelihood, values: Values) -> list[Derived]:
    sample, data = curve.sample, curve.observation.data
    coupling = np.column_stack([values[sample.own(J)] for J in COUPLINGS])
    found = {
        "zero_field_angle": (
            np.degrees(zero_field_angle(coupling)),
            "the angle between the two sides at zero field",
        )
    }
    if "area" in curve.parameters:
        found["scale"] = (np.asarray(curve.known_scale(values)), "area times the sum of Ms t")
    if sample.tables.noise.use_errors and data.error is not None:
        factor = values[sample.own("sigma")] / np.median(np.nan_to_num(data.error))
        found["error_factor"] = (factor, "the noise over the file's own errors")
    if combination := _measured_stiffness(sample, values):
        found["Aex_effective"] = combination
    return [
        (Parameter(sample.own(q), q, None, sample.name, signal_unit=data.moment_unit), *rest)
        for q, rest in found.items()
    ]


def _measured_stiffness(sample: SampleModel, values: Values) -> tuple[Floats, str] | None:
    """With bulk and interface stiffness both free, the data measure only their springs in series.

    That is the weighted mean of compliances whose posterior is narrowest.
    """
    names = [
        p.name
        for p in sample.parameters
        if p.quantity == "Aex" and isinstance(p.prior, Uniform | LogUniform)
    ]
    if len(names) < 2 or not {sample.own("Aex_interface"), sample.own("Aex_faces")} & set(names):
        return None
    compliances = np.array([1 / values[name] for name in names])
    weights = np.linalg.lstsq(np.cov(compliances), np.ones(len(names)))[0]
    weights /= weights.sum()
    terms = " + ".join(f"{w:.3f}/{name}" for w, name in zip(weights, names, strict=True))
    return 1 / (weights @ compliances), f"1 / ({terms.replace('+ -', '- ')})"
