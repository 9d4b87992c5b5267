"""Where each parameter's uncertainty comes from."""

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.least_squares import LeastSquares
from bayesmh.results.assessment.reference import Reference


def error_budget(reference: Reference) -> dict[str, dict[str, float]]:
    """Standard deviations that add in quadrature to the posterior's.

    Ms, the thicknesses and any known Aex take the variance that their draws explain. Of the rest,
    noise is what a linearised fit has when the scale and the background are known, background is
    what fitting them adds, and model error is what is left, the law's shrunk terms included.
    """
    posterior, draws = reference.posterior, reference.draws
    plain = reference.without_model_error
    known = {
        name: float(value[0])
        for curve in plain.problem.curves
        for name, value in curve.linear_terms(plain.values, None).items()
    }
    noise = plain.deviations(LeastSquares(plain.problem.posterior, reference.measured, known=known))
    with_instrument = [name for name in reference.moving if name not in reference.shrunk]
    with_background = plain.deviations(LeastSquares(plain.problem.posterior, with_instrument))
    Ms, thickness = (
        [draws.values[p.name].ravel() for p in posterior.prior.free if p.kind == kind]
        for kind in ("Ms", "thickness")
    )
    known_Aex = [draws.values[name].ravel() for name in reference.known_Aex]
    budget = {}
    for name in reference.measured:
        values = draws.values[name].ravel()
        causes: tuple[list[Floats], ...] = ([], Ms, Ms + thickness, Ms + thickness + known_Aex)
        total, after_Ms, after_thickness, rest = (_unexplained(values, by) for by in causes)
        linear = with_background[name] ** 2
        measured = rest if plain is reference.full else min(linear, rest)
        share = min(noise[name] ** 2 / linear, 1)
        variances = {
            "noise": measured * share,
            "Ms": total - after_Ms,
            "thickness": after_Ms - after_thickness,
            "known_Aex": after_thickness - rest,
            "background": measured * (1 - share),
            "model_error": rest - measured,
            "total": total,
        }
        budget[name] = {source: max(value, 0) ** 0.5 for source, value in variances.items()}
    return budget


def _unexplained(values: Floats, causes: list[Floats]) -> float:
    """The variance left by a linear regression on `causes`."""
    left = values - values.mean()
    if causes:
        design = np.column_stack([cause - cause.mean() for cause in causes])
        left = left - design @ np.linalg.lstsq(design, left)[0]
    return float(left.var())
