"""emcee, as the rest of the package imports it."""

from collections.abc import Callable
from typing import Any

from bayesmh.arrays import Floats
from bayesmh.execution.imports import postponed

# Only its KDEMove needs scipy.stats, which takes longer to import than a simple fit to run.
with postponed("scipy.stats", "gaussian_kde"):
    import emcee

__all__ = ["Ensemble", "emcee"]


class Ensemble(emcee.EnsembleSampler):
    """Less two bare `except`s: on Ctrl-C one prints a traceback, and the other swallows it."""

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
