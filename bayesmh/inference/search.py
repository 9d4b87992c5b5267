"""Finding the posterior's modes with no start values from the user.

Many starts descend on a thinned curve under white noise, where steps are cheap. The distinct ends
are then polished on the whole curve, under the fit's own noise model.
"""

from dataclasses import replace

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import SolverError
from bayesmh.inference.least_squares import LeastSquares
from bayesmh.inference.mixture import Mixture
from bayesmh.inference.observation import Observation
from bayesmh.inference.posterior import Posterior
from bayesmh.measurement import Measurement

CANDIDATES = 384  # random points, of which the best and some others become starts
STARTS = 24
MOST_MODES = 5
THINNED_POINTS = 64


def white_posterior(posterior: Posterior, points: int | None = None) -> Posterior:
    """The same fit under white noise, on all its kept points or on about `points` of them."""
    noise: dict[str, str | None] = {"model": "white"}
    observations = posterior.observations
    if points is not None:
        noise |= {"sigma": None, "use_errors": None}
        observations = {name: _thinned(o, points) for name, o in observations.items()}
    return Posterior(posterior.model.with_settings(noise=noise), observations)


def translate(x: Floats, source: Posterior, target: Posterior) -> Floats:
    """x in the coordinates of `target`; what `source` lacks is set to its prior's median."""
    values = source.values(x)
    medians = np.median(target.prior.draw(np.random.default_rng(0), 101), axis=0)
    points = np.tile(medians, (len(x), 1))
    for i, name in enumerate(target.names):
        points[:, i] = values.get(name, points[:, i])
    return target.coordinates.from_points(points)


def find_optima(posterior: Posterior, rng: np.random.Generator) -> Floats:
    """Distinct least-squares optima in the coordinates of `posterior`, the best first."""
    rough = white_posterior(posterior, THINNED_POINTS)
    if len(rough.curves) == 1:
        return translate(_descend(LeastSquares(rough), None, rng), rough, posterior)

    # Random starts fail in many dimensions. Fit each sample alone, settle the shared materials
    # from each of those fits in turn, and search each sample again with the materials held.
    everything = LeastSquares(rough)
    uses = {name: curve.uses for name, curve in rough.curves.items()}
    shared = {n for n in everything.names if sum(n in used for used in uses.values()) > 1}
    best = rough.coordinates.from_points(rough.prior.draw(rng, 1))
    for held in (set(), shared):
        alone = []
        for name, used in uses.items():
            moving = [n for n in everything.names if n in used - held]
            alone.append(_descend(LeastSquares(rough, moving, [name]), best[0], rng)[0])
            best = alone[-1][None]
        starts = np.where([n in shared for n in rough.names], alone, best)
        ends = everything.minimise(np.unique(starts, axis=0))
        best = _distinct(everything, ends)[:1]
    return translate(best, rough, posterior)


def describe_modes(posterior: Posterior, optima: Floats, rng: np.random.Generator) -> Mixture:
    """Laplace's approximation about each optimum that carries any weight."""
    problem = LeastSquares(posterior)
    x = problem.fit_sigma(optima)[0]
    tuned = any(p.kind == "noise" and p.quantity != "sigma" for p in posterior.prior.free)
    for _ in range(2):
        x = np.array([_tune_noise(posterior, point, rng) for point in x]) if tuned else x
        x = problem.minimise(x, iterations=12)
        x = x if tuned else problem.fit_sigma(x)[0]
        density = np.nan_to_num(posterior(x), nan=-np.inf, neginf=-np.inf)
        x = x[density >= density.max() - 30 - 0.05 * sum(len(c.field) for c in problem.curves)]
    density = posterior(x)
    if not np.isfinite(density).any():
        raise SolverError("The solver failed at every fit that was tried. Try another solver.")
    order = np.argsort(-density, kind="stable")[: np.isfinite(density).sum()]
    x, density = x[order], density[order]

    covariance = np.tile(np.diag(_noise_widths(posterior) ** 2), (len(x), 1, 1))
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
    x = _candidates(problem.posterior, rng)
    if base is not None:
        x = np.where(np.isin(np.arange(len(base)), problem.active), x, base)
    x, cost = problem.fit_sigma(x)
    order = np.argsort(cost, kind="stable")
    others = rng.choice(order[STARTS // 2 : CANDIDATES // 2], STARTS // 2, replace=False)
    x = x[np.r_[order[: STARTS // 2], others]]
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
        ranges = {"J1": (-0.3, 1), "J2": (-0.1, 0.5), "J3": (-0.01, 0.01), "J4": (-0.01, 0.01)}
        for quantity, (low, high) in ranges.items():
            if (name := curve.sample.own(quantity)) in posterior.names:
                i, trial = posterior.names.index(name), guided.copy()
                trial[:, i] = strength * rng.uniform(low, high, CANDIDATES)
                likely = posterior.prior(trial) > posterior.prior(guided) - 5
                guided[likely] = trial[likely]
    points[CANDIDATES // 4 :] = guided[CANDIDATES // 4 :]
    return posterior.coordinates.from_points(points)


def _tune_noise(posterior: Posterior, x: Floats, rng: np.random.Generator) -> Floats:
    """The best noise parameters at x, by a random search that closes in."""
    for curve in posterior.curves.values():
        names = [p.name for p in curve.parameters.values() if p.kind == "noise" and p.is_free]
        columns = [posterior.names.index(name) for name in names]
        for width in (1.0, 0.5, 0.2):
            trials = np.tile(x, (32, 1))
            trials[1:, columns] += width * rng.standard_normal((31, len(columns)))
            trials = posterior.coordinates.clip(trials)
            points, log_jacobian = posterior.coordinates.to_points(trials)
            density = curve(posterior.prior.values(points)) + posterior.prior(points) + log_jacobian
            x = trials[np.nan_to_num(density, nan=-np.inf).argmax()]
    return x


def _noise_widths(posterior: Posterior) -> Floats:
    """A first guess, which burn-in corrects."""
    widths = np.full(len(posterior.names), 0.3)
    for curve in posterior.curves.values():
        if (name := curve.sample.own("sigma")) in posterior.names:
            points = len(curve.field) / (3 if "rho" in curve.parameters else 1)
            widths[posterior.names.index(name)] = 1 / np.sqrt(2 * points)
    return np.minimum(widths, (posterior.coordinates.high - posterior.coordinates.low) / 4)


def _thinned(observation: Observation, points: int) -> Observation:
    """Half the points spread evenly through the data, and half evenly in the logarithm of rank."""
    data, kept = observation.data, np.flatnonzero(~observation.discounted)
    by_size = kept[np.argsort(np.abs(data.field[kept]), kind="stable")]
    ranks = np.r_[np.linspace(0, 1, points // 2 + 8), np.geomspace(0.002, 0.3, points // 2 - 8)]
    chosen = np.unique(by_size[np.round(ranks * (len(kept) - 1)).astype(int)])
    if len(kept) <= points:
        chosen = kept
    few = Measurement(data.field[chosen], data.moment[chosen], moment_unit=data.moment_unit)
    return replace(observation, data=few, discounted=np.zeros(len(chosen), dtype=bool))
