"""A multilayer cut into atomic planes, in order of depth."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.physics.constants import MU_0
from bayesmh.physics.multilayer import NORMAL, Multilayer


@dataclass(frozen=True)
class Chain:
    """The last axis of each array counts the k sets. A set with fewer planes than others ends in
    planes with no depth, moment or bond. Laws are in mJ/m², from the first power up."""

    depth: Floats  # (planes, k): nm from the left outer face to each plane's centre
    moment: Floats  # (planes, k): Ms × thickness; NaN if the set is not physical
    bonds: Floats  # (degree, planes - 1, k): in the cosine of the angle to the next plane
    spacers: Ints  # (spacers, k): the bond that each one is
    layer: Ints  # (planes, k): the one that each plane lies in
    axes: Floats  # (terms, 3, planes, k): of the shape's anisotropy, then the plane's other terms
    sites: Floats  # (terms, degree, planes, k): in the spin's component on the axis

    @property
    def film(self) -> Ints:
        """(planes, k): how many spacers precede each plane."""
        return (np.arange(len(self.moment))[:, None] > self.spacers[:, None]).sum(axis=0)

    def take(self, sets: Ints) -> Self:
        return replace(self, **{name: a.take(sets, axis=-1) for name, a in vars(self).items()})


def cut(multilayer: Multilayer) -> Chain:
    """A layer has the whole number of planes nearest thickness / spacing, and at least 1."""
    counts = np.fmax(np.rint(multilayer.thickness / multilayer.spacing), 1).astype(np.int64).T
    ends, sets = counts.cumsum(axis=0), np.arange(counts.shape[1])
    plane = np.arange(ends.max(initial=len(counts)))[:, None]
    exists, layer = plane < ends[-1], (plane >= ends[:-1, None]).sum(axis=0)
    thickness = (multilayer.thickness.T / counts)[layer, sets]
    spacers = ends[[spacer.after for spacer in multilayer.spacers]] - 1

    Aex = _bond_Aex(multilayer, layer, spacers, ends[-1] - 2)
    distance = (thickness[:-1] + thickness[1:]) / 2
    degree = max((spacer.law.shape[1] for spacer in multilayer.spacers), default=1)
    bonds = np.zeros((degree, *Aex.shape))
    bonds[0] = -2 * Aex / distance * exists[1:]
    for spacer, bond in zip(multilayer.spacers, spacers, strict=True):
        bonds[: spacer.law.shape[1], bond, sets] = spacer.law.T
        Aex[bond, sets] = 1.0  # unused, so it may be anything

    Ms = multilayer.Ms.T[layer, sets]
    axes, sites = _sites(multilayer, layer, ends, thickness * exists)
    physical = ((thickness > 0) & (Ms > 0)).all(axis=0) & (Aex > 0).all(axis=0)
    moment = np.where(physical, Ms * thickness * exists, np.nan)
    depth = np.where(exists, thickness.cumsum(axis=0) - thickness / 2, np.nan)
    return Chain(depth, moment, bonds, spacers, layer, axes, sites)


def _sites(
    multilayer: Multilayer, layer: Ints, ends: Ints, thickness: Floats
) -> tuple[Floats, Floats]:
    """The axes and laws of every term that acts on one plane alone."""
    # Each layer's terms: an axis, a law, and what multiplies that on each plane.
    terms = [[(NORMAL, np.outer(MU_0 / 2 * Ms**2, [0, 1]), thickness)] for Ms in multilayer.Ms.T]
    for term in multilayer.anisotropies:
        terms[term.layer].append((term.axis, term.law, thickness))
    firsts = np.vstack([0 * ends[0], ends[:-1]])
    for bias in multilayer.biases:
        face = ends[bias.layer] - 1 if bias.on_last_plane else firsts[bias.layer]
        touches = np.arange(len(layer))[:, None] == face
        terms[bias.layer].append((bias.axis, -bias.Jex[:, None], 1.0 * touches))

    count, degree = max(map(len, terms)), max(law.shape[1] for own in terms for _, law, _ in own)
    axes, sites = np.zeros((count, 3, *layer.shape)), np.zeros((count, degree, *layer.shape))
    for number, own in enumerate(terms):
        for i, (axis, law, weight) in enumerate(own):
            axes[i] += np.atleast_2d(axis).T[:, None] * (layer == number)
            sites[i, : law.shape[1]] += law.T[:, None] * weight * (layer == number)
    highest = np.flatnonzero(sites.any(axis=(0, 2, 3))).max(initial=1)  # Kc = 0 adds no powers
    return axes, sites[:, : highest + 1]


def _bond_Aex(multilayer: Multilayer, layer: Ints, spacers: Ints, last_bond: Ints) -> Floats:
    """The layer's own, unless a transition, a face or an interface replaces it, in that order."""
    bond, sets = np.arange(len(layer) - 1)[:, None], np.arange(layer.shape[1])
    Aex = np.array(multilayer.Aex.T[layer[:-1], sets], float)
    for before, transition in enumerate(multilayer.transition.T):
        Aex = np.where((layer[:-1] == before) & (layer[1:] > before), transition, Aex)
    if faces := multilayer.faces:
        from_left = (bond < faces.count) & (bond < spacers[:, None]).all(axis=0)
        from_right = (last_bond - bond < faces.count) & (bond > spacers[:, None]).all(axis=0)
        Aex = np.where(from_left | from_right, faces.Aex, Aex)
    if interface := multilayer.interface:
        near = (np.abs(bond - spacers[:, None]) <= interface.count).any(axis=0)
        Aex = np.where(near, interface.Aex, Aex)
    return Aex
