"""Layers cut into atomic planes, and the bonds between those planes."""

from dataclasses import dataclass

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.sample.multilayer import Multilayer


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
    left, right = multilayer.left, multilayer.right
    count = _plane_counts(multilayer)
    edges = _edges(count, left.thickness.shape[1])
    thickness = _joined(multilayer, "thickness") / count
    Aex = _joined(multilayer, "Aex")
    unused = Aex[:, :1]
    transition = np.concatenate([left.transition, unused, right.transition, unused], axis=1)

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
        _edges(count, multilayer.left.thickness.shape[1]),
    )


def rigid_sides(multilayer: Multilayer) -> Chain:
    """One plane a side, which carries the side's whole moment."""
    sides = (multilayer.left, multilayer.right)
    thickness = np.array([side.thickness.sum(axis=1) for side in sides], float).T.ravel()
    moment = np.array([(side.thickness * side.Ms).sum(axis=1) for side in sides], float).T.ravel()
    return Chain(thickness, moment, np.ones_like(moment), np.arange(moment.size + 1))


def _joined(multilayer: Multilayer, quantity: str) -> Floats:
    sides = [getattr(multilayer.left, quantity), getattr(multilayer.right, quantity)]
    return np.concatenate(sides, axis=-1, dtype=float)


def _plane_counts(multilayer: Multilayer) -> Ints:
    """The whole number nearest thickness / spacing, and at least 1."""
    ratio = _joined(multilayer, "thickness") / _joined(multilayer, "spacing")
    return np.fmax(np.rint(ratio), 1).astype(np.int64)


def _edges(count: Ints, left_layers: int) -> Ints:
    ends = count.cumsum().reshape(count.shape)
    edges = np.zeros(2 * len(count) + 1, np.int64)
    edges[1::2], edges[2::2] = ends[:, left_layers - 1], ends[:, -1]
    return edges
