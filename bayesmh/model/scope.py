"""How a sample or a curve names its own parameters."""

from collections.abc import Collection
from dataclasses import dataclass

from bayesmh.parameters.parameter import qualified


@dataclass(frozen=True)
class Scope:
    name: str  # empty if it is alone
    shared: Collection[str] = ()  # the names that all have in common, and that do not end in it

    def qualifier(self, quantity: str, owner: str = "") -> str:
        """`Ru_A` for the J1 of sample A's Ru spacers; `Ru` if that is shared."""
        is_shared = qualified(quantity, owner) in self.shared
        return "_".join(filter(None, (owner, "" if is_shared else self.name)))

    def own(self, quantity: str, owner: str = "") -> str:
        return qualified(quantity, self.qualifier(quantity, owner))
