"""Warnings about one curve: misfit, saturation, hysteresis and an inverted signal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from bayesmh.arrays import Floats
from bayesmh.inference.assessment.reference import Reference
from bayesmh.inference.curve_likelihood import CurveLikelihood
from bayesmh.inference.sample_model import Values

Warning = tuple[str, str]  # its code and message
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


def check_residuals(reference: Reference, name: str, values: Values) -> Residuals:
    """A posterior predictive check on the residuals of the model taken as exact.

    Whitened and summed in bins of field, replicated residuals are χ²-distributed, so each draw of
    the noise's parameters has its tail probability in closed form.
    """
    curve, plain = reference.posterior.curves[name], reference.without_model_error
    own, n = curve.sample.own, len(curve.field)
    whitened = curve.whitened(reference.full.values)[0, :n]
    fitted = [p for p in (*curve.sample.parameters, *curve.parameters.values()) if p.is_free]
    degrees = max(n - sum(p.kind in ("coupling", "stiffness", "instrument") for p in fitted), 1)
    chi2 = float(whitened @ whitened)

    count = min(64, len(values[own("sigma")]))
    noise = {own(q): values[own(q)][:count] for q in curve.sample.noise.quantities}
    replicas = {key: np.repeat(value, count) for key, value in plain.values.items()} | noise
    z = plain.problem.posterior.curves[name].whitened(replicas)[:, :n]
    order = np.argsort(np.abs(curve.field), kind="stable")
    folded = (z * np.sign(curve.field))[:, order]
    tails = [_binned_tail(folded, bins) for bins in (8, 24, 72) if n >= 3 * bins]
    if "rho" not in curve.parameters:
        lag = (z[:, 1:] * z[:, :-1]).sum(axis=1) / np.maximum((z**2).sum(axis=1), n)
        tails.append(float(chdtrc(1, n * np.maximum(lag, 0) ** 2).mean()))
    return Residuals(
        chi2,
        degrees,
        smooth_p=min(tails, default=1.0),
        size_p=float(chdtrc(degrees, chi2)),
        low_field=_low_field_misfit(np.abs(curve.field[order]), folded.mean(axis=0)),
    )


def _binned_tail(z: Floats, bins: int) -> float:
    edges = np.linspace(0, z.shape[1], bins + 1).astype(int)
    sums = np.add.reduceat(z, edges[:-1], axis=1) ** 2 / np.diff(edges)
    return float(chdtrc(bins, sums.sum(axis=1)).mean())


def _low_field_misfit(field: Floats, z: Floats) -> float | None:
    low = field <= field[0] + 0.05 * np.ptp(field)
    wild = low & (np.abs(z) > 4 * max(np.sqrt(np.mean(z[~low] ** 2)), 0.5))
    return float(field[wild].max()) if wild.any() else None


def curve_warnings(
    reference: Reference, name: str, values: Values, residuals: Residuals, saturation: Floats
) -> Iterator[Warning]:
    curve = reference.posterior.curves[name]
    observation, own = curve.observation, curve.sample.own
    size = np.abs(observation.data.field)

    if advice := _misfit(reference, name, residuals):
        yield "misfit", advice
    if (doubt := np.mean(saturation > 0.97 * size.max())) > 0.05:
        remedy = "set area and slope under [instrument] from separate measurements."
        if observation.data.moment_unit == "M/Ms":
            remedy = (
                "if you trust the normalisation, set scale = 1 and slope = 0 under [instrument]."
            )
        yield (
            "unsaturated",
            f"Saturation is in doubt: in {doubt:.0%} of the "
            f"posterior the sample is not yet saturated near {size.max():.3g} T. The scale and "
            "the substrate's slope then trade against J1 and J2. Measure to a higher field, or "
            + remedy,
        )
    if np.median(saturation) < size.min():
        yield (
            "unconstrained",
            f"The film seems to be saturated throughout the window, which starts at "
            f"{size.min():.3g} T, so the curve says nothing of the coupling. Lower min_field, or "
            "measure at lower fields.",
        )
    below = observation.loop.hysteresis_below
    if below is not None and below > size.min():
        remedy = f"Fit above it, with --min-field {_rounded_up(below):g}."
        yield (
            "hysteresis",
            f"The up and down sweeps differ up to {below:.3g} T, inside the fitted window, and the "
            "model has no hysteresis. "
            + (remedy if below < 0.7 * size.max() else "Check the sweep rate and the sample."),
        )
    offset = observation.loop.field_offset
    if offset and abs(offset) > 0.005 * size.min() and "field_offset" not in curve.sample.given:
        reach = _rounded_up(3 * abs(offset))
        yield (
            "field-offset",
            f"The loop is centred on {offset:.2g} T, not on zero. Fit that too, with "
            f"field_offset = [-{reach:g}, {reach:g}] under [instrument].",
        )
    scale = reference.draws.values.get(own("scale"))
    if scale is not None and np.quantile(scale, 0.975) < 0:
        yield (
            "inverted",
            "The fitted scale is negative, so the film's signal is inverted. That does no harm "
            "if the detector's sign is reversed. If it is not, this fit is spurious: give scale "
            "a positive range under [instrument].",
        )


def assumptions(curve: CurveLikelihood) -> Iterator[str]:
    """What the defaults take on trust, and no warning could detect."""
    offset = curve.parameters["offset"]
    if offset.is_default and not offset.is_free:
        yield (
            "The signal is taken to have no offset, which one sign of field cannot measure. An "
            "offset of 1% of the film's moment moves J1 by about 1%: if there may be one, give "
            'offset = "0 +- s" under [instrument], or measure both signs.'
        )


def _misfit(reference: Reference, name: str, residuals: Residuals) -> str | None:
    curve = reference.posterior.curves[name]
    observation = curve.observation
    size = np.abs(observation.data.field)
    lowest = observation.discounted & (size <= size.min() + 0.03 * np.ptp(size))
    low_field = residuals.low_field
    # One wild point is a spike; two at the very start are more likely domains.
    if (
        observation.discounted[np.argsort(size)[:2]].all()
        and curve.sample.tables.data.min_field is None
    ):
        low_field = max(low_field or 0, float(size[lowest].max(initial=np.sort(size)[1])))
    is_smooth = residuals.smooth_p < MISFIT_P

    parts = []
    if is_smooth:
        parts.append("The residuals are smoother than noise: the model is not quite the sample.")
        parts.append(
            "The intervals have been widened to allow for that. Before you quote J2 or Aex, "
            "which depend most on the cause, check the stack and fit again with spread = [0, 0.4], "
            "or J3 = [-1, 1] and J4 = [-1, 1], under [coupling]."
            if curve.model_error is not None
            else "These intervals are too narrow. Fit again with --noise robust."
        )
        if not curve.sample.solver.has_stiffness:
            parts.append("The likeliest cause is that the layers twist: use --solver torque.")
    rho = reference.draws.values.get(curve.sample.own("rho"))
    if not is_smooth and rho is not None and np.median(rho) > SMOOTH_RHO:
        parts.append(
            f"The residuals are so smooth (rho = {np.median(rho):.3f}) that they are more likely "
            "a misfit or a drift than noise. Check the stack and min_field, and try fitting "
            "offset or drift under [instrument]."
        )
    if residuals.size_p < MISFIT_P and residuals.chi2 > 1.3 * residuals.degrees:
        parts.append(
            f"The residuals are {(residuals.chi2 / residuals.degrees) ** 0.5:.2g} times the stated "
            "noise. Remove sigma from [noise], so that it is fitted."
        )
    unset = curve.sample.tables.data.min_field is None
    domains = min(DOMAIN_FIELD, 0.1 * size.max())
    if low_field is not None and (is_smooth or lowest.sum() > 1):
        start = max(1.5 * low_field, domains if unset else 0)
        parts.append(
            "The misfit is worst at the lowest fields, where domains remain. Leave them out with "
            f"--min-field {_rounded_up(start):g} (min_field under [data])."
        )
    elif is_smooth and unset and size.min() < domains / 2:
        parts.append(
            "The lowest fields, where domains remain, are in the fit: try "
            f"--min-field {_rounded_up(domains):g} (min_field under [data])."
        )
    return " ".join(parts) or None


def _rounded_up(value: float) -> float:
    """To two digits."""
    step = 10.0 ** (np.floor(np.log10(value)) - 1)
    return float(f"{np.ceil(value / step - 1e-9) * step:.2g}")
