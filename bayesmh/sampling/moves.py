"""emcee moves that use what burn-in has learnt of the posterior."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.sampling.ensemble import emcee
from bayesmh.sampling.mixture import Mixture, log_sum_exp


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
        z = mixture.standardise(x)[0][chosen, :, np.arange(count)]
        distance = (z**2).sum(axis=1)
        size = np.sqrt((mixture.degrees + distance) / rng.chisquare(mixture.degrees + d, count))
        shock = size[:, None] * rng.standard_normal((count, d))
        proposed = mixture.place(chosen, np.sqrt(1 - reach**2) * z + reach * shock)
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


class JumpMove(emcee.moves.Move):
    """Independent draws from the mixture. They do not depend on where the walkers are, so those
    of many steps are evaluated ahead, in one call."""

    def __init__(
        self,
        mixture: Mixture,
        density: Callable[[Floats], Floats],
        count: int,
        rng: np.random.RandomState,
    ) -> None:
        self._mixture = mixture
        self.x = mixture.draw(rng, count)
        self._log_density = density(self.x) if count else np.zeros(0)
        self.log_weights = self._log_density - mixture.log_density(self.x)
        self.tried = self.accepted = 0
        self._left_at: Floats = np.zeros(0)
        self._held: Floats = np.zeros(0)  # the log weights there

    def propose(self, model: emcee.model.Model, state: emcee.State) -> tuple[emcee.State, Floats]:
        if not np.array_equal(state.coords, self._left_at):  # another move has been here
            self._held = state.log_prob - self._mixture.log_density(state.coords)
        count = len(state.coords)
        offer = slice(self.tried, self.tried + count)
        accepted = self.log_weights[offer] - self._held > -model.random.exponential(size=count)
        self._held = np.where(accepted, self.log_weights[offer], self._held)
        self._left_at = np.where(accepted[:, None], self.x[offer], state.coords)
        log_density = np.where(accepted, self._log_density[offer], state.log_prob)
        self.tried += count
        self.accepted += int(accepted.sum())
        return emcee.State(self._left_at.copy(), log_density), accepted


class InTurn(emcee.moves.Move):
    """Moves that were chosen beforehand, one for each step."""

    def __init__(self, moves: Iterable[emcee.moves.Move]) -> None:
        self._moves = iter(moves)

    def propose(self, model: emcee.model.Model, state: emcee.State) -> tuple[emcee.State, Floats]:
        return next(self._moves).propose(model, state)


def choose_local_moves(
    step: MixtureMove,
    sweep: emcee.moves.Move | None,
    jump_rate: float,
    steps: int,
    rng: np.random.RandomState,
) -> list[emcee.moves.Move | None]:
    """A move for each step, or None for a jump: jumps as far as they are accepted.

    A joint fit takes four steps in five with its `sweep`.
    Differential evolution needs no fitted mixture, and so reaches what the mixture missed.
    emcee's DESnookerMove is left out: it is biased, and narrows the intervals.
    """
    # Beside a sweep, the walkers may be too few to span the space.
    evolution = partial(emcee.moves.DEMove, live_dangerously=sweep is not None)
    jumps = float(np.clip(3.5 * jump_rate, 0.1, 0.85))
    moves = [None, step, evolution(), evolution(gamma0=1.0), sweep]
    shares = np.r_[jumps, (1 - jumps) * np.array([0.75, 0.225, 0.025]), 4.0 if sweep else 0.0]
    # Evenly spaced, so that every block has its share of each.
    spots = (rng.permutation(steps) + rng.uniform()) / steps * shares.sum()
    return [moves[i] for i in np.searchsorted(np.cumsum(shares), spots)]
