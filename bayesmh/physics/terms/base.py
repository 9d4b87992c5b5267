"""What an energy term supplies.

Every term is a polynomial: in cos Δ across a spacer, or in a spin's component on some axis. So a
term gives coefficients, and the solvers have its energy, gradient and Hessian from those.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from bayesmh.arrays import Floats
from bayesmh.parameters.priors import Fixed
from bayesmh.parameters.quantity import Lookup, Quantity


class Term:
    quantities: tuple[Quantity, ...]
    is_optional = True  # a sample has it only if the model file sets one of its quantities


class SpacerTerm(Term):
    """Its quantities are keys of [coupling]."""

    def law(self, value: Lookup) -> Floats:
        """Its energy in mJ/m², in powers of cos Δ from the first up: (k, degree)."""
        raise NotImplementedError


class LayerTerm(Term):
    """Its quantities are keys of each material."""

    def laws(self, value: Lookup) -> Iterable[tuple[Floats, Floats]]:
        """Axes, (k, 3), each with the energy in MJ/m³ in powers of the spin's component on it."""
        raise NotImplementedError

    def derived(self, value: Lookup) -> Iterable[tuple[Quantity, Floats]]:
        """What a fit reports beside its quantities."""
        return ()


def anisotropy_constant(name: str, meaning: str, symbol: str, **changes: Any) -> Quantity:
    plain = Quantity(name, meaning, "anisotropy", "kJ/m³", symbol, (-1e6, 1e6), Fixed(0), 0)
    return replace(plain, **changes)
