"""Refusing a scale, area or sigma that cannot belong to the data: almost always a wrong unit."""

import numpy as np

from bayesmh.errors import InputError
from bayesmh.inference.posterior import Posterior

MISMATCH = 30  # no background or lack of saturation hides a factor as large


def check_signal_size(posterior: Posterior) -> None:
    rng = np.random.default_rng(0)
    values = posterior.prior.values(posterior.prior.draw(rng, 500))
    for curve in posterior.curves.values():
        sample, data = curve.sample, curve.observation.data
        largest, unit = float(np.abs(data.moment).max()), data.moment_unit
        whose = f"sample {sample.name}'s" if sample.name else "the"
        seen = f"but {whose} signal reaches {largest:.2g} {unit}"
        if (sigma := values[sample.own("sigma")].min()) > largest:
            raise InputError(
                f"sigma is at least {sigma:.2g} {unit}, {seen}. Give it in the signal's unit, or "
                "leave it out to have it fitted.",
                "noise.sigma",
            )
        key = "area" if "area" in sample.given else "scale"
        if key not in sample.given:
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
