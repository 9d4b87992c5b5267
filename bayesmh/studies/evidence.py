"""The evidence, Z = ∫ likelihood × prior, by bridge sampling from a fit's own draws.

With p the unnormalised posterior and q a density that resembles it, Meng and Wong's optimal bridge
is the Z that solves

    ⟨ p / (s p + (1 - s) Z q) ⟩ over q  =  ⟨ Z q / (s p + (1 - s) Z q) ⟩ over p

where s is the posterior's share of all the independent draws.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from bayesmh.arrays import Floats
from bayesmh.inference.diagnostics import diagnose
from bayesmh.inference.mixture import fit_mixture
from bayesmh.inference.result import Result
from bayesmh.threads import thread_map

PROPOSALS = 4096
_BATCH = 64


@dataclass(frozen=True)
class Evidence:
    log: float
    error: float  # Monte Carlo standard error of the logarithm


def evidence(result: Result, seed: int) -> Evidence:
    posterior, draws = result._posterior, result._draws
    x = posterior.coordinates.from_points(draws.points(posterior.names))
    log_p = (draws.log_likelihood + draws.log_prior).ravel() + posterior.coordinates.to_points(x)[1]

    # A proposal that is judged on the draws it was fitted to biases Z low, so the ensembles split.
    ensembles, length = draws.log_prior.shape
    split = ensembles // 2 * length
    proposal = fit_mixture(x[:split])
    at_draws = log_p[split:] - proposal.log_density(x[split:])

    proposed = proposal.draw(np.random.default_rng(seed), PROPOSALS)
    densities = np.concatenate(thread_map(posterior, np.split(proposed, PROPOSALS // _BATCH)))
    # The sampler, too, takes a failure of the solver as zero density.
    densities[np.isnan(densities)] = -np.inf
    at_proposals = densities - proposal.log_density(proposed)

    effective = np.clip(diagnose(at_draws.reshape(-1, length)).ess_bulk, 1, len(at_draws))
    return _bridge(at_draws, at_proposals, float(effective))


def _bridge(at_draws: Floats, at_proposals: Floats, effective_draws: float) -> Evidence:
    """From log(p/q) at the posterior's draws and at the proposal's."""
    log_odds = np.log(effective_draws / len(at_proposals))

    def terms(log_z: float) -> tuple[Floats, Floats]:
        return expit(at_proposals + log_odds - log_z), expit(log_z - at_draws - log_odds)

    def imbalance(log_z: float) -> float:
        of_proposals, of_draws = terms(log_z)
        return of_proposals.sum() - effective_draws * of_draws.mean()

    finite = np.r_[at_draws, at_proposals[np.isfinite(at_proposals)]]
    if len(finite) == len(at_draws):
        return Evidence(float(np.median(at_draws)), np.inf)
    log_z = brentq(imbalance, finite.min() - 50, finite.max() + 50)
    variance = sum(
        side.var() / (side.mean() ** 2 * count + 1e-300)
        for side, count in zip(terms(log_z), (len(at_proposals), effective_draws), strict=True)
    )
    return Evidence(float(log_z), float(np.sqrt(variance)))
