"""One sample has one moment, so its curves in one unit share their scale, if the data allow it.

A free scale for each curve trades against the anisotropy, and lets a small misfit move it far. But
gains and geometries do differ, so curves that fit clearly worse with a common scale keep their own.
"""

from dataclasses import replace

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.least_squares import LeastSquares
from bayesmh.likelihood.optima import translate, white_posterior
from bayesmh.likelihood.posterior import Posterior

WORSE = 1.3  # the factor in any curve's scatter beyond which the scales are taken to differ
_POINTS = 200


def with_common_scales(posterior: Posterior, best: Floats) -> Posterior:
    """`best`, (1, d), is its optimum."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, curve in posterior.curves.items():
        experiment = curve.experiment
        if not experiment.sets_scale:
            kind = experiment.geometry.component, curve.observation.data.moment_unit
            groups.setdefault((curve.sample.name, *kind), []).append(name)
    # One parameter stands for a sample's component, so only its first unit can be tied.
    firsts = {key[:2]: names for key, names in reversed(groups.items()) if len(names) > 1}
    for names in firsts.values():
        values = posterior.values(best)
        curves = [posterior.curves[name] for name in names]
        scale = np.median([c.linear_terms(values, None)[c.own("scale")] for c in curves])
        tied = {n: replace(posterior.observations[n], common_scale=float(scale)) for n in names}
        trial = Posterior(posterior.model, posterior.observations | tied)
        start = translate(best, posterior, trial)
        if (_scatters(trial, start) < WORSE * _scatters(posterior, best)).all():
            posterior, best = trial, start
    return posterior


def _scatters(posterior: Posterior, start: Floats) -> Floats:
    """Of each curve about the least-squares fit."""
    white = white_posterior(posterior, _POINTS)
    problem, x = LeastSquares(white), translate(start, posterior, white)
    for _ in range(3):
        x = problem.minimise(problem.fit_sigma(x)[0], iterations=12)
    values = white.values(problem.fit_sigma(x)[0])
    return np.array([values[curve.own("sigma")][0] for curve in white.curves.values()])
