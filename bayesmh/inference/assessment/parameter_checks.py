"""Warnings about one parameter: left free by the data, or pressed against its prior."""

from dataclasses import dataclass

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference.parameters import AMPLITUDES, PHYSICAL, Parameter
from bayesmh.inference.priors import LogUniform, Normal, Uniform

# A normal posterior cut two standard deviations from its centre ends this near its 95% interval.
EDGE = 0.09
CONFLICT = 3.5  # prior standard deviations


@dataclass(frozen=True)
class Finding:
    code: str
    message: str
    bound: dict[str, float | str] | None = None  # one-sided, at 95%


def check_parameter(parameter: Parameter, draws: Floats) -> Finding | None:
    prior, name = parameter.prior, parameter.name
    if parameter.quantity in AMPLITUDES:
        return _amplitude(parameter, draws)
    if parameter.kind not in PHYSICAL and parameter.is_default:
        return None
    if isinstance(prior, Normal):
        pull = (np.median(draws) - prior.mean) / prior.sd
        if abs(pull) < CONFLICT:
            return None
        return Finding(
            "prior-edge",
            f"The data pull {name} {abs(pull):.1f} standard deviations from its prior ({prior}). "
            "Check that value, the thicknesses and the area, or give it a wider prior.",
        )
    if not isinstance(prior, Uniform | LogUniform) or parameter.quantity == "rho":
        return None

    warp = np.log if parameter.limits[0] > 0 else np.asarray
    low, high = warp(np.quantile(draws, [0.025, 0.975]))
    start, end = warp([prior.low, prior.high])
    at_low, at_high = low - start < EDGE * (high - low), end - high < EDGE * (high - low)
    # Reaching a limit of physics, such as no spread at all, is a result and not a fault.
    at_low &= not prior.low == parameter.limits[0] == 0
    wide = np.ptp(np.quantile(draws, [0.025, 0.975])) > 0.6 * (prior.high - prior.low)
    if parameter.kind == "stiffness":
        wide |= high - low > np.log(3 if at_low or at_high else 5)
    if parameter.kind == "coupling" and parameter.quantity != "spread":
        wide |= high - low > max(0.15 * (end - start), 2 * min(abs(low), abs(high))) and (
            at_low or at_high
        )
    if wide and parameter.kind in PHYSICAL:
        return _unconstrained(parameter, draws, bool(at_low), bool(at_high))
    if at_low or at_high:
        side, edge = ("lower", prior.low) if at_low else ("upper", prior.high)
        return Finding(
            "prior-edge",
            f"{name} lies against the {side} end of its prior, {edge:g}, which cuts its interval "
            "short. Widen that prior and fit again.",
        )
    return None


def _amplitude(parameter: Parameter, draws: Floats) -> Finding | None:
    """These are meant to range over their priors, but not to pile up at the top."""
    prior, top = parameter.prior, 0.6 if parameter.quantity == "model_error" else 0.8
    if not isinstance(prior, Uniform | LogUniform) or np.median(draws) < top * prior.high:
        return None
    return Finding(
        "prior-edge",
        f"The data differ from the model by more than the intervals allow for: {parameter.name} "
        f"lies at the top of its prior, {prior.high:g}. Check the stack and min_field, try spread "
        f"or J3 and J4 under [coupling], or widen {parameter.quantity} under [noise].",
    )


def _unconstrained(parameter: Parameter, draws: Floats, at_low: bool, at_high: bool) -> Finding:
    name = parameter.name
    remedy = "Fix it from another measurement, or measure over a wider range of field."
    if parameter.kind == "Ms":
        remedy = (
            "The curve's shape cannot measure Ms, and J1, J2 and Aex all scale with it: state Ms, "
            "or give the area under [instrument]."
        )
    if parameter.kind == "stiffness":
        remedy = (
            "Stiffness shows only where the layer twists, which needs strong coupling or a thick "
            "layer: `bayesmh design` predicts what another stack would give."
        )
    # For the others, which side the posterior leans to is mostly the priors' volume.
    if at_low == at_high or parameter.kind != "stiffness":
        message = f"The data do not constrain {name}: its interval is mostly its prior's."
        return Finding("unconstrained", f"{message} Do not quote it as measured. {remedy}")
    side, sign, level = ("lower", ">", 0.05) if at_high else ("upper", "<", 0.95)
    value = float(np.quantile(draws, level))
    quote = f"{name} {sign} {value:.3g} {parameter.unit}".strip()
    return Finding(
        "unconstrained",
        f"The data bound {name} on one side only. Quote {quote} (95%, under this prior), and not "
        f"its median. {remedy}",
        {"side": side, "value": value},
    )
