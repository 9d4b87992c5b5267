"""emcee moves that use what burn-in has learnt of the posterior."""

import emcee
import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference.mixture import Mixture, log_sum_exp


class MixtureMove(emcee.moves.MHMove):
    """A Crank-Nicolson step within one component of a Student-t mixture.

    The step leaves the mixture itself invariant, so it is accepted by the ratio of posterior to
    mixture. With `reach` 1 it is an independent draw, which can jump between modes; a shorter
    reach keeps the acceptance up in many dimensions.
    """

    def __init__(self, mixture: Mixture, reach: float) -> None:
        super().__init__(self._propose)
        self.mixture, self.reach = mixture, reach
        self.tried = self.accepted = 0

    def propose(self, model: object, state: emcee.State) -> tuple[emcee.State, Floats]:
        state, accepted = super().propose(model, state)
        self.tried += len(accepted)
        self.accepted += int(accepted.sum())
        return state, accepted

    def _propose(self, x: Floats, rng: np.random.RandomState) -> tuple[Floats, Floats]:
        mixture, (count, d) = self.mixture, x.shape
        terms = mixture.log_terms(x)
        here = log_sum_exp(terms)
        if self.reach == 1:
            proposed = mixture.draw(rng, count)
        else:
            chosen = (terms + rng.gumbel(size=terms.shape)).argmax(axis=0)
            distance = mixture.distances(x)[chosen, np.arange(count)]
            size = np.sqrt((mixture.degrees + distance) / rng.chisquare(mixture.degrees + d, count))
            shock = np.einsum(
                "kij,kj->ki", mixture.factors[chosen], rng.standard_normal((count, d))
            )
            mean = mixture.means[chosen]
            kept = np.sqrt(1 - self.reach**2) * (x - mean)
            proposed = mean + kept + self.reach * size[:, None] * shock
        return proposed, here - mixture.log_density(proposed)


def weighted_moves(
    jump: MixtureMove, step: MixtureMove, jump_rate: float
) -> list[tuple[emcee.moves.Move, float]]:
    """Independent draws as far as they are accepted, and local moves for the rest.

    Differential evolution needs no fitted mixture, and so reaches what the mixture missed.
    emcee's DESnookerMove is left out: it is biased, and narrows the intervals.
    """
    jumps = float(np.clip(2.5 * jump_rate, 0.1, 0.8))
    return [
        (jump, jumps),
        (step, 0.65 * (1 - jumps)),
        (emcee.moves.DEMove(), 0.315 * (1 - jumps)),
        (emcee.moves.DEMove(gamma0=1.0), 0.035 * (1 - jumps)),
    ]
