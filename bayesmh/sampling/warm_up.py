"""From Laplace's approximation to a proposal that fits the posterior, before any walker moves.

This is adaptive importance sampling. A rejected Metropolis proposal teaches nothing, but a
weighted draw always does, so the same number of curves buys a much better mixture.
"""

from collections.abc import Callable

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.execution.threads import thread_map
from bayesmh.sampling.importance import MOST_DIMENSIONS, capped, learn_proposal, patched, tempered
from bayesmh.sampling.mixture import Mixture, effective_count, log_sum_exp

BATCHES = 4  # in a round, each on a thread
MOST_ROUNDS = 18
REMEMBERED = 7  # rounds
GOOD_ENOUGH = 0.45  # effective draws per draw, in two rounds running
ENOUGH_PER_DIMENSION = 200  # effective draws, beyond which more would hardly improve the fit


def warm_up(
    density: Callable[[Floats], Floats],
    modes: Mixture,
    rng: np.random.Generator,
    on_round: Callable[[], None],
) -> Mixture:
    d = modes.means.shape[1]
    if d > MOST_DIMENSIONS:
        return modes
    size = BATCHES * max(192, 28 * d)
    mixture = best = modes
    proposals = list[Mixture]()
    x, log_density, offered = np.zeros((0, d)), np.zeros(0), np.zeros((0, 0))
    efficiencies = [0.0]
    for _ in range(MOST_ROUNDS):
        on_round()
        proposal = best.with_tails(0.15).blended(modes, 0.05)
        new = proposal.draw(rng, size)
        values = np.concatenate(thread_map(density, np.split(new, BATCHES)))
        values[np.isnan(values)] = -np.inf
        if np.isfinite(values).sum() < 5 * d:
            break
        # All rounds together are one draw from the average of their proposals.
        earlier = np.reshape([q.log_density(new) for q in proposals], (-1, size))
        x, log_density = np.r_[x, new], np.r_[log_density, values]
        offered = np.vstack([np.hstack([offered, earlier]), proposal.log_density(x)])
        proposals.append(proposal)
        weights = _relative(log_density - log_sum_exp(offered))
        efficiencies.append(float(effective_count(_relative(values - offered[-1, -size:]))) / size)

        count = effective_count(weights)
        finished = min(efficiencies[-2:]) > GOOD_ENOUGH or count > ENOUGH_PER_DIMENSION * max(d, 10)
        stalled = efficiencies[-1] < min(1.3 * efficiencies[-2], 0.35)
        grow = stalled and not finished and count > 25 * d * (len(mixture.weights) + 1)
        weights = tempered(capped(weights, 3), 10 * d)
        for again in range(1 + grow):
            mixture = learn_proposal(mixture, x, weights, grow and not again)
        best = patched(mixture, x, weights, log_density)
        if finished:
            break
        if len(proposals) == REMEMBERED:
            x, log_density, offered = x[size:], log_density[size:], offered[1:, size:]
            del proposals[0]
    return best


def _relative(log_weights: Floats) -> Floats:
    return np.exp(np.maximum(log_weights - log_weights.max(), -600)) * np.isfinite(log_weights)
