"""A batch of k multilayers as plain numbers: what every solver takes.

Lengths are in nm, Ms in MA/m, Aex in pJ/m and couplings in mJ/m². With fields in tesla, the
equations then need no conversion factor. A `law`, (k, degree), holds a polynomial's coefficients
from the first power up.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayesmh.arrays import Floats

NORMAL = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Spacer:
    after: int  # the layer that precedes it
    law: Floats  # W, in powers of cos Δ
    spread: Floats  # (k,): relative standard deviation of W across the film
    dJ1: Floats  # (k,): standard deviation of W's first coefficient across the film


@dataclass(frozen=True)
class Anisotropy:
    """Besides that of the layer's shape, μ0 Ms² s_z² / 2, which every solver includes."""

    layer: int
    axis: Floats  # (k, 3), or NORMAL: a unit vector, with x at azimuth 0 and z normal to the film
    law: Floats  # MJ/m³, in powers of the spin's component on the axis


@dataclass(frozen=True)
class Bias:
    """−Jex axis·s, on the plane that touches an antiferromagnet."""

    layer: int
    on_last_plane: bool  # or else on the layer's first
    axis: Floats  # (k, 3)
    Jex: Floats  # (k,)


@dataclass(frozen=True)
class Bonds:
    """Runs of bonds whose Aex replaces that of the layers they lie in."""

    count: int
    Aex: Floats  # (k,)


@dataclass(frozen=True)
class Multilayer:
    """The magnetic layers, in the order of the stack."""

    thickness: Floats  # (k, layers)
    Ms: Floats  # (k, layers)
    Aex: Floats  # (k, layers)
    transition: Floats  # (k, layers - 1): Aex of the bond to the next layer, if no spacer is there
    spacing: Floats  # (layers,): each material's plane spacing
    spacers: tuple[Spacer, ...]
    anisotropies: tuple[Anisotropy, ...] = ()
    biases: tuple[Bias, ...] = ()
    interface: Bonds | None = None  # the last bonds before a spacer, on both its sides
    faces: Bonds | None = None  # the first bonds under the outer faces
    pinning: Floats | None = None  # (k, layers, 2): Bc in T, and its relative standard deviation

    @property
    def is_reversible(self) -> bool:
        """Whether reversing the field and every spin leaves the energy as it is."""
        odd_powers = (term.law[:, ::2] for term in self.anisotropies)
        return not (self.biases or any(map(np.count_nonzero, odd_powers)))

    def take(self, rows: Any) -> Self:
        """Some of the parameter sets."""

        def part(item: Any) -> Any:
            if isinstance(item, tuple):
                return tuple(map(part, item))
            if isinstance(item, np.ndarray):
                return item if item is NORMAL or item is self.spacing else item[rows]
            if not hasattr(item, "__dict__"):
                return item
            return replace(item, **{name: part(value) for name, value in vars(item).items()})

        return part(self)
