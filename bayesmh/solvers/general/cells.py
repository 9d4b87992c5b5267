"""Multilayers cut into spins, with their energy as the few numbers that the kernel reads.

    E = −B Σ m_i u·s_i + Σ bond_i(s_i·s_{i+1}) + Σ site_t(axis_t·s_i)

Each bond and each site term is a quartic, given from its first power up, in mJ/m².
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.physics.constants import MU_0
from bayesmh.physics.multilayer import NORMAL, Multilayer

DEGREE = 4


@dataclass(frozen=True)
class Cells:
    """k parameter sets that have the same N spins."""

    depth: Floats  # (k, N): nm from the first face to each spin's centre
    moment: Floats  # (k, N)
    bonds: Floats  # (k, N, 4): to the next spin; the last has none
    axes: Floats  # (k, terms, 3)
    sites: Floats  # (k, terms, 4)
    spans: Ints  # (terms, 2): the first spin that each term acts on, and the one after its last
    layer_ends: Ints  # the spin after each layer's last, without repeats
    spacers: Ints  # the bond that each one is

    @property
    def spin_table(self) -> Floats:
        """(k, N, 5): each spin's moment, and its bond to the next."""
        return np.concatenate([self.moment[:, :, None], self.bonds], axis=2)

    @property
    def term_table(self) -> Floats:
        """(k, terms, 7): each site term's axis, and its law."""
        return np.concatenate([self.axes, self.sites], axis=2)

    def take(self, rows: Ints) -> Self:
        names = ("depth", "moment", "bonds", "axes", "sites")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


def terms_by_spin(spans: Ints, spins: int) -> tuple[Ints, Ints]:
    """`starts` and `terms`, such that spin i has `terms[starts[i] : starts[i + 1]]`."""
    spin = np.arange(spins + 1)
    on_spin, terms = np.nonzero((spans[:, 0] <= spin[:, None]) & (spin[:, None] < spans[:, 1]))
    return on_spin.searchsorted(spin), np.ascontiguousarray(terms)


def plane_counts(multilayer: Multilayer) -> Ints:
    """(k, layers): the whole number nearest thickness / spacing, and at least 1."""
    return np.fmax(np.rint(multilayer.thickness / multilayer.spacing), 1).astype(np.int64)


def planes(multilayer: Multilayer) -> Cells:
    """A spin for each atomic plane. Every set must have the same `plane_counts`."""
    counts = plane_counts(multilayer)[0]
    ends, each = counts.cumsum(), multilayer.thickness / counts
    spacers = ends[[spacer.after for spacer in multilayer.spacers]] - 1
    Aex = multilayer.Aex.repeat(counts, axis=1)[:, :-1].astype(float)
    Aex[:, ends[:-1] - 1] = multilayer.transition
    bond, last = np.arange(ends[-1] - 1), ends[-1] - 2
    if faces := multilayer.faces:
        outer = (bond < faces.count) & (bond < spacers.min(initial=last + 1))
        outer |= (last - bond < faces.count) & (bond > spacers.max(initial=-1))
        Aex[:, outer] = faces.Aex[:, None]
    if interface := multilayer.interface:
        Aex[:, (np.abs(bond - spacers[:, None]) <= interface.count).any(0)] = interface.Aex[:, None]
    thickness = each.repeat(counts, axis=1)
    stiffness = np.where(Aex > 0, 4 * Aex / (thickness[:, :-1] + thickness[:, 1:]), np.nan)
    moment = (each * multilayer.Ms).repeat(counts, axis=1)
    spans = np.column_stack([ends - counts, ends])
    return _cells(multilayer, thickness, moment, stiffness, spacers, spans, each)


def rigid_films(multilayer: Multilayer) -> Cells:
    """A spin for each film between spacers, which bears the anisotropy of all its layers."""
    firsts = np.array([0, *(spacer.after + 1 for spacer in multilayer.spacers)])
    t, layers = multilayer.thickness, np.arange(len(multilayer.spacing))
    thickness, moment = (np.add.reduceat(a, firsts, 1, float) for a in (t, t * multilayer.Ms))
    film = firsts.searchsorted(layers, "right") - 1
    spacers, spans = np.arange(len(firsts) - 1), np.column_stack([film, film + 1])
    return _cells(multilayer, thickness, moment, moment[:, 1:], spacers, spans, t)


def _cells(
    multilayer: Multilayer,
    thickness: Floats,
    moment: Floats,
    stiffness: Floats,
    spacers: Ints,
    layer_spans: Ints,
    share: Floats,  # (k, layers): the thickness of each layer that one of its spins bears
) -> Cells:
    k, layers = share.shape
    bonds = np.zeros((*moment.shape, DEGREE))
    bonds[:, :-1, 0] = -stiffness
    for spacer, bond in zip(multilayer.spacers, spacers, strict=True):
        bonds[:, bond, : spacer.law.shape[1]] = spacer.law
    # The first terms are the layers' shapes, and take in whatever else acts along the normal.
    others = [term for term in multilayer.anisotropies if term.axis is not NORMAL]
    count = layers + len(others) + len(multilayer.biases)
    axes, sites = np.empty((k, count, 3)), np.zeros((k, count, DEGREE))
    spans = np.empty((count, 2), np.int64)
    axes[:, :layers], spans[:layers] = NORMAL, layer_spans
    sites[:, :layers, 1] = MU_0 / 2 * multilayer.Ms**2 * share
    places = iter(range(layers, count))
    for term in multilayer.anisotropies:
        at = term.layer if term.axis is NORMAL else next(places)
        axes[:, at], spans[at] = term.axis, layer_spans[term.layer]
        sites[:, at, : term.law.shape[1]] += term.law * share[:, term.layer, None]
    for bias, at in zip(multilayer.biases, places, strict=True):
        spin = layer_spans[bias.layer, 1] - 1 if bias.on_last_plane else layer_spans[bias.layer, 0]
        axes[:, at], sites[:, at, 0], spans[at] = bias.axis, -bias.Jex, (spin, spin + 1)
    moment = np.where(moment > 0, moment, np.nan)
    depth, ends = thickness.cumsum(axis=1) - thickness / 2, np.unique(layer_spans[:, 1])
    return Cells(depth, moment, bonds, axes, sites, spans, ends, spacers)
