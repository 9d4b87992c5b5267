"""Layers cut into atomic planes, and the bonds between those planes."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.physics.multilayer import Multilayer


@dataclass(frozen=True)
class Chain:
    """The cells (planes or slabs) of k multilayers, end to end, as their numbers may differ.

    Set i has its left side at `edges[2i]:edges[2i + 1]` and its right side at
    `edges[2i + 1]:edges[2i + 2]`. Each side runs from its outer face to the spacer.
    """

    thickness: Floats  # nm
    moment: Floats  # Ms × thickness
    stiffness: Floats  # 2 Aex / length: of the bond to the next plane, or across a slab
    edges: Ints  # (2k + 1,)


def planes(multilayer: Multilayer) -> Chain:
    """The discrete chain. The plane at the spacer has no next plane: its stiffness is unused."""
    order, split = _inward(multilayer)
    count = _plane_counts(multilayer)
    edges = _edges(count, split)
    thickness = _joined(multilayer, "thickness") / count
    Aex = _joined(multilayer, "Aex")
    inward = np.minimum(order - (order >= split), len(order) - 2)
    transition = multilayer.transition[:, inward]
    repeats = count.ravel()
    bond_Aex = Aex.repeat(repeats)
    bond_Aex[repeats.cumsum() - 1] = transition.ravel()
    for bonds, at_spacer in ((multilayer.faces, False), (multilayer.interface, True)):
        if bonds is not None:
            place = np.arange(min(bonds.count, np.diff(edges).max(initial=0)))
            first, last = edges[:-1, None], edges[1:, None] - 2
            index = last - place if at_spacer else first + place
            side, column = np.nonzero((first <= index) & (index <= last))
            bond_Aex[index[side, column]] = bonds.Aex[side // 2]

    plane_thickness = thickness.repeat(repeats)
    twice_length = plane_thickness.copy()
    twice_length[:-1] += plane_thickness[1:]
    stiffness = 4 * bond_Aex / twice_length
    stiffness[edges[1:] - 1] = 1.0
    moment = (thickness * _joined(multilayer, "Ms")).repeat(repeats)
    return Chain(plane_thickness, moment, stiffness, edges)


def slabs(multilayer: Multilayer, fine: bool = False) -> Chain:
    """Uniform slabs of a continuum: one a layer, or one a plane if `fine`."""
    thickness = _joined(multilayer, "thickness")
    count = _plane_counts(multilayer) if fine else np.ones(thickness.shape, np.int64)
    thickness, repeats = thickness / count, count.ravel()
    return Chain(
        thickness.repeat(repeats),
        (thickness * _joined(multilayer, "Ms")).repeat(repeats),
        (2 * _joined(multilayer, "Aex") / thickness).repeat(repeats),
        _edges(count, _inward(multilayer)[1]),
    )


def rigid_sides(multilayer: Multilayer) -> Chain:
    """One plane a side, which carries the side's whole moment."""
    thickness, moment = (
        np.add.reduceat(layers, [0, _inward(multilayer)[1]], axis=1, dtype=float).ravel()
        for layers in (multilayer.thickness, multilayer.thickness * multilayer.Ms)
    )
    return Chain(thickness, moment, np.ones_like(moment), np.arange(moment.size + 1))


def _inward(multilayer: Multilayer) -> tuple[Ints, int]:
    """The layers of each side from its outer face to the spacer, and how many the left has."""
    return _order(multilayer.spacers[0].after + 1, len(multilayer.spacing))


@cache
def _order(split: int, count: int) -> tuple[Ints, int]:
    return np.array([*range(split), *range(count - 1, split - 1, -1)]), split


def _joined(multilayer: Multilayer, quantity: str) -> Floats:
    return np.asarray(getattr(multilayer, quantity), float).take(_inward(multilayer)[0], axis=-1)


def _plane_counts(multilayer: Multilayer) -> Ints:
    """The whole number nearest thickness / spacing, and at least 1."""
    ratio = _joined(multilayer, "thickness") / _joined(multilayer, "spacing")
    return np.fmax(np.rint(ratio), 1).astype(np.int64)


def _edges(count: Ints, left_layers: int) -> Ints:
    ends = count.cumsum().reshape(count.shape)
    edges = np.zeros(2 * len(count) + 1, np.int64)
    edges[1::2], edges[2::2] = ends[:, left_layers - 1], ends[:, -1]
    return edges
