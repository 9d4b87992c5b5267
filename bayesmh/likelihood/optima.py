"""Finding the posterior's modes with no start values from the user.

Many starts descend on a thinned curve under white noise, where steps are cheap. The distinct ends
are then polished on the whole curve, under the fit's own noise model.
"""

from dataclasses import replace

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import SolverError
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.likelihood.least_squares import LeastSquares
from bayesmh.likelihood.observation import Observation
from bayesmh.likelihood.posterior import Posterior
from bayesmh.magnetometer.noise.base import SIGMA
from bayesmh.measurement import Measurement
from bayesmh.parameters.priors import Shrunk
from bayesmh.sampling.mixture import Mixture

CANDIDATES = 384  # random points, of which the best and some others become starts
STARTS = 24
MOST_MODES = 5
THINNED_POINTS = 64
GENERAL_EFFORT = 2  # times as many points and starts, for curves with jumps and more features
# Jumps start this widely rounded, and sharpen as they find their place.
SEARCH_SPREAD, POLISH_SPREAD = 0.15, 0.03
NOISE_STEPS = np.r_[0, np.outer([-1, 1], np.geomspace(0.004, 3, 10)).ravel()]


def white_posterior(posterior: Posterior, points: int | None = None) -> Posterior:
    """The same fit under white noise, on all its kept points or on about `points` of them."""
    noise: dict[str, str | None] = {"model": "white"}
    observations = posterior.observations
    if points is not None:
        noise |= {"sigma": None, "use_errors": None}
        observations = {name: _thinned(o, points) for name, o in observations.items()}
    model = posterior.model.keeping_samples(posterior.model.with_settings(noise=noise))
    return Posterior(model if points is None else model.with_rounded_jumps(), observations)


def translate(x: Floats, source: Posterior, target: Posterior) -> Floats:
    """x in the coordinates of `target`; what `source` lacks is set to its prior's median."""
    values = target.model.wrapped(source.values(x))
    medians = np.median(target.prior.draw(np.random.default_rng(0), 101), axis=0)
    points = np.tile(medians, (len(x), 1))
    for i, name in enumerate(target.names):
        points[:, i] = values.get(name, points[:, i])
    return target.coordinates.from_points(points)


def find_optima(posterior: Posterior, rng: np.random.Generator) -> Floats:
    """Distinct least-squares optima in the coordinates of `posterior`, the best first."""
    rough = white_posterior(posterior, THINNED_POINTS * _effort(posterior))
    if len(rough.model.samples) == 1:
        return translate(_descend(LeastSquares(rough), None, rng), rough, posterior)

    # Random starts fail in many dimensions. Fit each sample alone, settle the shared materials
    # from each of those fits in turn, and search each sample again with the materials held.
    everything = LeastSquares(rough)
    curves = {
        name: [n for n, curve in rough.curves.items() if curve.sample is sample]
        for name, sample in rough.model.samples.items()
    }
    uses = {name: {u for n in own for u in rough.curves[n].uses} for name, own in curves.items()}
    shared = {n for n in everything.names if sum(n in used for used in uses.values()) > 1}
    best = rough.coordinates.from_points(rough.prior.draw(rng, 1))
    for held in (set(), shared):
        alone = []
        for name, used in uses.items():
            moving = [n for n in everything.names if n in used - held]
            alone.append(_descend(LeastSquares(rough, moving, curves[name]), best[0], rng)[0])
            best = alone[-1][None]
        starts = np.where([n in shared for n in rough.names], alone, best)
        ends = everything.minimise(np.unique(starts, axis=0))
        best = _distinct(everything, ends)[:1]
    return translate(best, rough, posterior)


def describe_modes(posterior: Posterior, optima: Floats) -> Mixture:
    """Laplace's approximation about each optimum that carries any weight."""
    smooth = posterior
    if _effort(posterior) > 1:
        rounded = posterior.model.with_rounded_jumps(only_sharp=True)
        smooth = Posterior(rounded, posterior.observations)
        optima = _rounded(smooth, translate(optima, posterior, smooth), POLISH_SPREAD, 1)
    modes = _laplace(smooth, optima)
    if smooth.names == posterior.names:
        return modes
    own = [smooth.names.index(name) for name in posterior.names]
    rows = modes.factors[:, own]
    factors = np.linalg.cholesky(rows @ rows.transpose(0, 2, 1))
    return replace(modes, means=modes.means[:, own], factors=factors)


def _effort(posterior: Posterior) -> int:
    return 1 if all(s.is_planar for s in posterior.model.samples.values()) else GENERAL_EFFORT


def _rounded(posterior: Posterior, x: Floats, least: float, most: float) -> Floats:
    columns = [p.quantity.rounds_jumps for p in posterior.prior.free]
    if not any(columns):
        return x
    points = posterior.coordinates.to_points(x)[0]
    points[:, columns] = np.clip(points[:, columns], least, most)
    return posterior.coordinates.from_points(points)


def _laplace(posterior: Posterior, optima: Floats) -> Mixture:
    problem = LeastSquares(posterior)
    x = problem.fit_sigma(optima)[0]
    tuned = any(p.kind == "noise" and p.quantity is not SIGMA for p in posterior.prior.free)
    for _ in range(3 if tuned else 2):
        x = np.array([_tune_noise(posterior, point) for point in x]) if tuned else x
        x = problem.minimise(x, iterations=12)
        x = x if tuned else problem.fit_sigma(x)[0]
        density = np.nan_to_num(posterior(x), nan=-np.inf, neginf=-np.inf)
        x = x[density >= density.max() - 30 - 0.05 * sum(len(c.field) for c in problem.curves)]
    density = posterior(x)
    if not np.isfinite(density).any():
        raise SolverError("The solver failed at every fit that was tried. Try another solver.")
    order = np.argsort(-density, kind="stable")[: np.isfinite(density).sum()]
    x, density = x[order], density[order]

    covariance = np.array([np.diag(_noise_widths(posterior, point) ** 2) for point in x])
    covariance[:, problem.active[:, None], problem.active] = problem.covariance(x)
    factors = np.linalg.cholesky(covariance)
    log_mass = density + np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
    kept = (log_mass > log_mass.max() - 15) & _first_of_each(x, factors)
    kept[log_mass.argmax()] |= not kept.any()
    # Laplace's weights are rough, so every mode that is kept gets some walkers.
    weights = np.exp(log_mass[kept] - log_mass[kept].max()) + 0.1
    return Mixture(weights / weights.sum(), x[kept], factors[kept], max(6, x.shape[1]))


def _descend(problem: LeastSquares, base: Floats | None, rng: np.random.Generator) -> Floats:
    """The distinct ends of many starts. Parameters that do not move keep their `base` values."""
    effort = _effort(problem.posterior)
    x = np.vstack([_candidates(problem.posterior, rng) for _ in range(effort)])
    x, starts = _rounded(problem.posterior, x, SEARCH_SPREAD, SEARCH_SPREAD), effort * STARTS
    if base is not None:
        x = np.where(np.isin(np.arange(len(base)), problem.active), x, base)
    x, cost = problem.fit_sigma(x)
    order = np.argsort(cost, kind="stable")
    others = rng.choice(order[starts // 2 : len(x) // 2], starts // 2, replace=False)
    x = x[np.r_[order[: starts // 2], others]]
    x, cost = problem.fit_sigma(problem.minimise(x, iterations=8))
    x = x[np.argsort(cost, kind="stable")[: STARTS * 2 // 3]]
    return _distinct(problem, problem.minimise(x, iterations=25, precision=0.03))


def _distinct(problem: LeastSquares, ends: Floats) -> Floats:
    x, cost = problem.fit_sigma(ends)
    order = np.argsort(cost, kind="stable")
    # Generous: a mode with five times the residual may win once model error is allowed for.
    x = x[order[cost[order] <= cost.min() + 3.2 * THINNED_POINTS]]
    factors = np.linalg.cholesky(problem.covariance(x))
    return x[_first_of_each(x[:, problem.active], factors)][:MOST_MODES]


def _first_of_each(x: Floats, factors: Floats) -> Bools:
    """Which points lie more than two standard deviations from every earlier one that is kept."""
    distances = Mixture(np.ones(len(x)), x, factors).distances(x)
    kept = np.ones(len(x), dtype=bool)
    for i in range(1, len(x)):
        kept[i] = (distances[:i, i][kept[:i]] > 4).all()
    return kept


def _candidates(posterior: Posterior, rng: np.random.Generator) -> Floats:
    """Draws from the prior. Most get couplings that bend the curve within the measured fields."""
    points = posterior.prior.draw(rng, CANDIDATES)
    values, guided = posterior.prior.values(points), points.copy()
    for curve in posterior.curves.values():
        moment = 1e4 * curve.sample.moment_per_area(values)
        strength = np.abs(curve.field).max() * moment / 4 * 10 ** rng.uniform(-2, 0.3, CANDIDATES)
        for parameter in curve.sample.parameters:
            if parameter.is_free and parameter.quantity.starts:
                least, most = parameter.quantity.starts
                i, trial = posterior.names.index(parameter.name), guided.copy()
                trial[:, i] = strength * rng.uniform(least, most, CANDIDATES)
                likely = posterior.prior(trial) > posterior.prior(guided) - 5
                guided[likely] = trial[likely]
    if _effort(posterior) > 1:
        guided = _of_every_size(posterior, points, guided, rng)
    points[CANDIDATES // 4 :] = guided[CANDIDATES // 4 :]
    return posterior.coordinates.from_points(points)


def _of_every_size(
    posterior: Posterior, points: Floats, guided: Floats, rng: np.random.Generator
) -> Floats:
    """One stack's energies may differ a thousandfold, so each is shrunk by a factor of its own."""
    for i, parameter in enumerate(posterior.prior.free):
        is_energy = parameter.kind in ("coupling", "anisotropy") and parameter.unit != "°"
        if is_energy and not isinstance(parameter.prior, Shrunk):
            trial = guided.copy()
            trial[:, i] = points[:, i] * 10 ** rng.uniform(-3, 0, CANDIDATES)
            is_taken = posterior.prior(trial) > posterior.prior(guided) - 5
            is_taken &= rng.random(CANDIDATES) < 0.4
            guided[is_taken] = trial[is_taken]
    return guided


def _tune_noise(posterior: Posterior, x: Floats) -> Floats:
    """Better noise parameters at x, found one at a time, since their widths differ fiftyfold."""
    for curve, column in _noise_columns(posterior):
        trials, density = _scan(posterior, curve, x, column)
        x = trials[density.argmax()]
    return x


def _noise_widths(posterior: Posterior, x: Floats) -> Floats:
    """How far each noise parameter can move alone from x. The warm-up corrects this guess."""
    widths, steps = np.ones(len(x)), NOISE_STEPS[1:]
    for curve, column in _noise_columns(posterior):
        density = _scan(posterior, curve, x, column)[1][1:]
        mass = np.abs(steps) * np.exp(density - density.max())
        widths[column] = np.sqrt(mass @ steps**2 / mass.sum())
    return np.minimum(widths, (posterior.coordinates.high - posterior.coordinates.low) / 4)


def _noise_columns(posterior: Posterior) -> list[tuple[CurveLikelihood, int]]:
    return [
        (curve, posterior.names.index(p.name))
        for curve in posterior.curves.values()
        for p in reversed(curve.parameters.values())
        if p.kind == "noise" and p.is_free
    ]


def _scan(
    posterior: Posterior, curve: CurveLikelihood, x: Floats, column: int
) -> tuple[Floats, Floats]:
    """Steps from x in one column, and their log-density with this curve alone."""
    trials = np.tile(x, (len(NOISE_STEPS), 1))
    trials[:, column] += NOISE_STEPS
    trials = posterior.coordinates.clip(trials)
    points, log_jacobian = posterior.coordinates.to_points(trials)
    density = curve(posterior.prior.values(points)) + posterior.prior(points) + log_jacobian
    return trials, np.fmax(density, -1e300)


def _thinned(observation: Observation, points: int) -> Observation:
    """Half the points spread evenly through the data, and half evenly in the logarithm of rank."""
    data, kept = observation.data, np.flatnonzero(~observation.discounted)
    by_size = kept[np.argsort(np.abs(data.field[kept]), kind="stable")]
    ranks = np.r_[np.linspace(0, 1, points // 2 + 8), np.geomspace(0.002, 0.3, points // 2 - 8)]
    chosen = np.unique(by_size[np.round(ranks * (len(kept) - 1)).astype(int)])
    if len(kept) <= points:
        chosen = kept
    field, moment, rows = data.field[chosen], data.moment[chosen], data.rows[chosen]
    few = Measurement(
        field, moment, moment_unit=data.moment_unit, rows=rows if observation.course.rows else None
    )
    return replace(observation, data=few, discounted=np.zeros(len(chosen), bool), screened=None)
