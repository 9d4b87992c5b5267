"""A batch of k multilayers as plain numbers: what every solver takes.

Lengths are in nm, Ms in MA/m, Aex in pJ/m and couplings in mJ/m². With fields in tesla, the
equations then need no conversion factor.
"""

from dataclasses import dataclass

from bayesmh.arrays import Floats


@dataclass(frozen=True)
class Side:
    """The layers on one side of the spacer, ordered from the outer face to the spacer."""

    thickness: Floats  # (k, layers)
    Ms: Floats  # (k, layers)
    Aex: Floats  # (k, layers)
    transition: Floats  # (k, layers - 1): Aex of the bond between a layer and the next
    spacing: Floats  # (layers,): each material's plane spacing


@dataclass(frozen=True)
class Bonds:
    """A run of bonds, on both sides, whose Aex replaces that of the layers they lie in."""

    count: int
    Aex: Floats  # (k,)


@dataclass(frozen=True)
class Multilayer:
    """Two sides, coupled by J1 cos Δ + J2 cos² Δ + J3 cos 3Δ + J4 cos 4Δ."""

    left: Side
    right: Side
    coupling: Floats  # (k, 4): J1 to J4
    spread: Floats  # (k,): relative standard deviation of the coupling across the film
    interface: Bonds | None = None  # the last bonds before the spacer
    faces: Bonds | None = None  # the first bonds under the outer faces
