"""emcee moves that use what burn-in has learnt of the posterior."""

from functools import partial

import emcee
import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference.mixture import Mixture, log_sum_exp


def crank_nicolson(
    mixture: Mixture, x: Floats, reach: float, rng: np.random.RandomState
) -> tuple[Floats, Floats]:
    """A step within one component of a Student-t mixture, and its log Hastings factor.

    The step leaves the mixture itself invariant, so it is accepted by the ratio of posterior to
    mixture. With `reach` 1 it is an independent draw, which can jump between modes; a shorter
    reach keeps the acceptance up in many dimensions.
    """
    count, d = x.shape
    terms = mixture.log_terms(x)
    if reach == 1:
        proposed = mixture.draw(rng, count)
    else:
        chosen = (terms + rng.gumbel(size=terms.shape)).argmax(axis=0)
        distance = mixture.distances(x)[chosen, np.arange(count)]
        size = np.sqrt((mixture.degrees + distance) / rng.chisquare(mixture.degrees + d, count))
        shock = np.einsum("kij,kj->ki", mixture.factors[chosen], rng.standard_normal((count, d)))
        mean = mixture.means[chosen]
        proposed = mean + np.sqrt(1 - reach**2) * (x - mean) + reach * size[:, None] * shock
    return proposed, log_sum_exp(terms) - mixture.log_density(proposed)


class MixtureMove(emcee.moves.MHMove):
    """That step for all parameters at once, with a count of how often it is accepted."""

    def __init__(self, mixture: Mixture, reach: float) -> None:
        super().__init__(lambda x, rng: crank_nicolson(mixture, x, reach, rng))
        self.tried = self.accepted = 0

    def propose(self, model: object, state: emcee.State) -> tuple[emcee.State, Floats]:
        state, accepted = super().propose(model, state)
        self.tried += len(accepted)
        self.accepted += int(accepted.sum())
        return state, accepted


def weighted_moves(
    jump: MixtureMove, step: MixtureMove, sweep: emcee.moves.Move | None, jump_rate: float
) -> list[tuple[emcee.moves.Move, float]]:
    """Independent draws as far as they are accepted, and local moves for the rest.

    A joint fit takes four steps in five with its `sweep`.
    Differential evolution needs no fitted mixture, and so reaches what the mixture missed.
    emcee's DESnookerMove is left out: it is biased, and narrows the intervals.
    """
    # Beside a sweep, the walkers may be too few to span the space.
    evolution = partial(emcee.moves.DEMove, live_dangerously=sweep is not None)
    jumps = float(np.clip(2.5 * jump_rate, 0.1, 0.8))
    moves = [
        (jump, jumps),
        (step, 0.65 * (1 - jumps)),
        (evolution(), 0.315 * (1 - jumps)),
        (evolution(gamma0=1.0), 0.035 * (1 - jumps)),
    ]
    return [*moves, (sweep, 4.0)] if sweep else moves
