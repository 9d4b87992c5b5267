"""The evidence, Z = ∫ likelihood × prior, by bridge sampling from a fit's own draws.

With p the unnormalised posterior and q a density that resembles it, Meng and Wong's optimal bridge
is the Z that solves

    ⟨ p / (s p + (1 - s) Z q) ⟩ over q  =  ⟨ Z q / (s p + (1 - s) Z q) ⟩ over p

where s is the posterior's share of all the independent draws.

A fit keeps one of the solutions that symmetry makes equal, by narrowing a prior. Z is that of the
prior as it was written, so each draw also counts for its images.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from bayesmh.arrays import Floats
from bayesmh.execution.threads import thread_map
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import Normal, Uniform
from bayesmh.results.result import Record
from bayesmh.sampling.diagnostics import diagnose
from bayesmh.sampling.mixture import fit_mixture

PROPOSALS = 4096
_BATCH = 64
_IMAGES = 24  # either way: enough for an eighth of a turn to fill any angle's limits


@dataclass(frozen=True)
class Evidence:
    log: float
    error: float  # Monte Carlo standard error of the logarithm


def evidence(record: Record, seed: int) -> Evidence:
    posterior, draws = record.posterior, record.draws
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
    found = _bridge(at_draws, at_proposals, float(effective))
    images = np.ones(draws.log_prior.size)
    for parameter in posterior.prior.free:
        if parameter.unfolded is not None:
            images *= _unfolded_ratio(parameter, draws.values[parameter.name].ravel())
    return Evidence(found.log + float(np.log(images.mean())), found.error)


def _unfolded_ratio(parameter: Parameter, x: Floats) -> Floats:
    """The written prior summed over the images of x, over the folded prior at x.

    It is 1 unless the written prior was lopsided, as a tilt of "1 +- 2" is about 0.
    """
    written, folded = parameter.unfolded, parameter.prior
    assert isinstance(written, Uniform | Normal) and isinstance(folded, Uniform | Normal)
    width = folded.high - folded.low
    if width == parameter.quantity.period:
        images = x + width * np.arange(-_IMAGES, _IMAGES + 1)[:, None]
    else:  # mirrors at both ends; one that the fold did not make has no prior beyond it
        turns = 2 * width * np.arange(-_IMAGES, _IMAGES + 1)[:, None]
        images = np.vstack([x + turns, 2 * folded.low - x + turns])
    return np.exp(written.log_density(images) - folded.log_density(x)).sum(axis=0)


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
