"""Whether the model describes a curve, and what to do if it does not."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, chdtrc

from bayesmh.arrays import Floats
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.likelihood.least_squares import LeastSquares
from bayesmh.likelihood.optima import translate, white_posterior
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.parameter import Values
from bayesmh.parameters.quantity import MEASURED
from bayesmh.physics.path import EQUILIBRIUM, FOLLOW
from bayesmh.results.assessment.doubts import Concern, Doubt
from bayesmh.results.assessment.reference import Optimum, Reference

BINS = 20
CURVE_DRAWS = 512  # they give the median curve to about 0.01% of the film's moment
# As shares of the film's moment. The default noise is made for a slight misfit.
SLIGHT, LARGE = 0.002, 0.005
BEYOND_NOISE = 4  # standard errors of a bin's mean
MISFIT_P = 0.001
SMOOTH_RHO = 0.96
DOMAIN_FIELD = 0.2  # T: above it the published samples are free of domains


@dataclass(frozen=True)
class Residuals:
    """How the curve's residuals compare with those that the fitted noise would produce."""

    chi2: float  # under the fit's own noise model
    degrees: int
    smooth_p: float  # the chance of residuals as smooth, if the model were exact
    size_p: float  # the chance of a χ² as large
    low_field: float | None  # below this field the misfit is far worse than elsewhere
    misfit: float  # the physical model's worst bin, as a share of the film's moment
    is_large: bool  # some bin is off by more than LARGE, and by more than noise explains


def check_residuals(reference: Reference, name: str, values: Values) -> Residuals:
    """A posterior predictive check on the residuals of the model taken as exact.

    Whitened and summed in bins of field, replicated residuals are χ²-distributed, so each draw of
    the noise's parameters has its tail probability in closed form.
    """
    curve, plain = reference.posterior.curves[name], reference.without_model_error
    own, n = curve.own, len(curve.field)
    whitened = curve.whitened(reference.full.values)[0, :n]
    fitted = [p for p in (*curve.experiment.parameters, *curve.parameters.values()) if p.is_free]
    degrees = max(n - sum(p.kind in (*MEASURED, "instrument") for p in fitted), 1)
    chi2 = float(whitened @ whitened)

    count = min(64, len(values[own("sigma")]))
    noise = {own(q.name): values[own(q.name)][:count] for q in curve.experiment.noise.quantities}
    replicas = {key: np.repeat(value, count) for key, value in plain.values.items()} | noise
    z = plain.problem.posterior.curves[name].whitened(replicas)[:, :n]
    posterior = reference.posterior
    many = posterior.prior.values(reference.draws.some_points(posterior.names, CURVE_DRAWS))
    means, errors = _bins(curve, many)
    return Residuals(
        chi2,
        degrees,
        smooth_p=_smooth_p(curve, z),
        size_p=float(chdtrc(degrees, chi2)),
        low_field=_low_field_misfit(curve.field, z.mean(axis=0)),
        misfit=float(means.max()),
        is_large=bool((means > np.maximum(LARGE, BEYOND_NOISE * errors)).any()),
    )


def _bins(curve: CurveLikelihood, values: Values) -> tuple[Floats, Floats]:
    """The size of the physical model's mean residual in each bin, and what noise gives it."""
    parts = curve.decompose(values, None)
    residual = parts.moment - np.median(parts.film + parts.background, axis=0)
    order = np.argsort(curve.field, kind="stable")
    if curve.experiment.geometry.has_history:  # or else the two sweeps' errors would cancel
        order = np.arange(len(order))
    bins = np.array_split(order, min(BINS, len(residual)))
    rho = float(np.clip(np.median(values.get(curve.own("rho"), 0.0)), 0, SMOOTH_RHO))
    counts = np.array([len(each) for each in bins])
    independent = np.maximum(counts * (1 - rho) / (1 + rho), 1)
    errors = np.sqrt([np.mean(parts.sigma[each] ** 2) for each in bins] / independent)
    means = np.abs([residual[each].mean() for each in bins])
    moment = np.median(np.abs(parts.scale))
    return means / moment, errors / moment


def _smooth_p(curve: CurveLikelihood, z: Floats) -> float:
    n = len(curve.field)
    sign = np.ones(n) if curve.sample.stack.biased else np.sign(curve.field)
    folded = (z * sign)[:, np.argsort(sign * curve.field, kind="stable")]
    if curve.experiment.geometry.has_history:  # its two sweeps may err in opposite ways
        folded = z
    tails = [_binned_tail(folded, bins) for bins in (8, 24, 72) if n >= 3 * bins]
    if "rho" not in curve.parameters:
        tails.append(_neighbours_tail(z))
    return min(tails, default=1.0)


def _neighbours_tail(z: Floats) -> float:
    """By von Neumann's ratio, in Leipnik's distribution, which holds for a short curve too."""
    n, power = z.shape[1], (z**2).sum(axis=1)
    shared = np.maximum(power - (np.diff(z) ** 2).sum(axis=1) / 2, 0)
    lag = shared / np.maximum(power, n / 4)  # residuals far below the noise do no harm
    return float(betainc((n + 1) / 2, 0.5, 1 - lag**2).mean())


def _binned_tail(z: Floats, bins: int) -> float:
    edges = np.linspace(0, z.shape[1], bins + 1).astype(int)
    sums = np.add.reduceat(z, edges[:-1], axis=1) ** 2 / np.diff(edges)
    return float(chdtrc(bins, sums.sum(axis=1)).mean())


def _low_field_misfit(field: Floats, z: Floats) -> float | None:
    size = np.abs(field)
    low = size <= size.min() + 0.05 * np.ptp(size)
    wild = low & (np.abs(z) > 4 * max(np.sqrt(np.mean(z[~low] ** 2)), 0.5))
    return float(size[wild].max()) if wild.any() else None


def misfit_warning(
    reference: Reference, name: str, residuals: Residuals, drift: str | None
) -> Concern | None:
    """At most one for a curve. `drift` says how the result moves in a narrower window."""
    curve = reference.posterior.curves[name]
    allows_error = curve.model_error is not None
    is_smooth = residuals.smooth_p < MISFIT_P and (not allows_error or residuals.misfit > SLIGHT)
    rho = float(np.median(reference.draws.values.get(curve.own("rho"), 0.0)))
    is_loud = residuals.size_p < MISFIT_P and residuals.chi2 > 1.3 * residuals.degrees
    domains = _domains(curve, residuals, is_smooth)

    signs = []
    if is_smooth or residuals.is_large:
        signs.append(
            f"The model misses the data by up to {residuals.misfit:.2%} of the film's moment, and "
            "the residuals are smoother than noise."
        )
    elif rho > SMOOTH_RHO:
        signs.append(
            f"The residuals are so smooth (rho = {rho:.3f}) that they are more likely a misfit or "
            "a drift than noise."
        )
    if is_loud:
        signs.append(
            f"The residuals are {(residuals.chi2 / residuals.degrees) ** 0.5:.2g} times the stated "
            "noise. Remove sigma from [noise], so that it is fitted."
        )
    if drift:
        signs.append(drift)
    exhausted = reference.exhausts_model_error(name)
    signs += [f"{p.name} lies at the top of its prior ({p.prior})." for p in exhausted]
    if domains:
        signs.append("The lowest fields stand out, as they do where domains remain.")
    if not signs:
        return None

    is_covered = allows_error and not (residuals.is_large or is_loud or drift or exhausted)
    signs.append(
        "The intervals have been widened to allow for that."
        if is_covered
        else "These intervals are too narrow."
    )
    if len(signs) > 2 or not is_loud:
        signs.append(_remedy(reference, name, domains))
    return Concern("misfit", " ".join(signs), None if is_covered else Doubt.MISFIT)


def _domains(curve: CurveLikelihood, residuals: Residuals, is_smooth: bool) -> float | None:
    """The field up to which the first points are wild, if that looks like domains."""
    discounted, size = curve.observation.discounted, np.abs(curve.observation.data.field)
    lowest = discounted & (size <= size.min() + 0.03 * np.ptp(size))
    field = residuals.low_field
    # One wild point is a spike; two at the very start are more likely domains.
    if discounted[np.argsort(size)[:2]].all() and curve.experiment.data.min_field is None:
        field = max(field or 0, float(size[lowest].max(initial=np.sort(size)[1])))
    return field if is_smooth or lowest.sum() > 1 else None


def _remedy(reference: Reference, name: str, domains: float | None) -> str:
    """The one next step."""
    curve = reference.posterior.curves[name]
    size = np.abs(curve.observation.data.field)
    history = curve.experiment.geometry.history
    if history == FOLLOW:
        return (
            "Real films switch by domain walls, below the field of coherent rotation: try "
            "--history pinned."
        )
    if history == EQUILIBRIUM and (curve.observation.loop.hysteresis_below or 0) > size.min():
        return "The hysteresis may be the cause: deal with that first."
    if start := _better_start(reference, name, domains):
        return f"Leave out the lowest fields, with --min-field {start:g} (min_field under [data])."
    if not curve.sample.solver.has_stiffness and curve.sample.stack.spacers:
        return "The likeliest cause is that the layers twist: use --solver energy."
    if curve.model_error is None:
        return "Fit again with --noise robust."
    if not curve.sample.is_planar:
        return (
            "Check the stack, the values that you fixed, and the field's direction: tilt = "
            '"0 +- 3" under [data] fits a misalignment. Or try a further term, such as K2.'
        )
    held = [
        f"{term} = {span}"
        for term, span in (("J3", "[-1, 1]"), ("J4", "[-1, 1]"), ("dJ1", "[0, 2]"))
        if not reference.posterior.parameters[curve.sample.own(term)].is_free
    ]
    if len(held) == 3:
        return f"Fit the longer coupling law, with {', '.join(held)} under [coupling]."
    return (
        "Check the stack and the values that you fixed, and whether the signal has an offset, a "
        "drift or a second magnetic phase."
    )


def _better_start(reference: Reference, name: str, domains: float | None) -> float | None:
    """A lowest field from which the misfit is gone, so that the advice is not given twice.

    Failing that, a fit that was given no window is told the usual one.
    """
    curve = reference.posterior.curves[name]
    size = np.abs(curve.observation.data.field)
    usual = min(DOMAIN_FIELD, 0.1 * size.max())
    lacks_window = curve.experiment.data.min_field is None and size.min() < usual / 2
    lacks_window &= curve.sample.is_planar  # others' features often lie at the lowest fields
    if not (domains or lacks_window):
        return None
    first = max(1.5 * (domains or 0), usual if lacks_window else 0)
    for start in (rounded_up(first * factor) for factor in (1, 1.5, 2.25, 3.4)):
        if start < 0.25 * size.max() and _fits_from(reference, name, start):
            return start
    return rounded_up(usual) if lacks_window else None


def _least_squares_from(reference: Reference, name: str, start: float) -> Optimum | None:
    """Of the fit's own law, with the noise measured anew. None if too few points are left."""
    posterior, observation = reference.posterior, reference.posterior.observations[name]
    left_out = observation.discounted | (np.abs(observation.data.field) < start)
    if (~left_out).sum() < 10:
        return None
    narrowed = posterior.observations | {name: replace(observation, discounted=left_out)}
    white = white_posterior(Posterior(posterior.model, narrowed))
    problem = LeastSquares(white, reference.moving)
    x = problem.minimise(translate(reference.full.x, posterior, white), iterations=15)
    return Optimum(problem, problem.fit_sigma(x)[0])


def _fits_from(reference: Reference, name: str, start: float) -> bool:
    """Whether a fit above `start` would leave only noise, and stay put in a narrower window."""
    curve, best = reference.posterior.curves[name], _least_squares_from(reference, name, start)
    if best is None:
        return False
    if curve.model_error is None and (later := _least_squares_from(reference, name, 2 * start)):
        shifts = (
            abs(later.values[n] - best.values[n]) / sd for n, sd in later.deviations().items()
        )
        if any(shift > 2 for shift in shifts):
            return False
    narrow = best.problem.posterior.curves[name]
    z = narrow.whitened(best.values)[:, : len(narrow.field)]
    if "rho" in curve.parameters:
        lag = (z[:, 1:] * z[:, :-1]).sum(axis=1) / (z**2).sum(axis=1)
        z = narrow.basis.whiten(z, np.minimum(lag, SMOOTH_RHO))
    z /= np.sqrt(np.mean(z**2))
    is_slight = curve.model_error is not None and _bins(narrow, best.values)[0].max() < SLIGHT
    is_noise = _smooth_p(narrow, z) > 10 * MISFIT_P
    return bool(is_slight or is_noise) and _low_field_misfit(narrow.field, z[0]) is None


def rounded_up(value: float) -> float:
    """To two digits."""
    step = 10.0 ** (np.floor(np.log10(value)) - 1)
    return float(f"{np.ceil(value / step - 1e-9) * step:.2g}")
