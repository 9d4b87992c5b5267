"""emcee's sampler, less its two bare `except`s: on Ctrl-C one prints a traceback, and the other
swallows it."""

from collections.abc import Callable
from typing import Any

import emcee

from bayesmh.arrays import Floats


class Ensemble(emcee.EnsembleSampler):
    def __init__(
        self, walkers: int, dimensions: int, density: Callable[[Floats], Floats], moves: Any
    ) -> None:
        super().__init__(walkers, dimensions, density, moves=moves, vectorize=True)
        self.log_prob_fn = density  # unwrapped

    @property
    def random_state(self) -> Any:
        return self._random.get_state()

    @random_state.setter
    def random_state(self, state: Any) -> None:
        self._random.set_state(state)
