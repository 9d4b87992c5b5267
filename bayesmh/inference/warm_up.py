"""From Laplace's approximation to a proposal that fits the posterior, before any walker moves.

This is adaptive importance sampling. A rejected Metropolis proposal teaches nothing, but a
weighted draw always does, so the same number of curves buys a much better mixture.
"""

from collections.abc import Callable

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference.mixture import Mixture, effective_count, log_sum_exp, refit
from bayesmh.threads import thread_map

BATCHES, BATCH = 12, 64  # draws in a round
MOST_ROUNDS = 8
MOST_DIMENSIONS = 16  # beyond this a few weights swamp the rest
GOOD_ENOUGH = 0.55  # effective draws per draw


def warm_up(
    density: Callable[[Floats], Floats],
    modes: Mixture,
    rng: np.random.Generator,
    on_round: Callable[[], None],
) -> Mixture:
    d = modes.means.shape[1]
    if d > MOST_DIMENSIONS:
        return modes
    mixture, proposals, x, log_density = modes, [], np.zeros((0, d)), np.zeros(0)
    for _ in range(MOST_ROUNDS):
        on_round()
        proposals.append(mixture.with_tails(0.15))
        new = proposals[-1].draw(rng, BATCHES * BATCH)
        values = np.concatenate(thread_map(density, np.split(new, BATCHES)))
        found = np.isfinite(values)
        x, log_density = np.r_[x, new[found]], np.r_[log_density, values[found]]
        if found.sum() < 5 * d:
            break
        latest = values[found] - proposals[-1].log_density(new[found])
        # All rounds together are one draw from the average of their proposals.
        pooled = log_density - log_sum_exp(np.array([q.log_density(x) for q in proposals]))
        # Capping the largest weights keeps a poor round from collapsing the mixture.
        cap = np.sort(pooled)[-min(3 * d + 10, len(pooled))]
        weights = np.exp(np.minimum(pooled - cap, 0))
        components = min(int(effective_count(weights) / (8 * d)), 8)
        mixture = refit(mixture, x, weights, components)
        if effective_count(np.exp(latest - latest.max())) > GOOD_ENOUGH * len(new):
            break
    return mixture
