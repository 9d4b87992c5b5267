"""Sample F's posterior again, by nested sampling: a check of its modes' weights.

It shares only the likelihood with a fit. The default priors are written out anew.
"""

import numpy as np
from scipy import stats

import bayesmh as bm
from bayesmh.arrays import Floats

LIVE_POINTS = 1000


def nested_draws(model: bm.Model, data: bm.Measurement) -> tuple[dict[str, Floats], Floats, float]:
    """The draws by name, their weights, and how many independent ones they are worth."""
    from nautilus import Sampler

    likelihood = bm.LogLikelihood(model, data)
    names = likelihood.names
    noise = np.diff(data.select(min_field=1).moment).std()

    def from_unit_cube(cube: Floats) -> Floats:
        u = dict(zip(names, cube.T.clip(1e-9, 1 - 1e-9), strict=True))
        J1, J2 = stats.t.ppf(u["J1"], 3, 1, 2.5), stats.t.ppf(u["J2"], 3, 0.5, 1.5)
        size = np.hypot(J1, J2)
        found = {
            "J1": J1,
            "J2": J2,
            "J3": 0.017 * size * stats.norm.ppf(u["J3"]),
            "J4": 0.009 * size * stats.norm.ppf(u["J4"]),
            "dJ1": 0.18 * size * stats.halfnorm.ppf(u["dJ1"]),
            "Aex_Co85Ru15": 100 ** u["Aex_Co85Ru15"],
            # Narrower than the defaults, where they are flat, and far wider than the posterior.
            "sigma": noise * 4 ** (u["sigma"] - 0.5),
            "rho": 0.2 + 0.5 * u["rho"],
            "model_error": stats.loguniform.ppf(u["model_error"], 2e-5, 0.005),
            "impurity": stats.loguniform.ppf(u["impurity"], 0.001, 0.006),
        }
        return np.column_stack([found[name] for name in names])

    def log_likelihood(points: Floats) -> Floats:
        """Far out in the priors' tails a solver may fail, which counts as no density."""
        try:
            return likelihood(points)
        except bm.SolverError:
            if len(points) == 1:
                return np.array([-np.inf])
            return np.concatenate([log_likelihood(half) for half in np.array_split(points, 2)])

    sampler = Sampler(
        *(from_unit_cube, log_likelihood, len(names), LIVE_POINTS),
        n_networks=1,
        vectorized=True,
        pass_dict=False,
        seed=1,
    )
    sampler.run(n_eff=2000, discard_exploration=True)
    points, log_weights, _ = sampler.posterior()
    return dict(zip(names, points.T, strict=True)), np.exp(log_weights), float(sampler.n_eff)
