"""Warnings about one curve: saturation, hysteresis and an inverted signal."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.likelihood.optima import describe_modes, find_optima
from bayesmh.likelihood.posterior import Posterior
from bayesmh.magnetometer.instrument import CALIBRATION
from bayesmh.model.model import Model
from bayesmh.parameters.priors import Fixed, LogUniform, Normal
from bayesmh.results.assessment.doubts import Concern, Doubt
from bayesmh.results.assessment.misfit import rounded_up
from bayesmh.results.assessment.reference import Reference

NEAR_SATURATION = 0.9
BETTER = 10  # in log-likelihood: chance gives one more parameter that much once in 100,000 fits


def reach(curve: CurveLikelihood, saturation: Floats) -> Floats:
    """Saturation fields, as multiples of the highest that the curve could show."""
    return saturation / (0.97 * np.abs(curve.observation.data.field).max())


def curve_warnings(reference: Reference, name: str, saturation: Floats) -> Iterator[Concern]:
    curve = reference.posterior.curves[name]
    observation, own = curve.observation, curve.own
    size = np.abs(observation.data.field)

    is_planar = curve.sample.is_planar
    doubt = np.mean(reach(curve, saturation) > 1) if is_planar else _falls_short(reference, curve)
    if doubt > 0.05 and not _is_calibrated(curve):
        size_key = "area" if observation.data.moment_unit == "emu" else "scale"
        remedy = f"set {size_key} and slope under [instrument] from separate measurements."
        if observation.data.moment_unit == "M/Ms":
            remedy = (
                "if you trust the normalisation, set scale = 1 and slope = 0 under [instrument]."
            )
        yield Concern(
            "unsaturated",
            f"Saturation is in doubt: in {doubt:.0%} of the "
            f"posterior the sample is not yet saturated near {size.max():.3g} T. The scale and "
            f"the substrate's slope then trade against {'J1 and J2' if is_planar else 'the fit'}. "
            f"Measure to a higher field, or {remedy}",
            Doubt.UNSATURATED,
        )
    if is_planar and np.median(saturation) < size.min():
        yield Concern(
            "unconstrained",
            f"The film seems to be saturated throughout the window, which starts at "
            f"{size.min():.3g} T, so the curve says nothing of the coupling. Lower min_field, or "
            "measure at lower fields.",
            Doubt.SATURATED,
        )
    below = observation.loop.hysteresis_below
    has_history = curve.experiment.geometry.has_history
    if below is not None and below > size.min() and not has_history:
        remedy = f"Fit above it, with --min-field {rounded_up(below):g}. Or fit"
        if below >= 0.7 * size.max():
            remedy = "Check the sweep rate and the sample; or fit"
        anisotropy = "" if curve.sample.energy.others else ", and an easy axis (Keff or Ku)"
        yield Concern(
            "hysteresis",
            f"The up and down sweeps differ up to {below:.3g} T, inside the fitted window, and the "
            f"model has no hysteresis. {remedy} the loop, with --history pinned{anisotropy}.",
            Doubt.HYSTERESIS,
        )
    # A biased loop, or a minor one, is off centre for a reason that the model has.
    is_minor = (
        has_history
        and np.abs(observation.data.field.max() + observation.data.field.min()) > 0.1 * size.max()
    )
    offset = None if curve.sample.stack.biased or is_minor else observation.loop.field_offset
    if offset and abs(offset) > 0.005 * size.min() and "field_offset" not in curve.experiment.given:
        limit = rounded_up(3 * abs(offset))
        yield Concern(
            "field-offset",
            f"The loop is centred on {offset:.2g} T, not on zero. Fit that too, with "
            f"field_offset = [-{limit:g}, {limit:g}] under [instrument].",
        )
    scale = reference.draws.values.get(own("scale"))
    # A Hall or Kerr signal, or a transverse coil's, has either sign.
    is_along = curve.experiment.geometry.component == "along"
    if is_along and scale is not None and np.quantile(scale, 0.975) < 0:
        yield Concern(
            "inverted",
            "The fitted scale is negative, so the film's signal is inverted. That does no harm "
            "if the detector's sign is reversed. If it is not, this fit is spurious: give scale "
            "a positive range under [instrument].",
        )
    yield from _substrate_warnings(reference, curve)


def _falls_short(reference: Reference, curve: CurveLikelihood) -> float:
    """The share of the posterior that is far from saturation at the top field, if the film's
    moment is in doubt. A hard axis or an oblique field comes near saturation only slowly."""
    posterior, experiment = reference.posterior, curve.experiment
    scale = reference.draws.values.get(curve.own("scale"))
    if scale is None or scale.std() < 0.05 * abs(np.median(scale)):
        return 0.0
    values = posterior.prior.values(reference.draws.some_points(posterior.names, 100))
    path = experiment.geometry.path(curve.field[[np.abs(curve.field).argmax()]], values)
    along = curve.sample.signal(values, replace(path, component="along"), 0).magnetization
    return float(np.mean(np.abs(along) < NEAR_SATURATION))


def _substrate_warnings(reference: Reference, curve: CurveLikelihood) -> Iterator[Concern]:
    # A small paramagnet is no fault, but a small ratio is.
    for quantity, has_floor in (("paramagnet", False), ("blank_ratio", True)):
        parameter = curve.parameters.get(quantity)
        if parameter and parameter.is_default and isinstance(prior := parameter.prior, LogUniform):
            middle = np.median(reference.draws.values[parameter.name])
            if middle > 0.8 * prior.high or (has_floor and middle < prior.low / 0.8):
                yield Concern(
                    "prior-edge",
                    f"{parameter.name} is {middle:.2g}, at the edge of its default prior "
                    f"({prior}). If that is plausible, give it a wider one under [instrument].",
                    Doubt.PRIOR_EDGE,
                )
    if blank := curve.observation.substrate.blank:
        fit, count = curve.solve(reference.full.values), len(blank.data)
        chi2 = float((fit.blank_residual(fit.coefficients()) ** 2).sum())
        if chi2 > count + 4 * np.sqrt(2 * count):
            yield Concern(
                "misfit",
                f"The blank does not fit the sample's background: its χ² is {chi2:.0f} on {count} "
                "points. Check blank_ratio, and that both are of one wafer and in one holder; or "
                "fit without the blank.",
                Doubt.MISFIT,
            )
        if ratio := _better_ratio(reference, curve):
            yield Concern(
                "misfit",
                f"The curves fit far better with blank_ratio = {ratio:.3g} than with the one "
                "given. It is the sample's mass over the blank's: check it, or leave it out to "
                "have it fitted.",
                Doubt.MISFIT,
            )


def _better_ratio(reference: Reference, curve: CurveLikelihood) -> float | None:
    """A wrong ratio moves J1, and correlated noise can hide the misfit that it leaves."""
    if curve.parameters["blank_ratio"].is_default:
        return None
    posterior = reference.posterior
    model = posterior.model.with_settings(instrument={"blank_ratio": None})
    freed = Posterior(model, posterior.observations)
    modes = describe_modes(freed, find_optima(freed, np.random.default_rng(0)))
    best = freed.values(modes.means[:1])
    gain = freed.curves[curve.experiment.name](best)[0] - curve(reference.full.values)[0]
    return float(best[curve.own("blank_ratio")][0]) if gain > BETTER else None


def assumptions(curve: CurveLikelihood, model: Model) -> Iterator[str]:
    """What the defaults take on trust, and no warning could detect."""
    for name, (low, high) in model.ranges.items():
        if name in curve.uses and high - low != model.parameters[name].quantity.period:
            yield (
                f"By symmetry, other values of {name} give the same curves. It is reported between "
                f"{low:g} and {high:g}."
            )
    if curve.observation.common_scale is not None:
        yield (
            "Curves of one sample that have the same unit and component are taken to have the "
            f"same scale, to {CALIBRATION:.0%}, and these fit nearly as well so. If a curve's gain "
            "or geometry differs, give it a scale of its own under its instrument table."
        )
    if course := curve.observation.course.field:
        yield (
            f"The sample is taken to start in its lowest state at the sweep's first field, "
            f"{course[0]:.3g} T."
            + (
                " That need not saturate it: if it was demagnetized or came from another field, "
                'leave out the first sweep with branch = "loop" under [data].'
            )
            * bool(abs(course[0]) < 0.9 * max(np.abs(curve.field).max(), *map(abs, course)))
        )
    offset = curve.parameters["offset"]
    if offset.is_default and not offset.is_free:
        yield (
            "The signal is taken to have no offset, which one sign of field cannot measure. An "
            "offset of 1% of the film's moment moves J1 by about 1%: if there may be one, give "
            'offset = "0 +- s" under [instrument], or measure both signs.'
        )
    substrate = curve.observation.substrate
    if "paramagnet" in curve.parameters:
        yield (
            f"The substrate's ions are taken as a paramagnet at {substrate.temperature:g} K, with "
            "g = 2 and one spin. "
            + (
                "The blank shares it."
                if substrate.blank
                else "A bare substrate's curve (blank under [data]) measures it; paramagnet = 0 "
                "under [instrument] leaves it out."
            )
        )
    if substrate.blank:
        ratio, blank = curve.parameters["blank_ratio"], substrate.blank
        yield (
            f"The blank, {blank.data.name} ({len(blank.data)} points, with noise of "
            f"{blank.noise[0]:.2g} {blank.data.moment_unit}), is taken to have the sample's "
            "background, apart from one factor for the size of the piece. "
            + (
                "That factor is fitted between 1/3 and 3: if you have weighed both, set "
                "blank_ratio under [instrument] to the sample's mass over the blank's."
                if ratio.is_default
                else f"That factor, blank_ratio, is {ratio.prior}."
            )
        )


def _is_calibrated(curve: CurveLikelihood) -> bool:
    """With the film's moment and the slope both known, a curve need not reach saturation."""
    known = {
        name
        for name, given in curve.experiment.given.items()
        if isinstance(given.prior, Fixed)
        or (isinstance(given.prior, Normal) and given.prior.sd < 0.05 * abs(given.prior.mean))
    }
    sizes = (p for p in curve.sample.parameters if p.kind in ("Ms", "thickness"))
    has_moment = "scale" in known or ("area" in known and all(p.centre for p in sizes))
    return has_moment and ("slope" in known or {"blank_ratio"} <= known & set(curve.parameters))
