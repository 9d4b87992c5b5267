"""Warnings about one parameter: left free by the data, or pressed against its prior."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import LogUniform, Normal, StudentT, Uniform
from bayesmh.parameters.quantity import MEASURED, PHYSICAL
from bayesmh.results.assessment.doubts import Concern, Doubt
from bayesmh.results.assessment.reference import Reference
from bayesmh.results.summary import Bound
from bayesmh.wording import listing

# A normal posterior cut two standard deviations from its centre ends this near its 95% interval.
EDGE = 0.09
CONFLICT = 3.5  # prior standard deviations
TIED = 0.7  # a correlation: half of the variance is shared
_DOUBTS = {"prior-edge": Doubt.PRIOR_EDGE, "unconstrained": Doubt.UNCONSTRAINED}


@dataclass(frozen=True)
class Finding(Concern):
    bound: Bound | None = None  # one-sided, at 95%


def check_parameters(reference: Reference, split: Collection[str]) -> dict[str, Finding]:
    """By name. Those that are `split` between modes are wide for that reason, which is no fault."""
    parameters, draws = reference.posterior.parameters, reference.draws.values
    found = {}
    for name, values in draws.items():
        parameter = parameters[name]
        finding = _check(parameter, values, _rivals(reference, parameter))
        if finding and not (name in split and finding.code == "unconstrained"):
            doubt = _DOUBTS[finding.code] if parameter.kind == "coupling" else None
            is_anisotropy = parameter.kind == "anisotropy"
            found[name] = replace(finding, doubt=Doubt.ANISOTROPY if is_anisotropy else doubt)
    return found


def check_ties(
    reference: Reference, found: dict[str, Finding]
) -> tuple[dict[str, Finding], list[Concern]]:
    """An edge cuts short all that is tied to it. The findings with those, and their warnings."""
    parameters, draws = reference.posterior.parameters, reference.draws.values
    flagged, warnings = dict(found), list[Concern]()
    for name, finding in found.items():
        # A lower bound on a stiffness is no such edge: beyond it the curve hardly changes.
        is_edge = finding.code == "prior-edge" or (finding.bound and finding.bound.side == "upper")
        tied = [
            other
            for other in reference.measured
            if is_edge
            and other not in flagged
            and abs(np.corrcoef(draws[name].ravel(), draws[other].ravel())[0, 1]) > TIED
        ]
        if tied:
            has_coupling = any(parameters[other].kind == "coupling" for other in tied)
            finding = replace(
                finding,
                message=f"{finding.message} The same prior limits {listing(tied)}, tied to {name}.",
                doubt=Doubt.PRIOR_EDGE if has_coupling else finding.doubt,
            )
            flagged |= dict.fromkeys(tied, Finding("prior-edge", finding.message))
        warnings.append(finding)
    return flagged, warnings


def _rivals(reference: Reference, parameter: Parameter) -> list[str]:
    """The other unknown stiffnesses in a stack with this one."""
    rivals = (
        other.name
        for sample in reference.posterior.model.samples.values()
        if parameter in sample.parameters
        for other in sample.parameters
        if other.kind == "stiffness" and isinstance(other.prior, Uniform | LogUniform)
    )
    return [name for name in dict.fromkeys(rivals) if name != parameter.name]


def _check(parameter: Parameter, draws: Floats, rivals: list[str]) -> Finding | None:
    prior, name = parameter.prior, parameter.name
    if parameter.quantity.is_amplitude:  # the check of misfit covers it
        return None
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
    if isinstance(prior, StudentT):  # it has no edge
        low, high = np.quantile(draws, [0.025, 0.975])
        is_vague = high - low > max(prior.scale, 2 * min(abs(low), abs(high)))
        return _unconstrained(parameter, draws, False, False, rivals) if is_vague else None
    if not isinstance(prior, Uniform | LogUniform) or parameter.quantity.name == "rho":
        return None

    warp = np.log if parameter.limits[0] > 0 else np.asarray
    low, high = warp(np.quantile(draws, [0.025, 0.975]))
    start, end = warp([prior.low, prior.high])
    at_low, at_high = low - start < EDGE * (high - low), end - high < EDGE * (high - low)
    # Reaching a limit of physics, such as no spread at all, is a result and not a fault.
    at_low &= not prior.low == parameter.limits[0] == 0
    if isinstance(written := parameter.unfolded, Uniform):  # nor is a mirror, or a turn's seam
        is_whole = written.high - written.low >= (parameter.quantity.period or np.inf)
        at_low &= prior.low == written.low and not is_whole
        at_high &= prior.high == written.high and not is_whole
    wide = np.ptp(np.quantile(draws, [0.025, 0.975])) > 0.6 * (prior.high - prior.low)
    if parameter.kind == "stiffness":
        wide |= high - low > np.log(3 if at_low or at_high else 5)
    if parameter.kind in MEASURED and parameter.limits[0] < 0:  # it may have either sign
        vague = high - low > max(0.15 * (end - start), 2 * min(abs(low), abs(high)))
        wide |= vague and (at_low or at_high)
    if wide and parameter.kind in PHYSICAL:
        return _unconstrained(parameter, draws, bool(at_low), bool(at_high), rivals)
    if at_low or at_high:
        side, edge = ("lower", prior.low) if at_low else ("upper", prior.high)
        return Finding(
            "prior-edge",
            f"{name} lies against the {side} end of its prior, {edge:g}, which cuts its interval "
            "short. Widen that prior and fit again.",
        )
    return None


def _unconstrained(
    parameter: Parameter, draws: Floats, at_low: bool, at_high: bool, rivals: list[str]
) -> Finding:
    name = parameter.name
    remedy = "Fix it from another measurement, or measure over a wider range of field."
    if parameter.kind == "anisotropy":
        remedy = "Fix it from another measurement, or add a curve with the field along a hard axis."
    if parameter.kind == "Ms":
        remedy = (
            "The curve's shape cannot measure Ms, and J1, J2 and Aex all scale with it: state Ms, "
            "or give the area under [instrument]."
        )
    if parameter.kind == "stiffness" and rivals:
        remedy = (
            f"It trades off against {listing(rivals)}, since one curve measures stiffnesses only "
            f"in combination: give {'one' if len(rivals) == 1 else 'all but one'} of them."
        )
    elif parameter.kind == "stiffness":
        remedy = (
            "One curve tells little of a stiffness: give it from another measurement, or see what "
            "another stack would tell with `bayesmh design`."
        )
    # For the others, which side the posterior leans to is mostly the priors' volume.
    if at_low == at_high or parameter.kind != "stiffness":
        message = f"The data do not constrain {name}: its interval is mostly its prior's."
        return Finding("unconstrained", f"{message} Do not quote it as measured. {remedy}")
    sign, level = (">", 0.05) if at_high else ("<", 0.95)
    value = float(np.quantile(draws, level))
    quote = f"{name} {sign} {value:.3g} {parameter.unit}".strip()
    return Finding(
        "unconstrained",
        f"The data bound {name} on one side only. Quote {quote} (95%, under this prior), and not "
        f"its median. {remedy}",
        bound=Bound(side="lower" if at_high else "upper", value=value),
    )
