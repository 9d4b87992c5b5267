"""How well a fit predicts each point from all the others: PSIS-LOO and WAIC."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from bayesmh.arrays import Floats
from bayesmh.results.result import Record
from bayesmh.sampling.diagnostics import diagnose, leave_one_out_weights


@dataclass(frozen=True)
class CrossValidation:
    """Each array has one value a point, with the samples' points one after another."""

    loo: Floats  # log p(y_i | all other points)
    waic: Floats  # WAIC's estimate of the same
    pareto_k: Floats
    pareto_limit: float  # above it, a point's `loo` is unreliable
    monte_carlo_error: float  # of the sum of `loo`


def cross_validate(record: Record) -> CrossValidation:
    table = record.pointwise.log_likelihood
    ensembles, length, points = table.shape
    count = ensembles * length
    efficiency = _efficiency(table.sum(axis=2, dtype=float))
    loo, waic, pareto_k = np.empty((3, points))
    # Every point is scored on the same draws, so their Monte Carlo errors do not add in quadrature.
    influence = np.zeros(count)
    for i, column in enumerate(table.reshape(count, points).T):
        density = column.astype(float)
        log_weights, pareto_k[i] = leave_one_out_weights(density, efficiency)
        loo[i] = logsumexp(log_weights + density)
        waic[i] = logsumexp(density) - np.log(count) - density.var(ddof=1)
        influence += count * np.exp(log_weights)
    effective = count * _efficiency(influence.reshape(ensembles, length))
    limit = min(1 - 1 / np.log10(count), 0.7)
    return CrossValidation(
        loo, waic, pareto_k, float(limit), float(influence.std() / np.sqrt(effective))
    )


def _efficiency(draws: Floats) -> float:
    """The effective share of the draws; a floor keeps PSIS's tail within a short run."""
    return float(np.clip(diagnose(draws).ess_bulk / draws.size, 0.1, 1))
