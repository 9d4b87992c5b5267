"""The states from which descents start.

Layers that are bound too tightly to oppose each other form a block. Each block starts uniform, in
every combination of the two senses of its easiest axis, or of four if it is cubic. Two more
starts lie along the field, and six alternate from block to block, as after a spin flop.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.limits import MAX_BLOCKS
from bayesmh.physics.multilayer import NORMAL
from bayesmh.solvers.general.cells import Cells

_NUDGE = 0.02 * np.sin(np.arange(1, 4) * np.array([[1.0], [2.3], [3.7]]))  # off every symmetry


class Wells(NamedTuple):
    easy: Floats  # (k, layers, 3): each layer's easiest direction
    is_bound: Bools  # (k, layers - 1): to the next layer
    is_cubic: Bools  # (k, layers)


class Starts(NamedTuple):
    states: Floats  # (k, starts, layers or spins, 3)
    is_wanted: Bools  # (k, 2, starts): in a positive and a negative field; the others seldom help


def find_wells(cells: Cells, across: Floats) -> Wells:
    """`across`, (k, 3), lies in the plane at right angles to the field, and wins any tie."""
    arrays = (np.ascontiguousarray(a) for a in (cells.axes, cells.sites, cells.bonds, across))
    return Wells(*_wells(*arrays, cells.spans, cells.layer_ends))


@kernel
def _wells(
    axes: Floats, sites: Floats, bonds: Floats, across: Floats, spans: Ints, ends: Ints
) -> tuple[Floats, Bools, Bools]:
    k, layers = len(across), len(ends)
    easy, is_bound = np.empty((k, layers, 3)), np.empty((k, layers - 1), np.bool_)
    is_cubic = np.empty((k, layers), np.bool_)
    hold, give, weakest = np.empty(layers), np.empty(layers), np.empty(layers)
    pull = np.empty(layers + 1)
    for row in range(k):
        pull[0] = 0
        for i in range(layers):
            layer = ends[i - 1] if i else 0, ends[i]
            _easiest(axes[row], sites[row], spans, layer, across[row], easy[row, i])
            hold[i], give[i], is_cubic[row, i] = 0, 0, False
            for t in range(len(spans)):
                law, lies_flat = sites[row, t], abs(axes[row, t, 2]) < 0.999
                spins = _spins_within(spans[t], layer)
                is_cubic[row, i] |= spins > 0 and lies_flat and law[3] != 0
                if lies_flat or law[1] < 0:  # a spin in the plane need not leave it to turn round
                    hold[i] += spins * (abs(law[0]) + abs(law[1]) + abs(law[2]) + abs(law[3]))
            for j in range(layer[0], layer[1] - 1):
                give[i] -= 0.5 / bonds[row, j, 0]
            joint = bonds[row, layer[1] - 1]
            b, c, d = abs(joint[1]), abs(joint[2]), abs(joint[3])
            weakest[i] = -joint[0] - 2 * b - 3 * c - 4 * d  # the least −W′ at any angle
            pull[i + 1] = (abs(joint[0]) + b + c + d) * (weakest[i] <= 0)
        # A layer can oppose its neighbour only if anisotropy, or another spacer, holds it there.
        for i in range(layers - 1):
            strain = max(2 * hold[i] + pull[i], 2 * hold[i + 1] + pull[i + 2])
            is_bound[row, i] = weakest[i] > strain * (1 + weakest[i] * (give[i] + give[i + 1]))
    return easy, is_bound, is_cubic


@subkernel
def _spins_within(span: Ints, layer: tuple[int, int]) -> int:
    return span[1] - span[0] if span[0] >= layer[0] and span[1] <= layer[1] else 0


@subkernel
def _easiest(
    axes: Floats, sites: Floats, spans: Ints, layer: tuple[int, int], across: Floats, easy: Floats
) -> None:
    """The lowest of `across`, the layer's axes, their right angles and the diagonals between."""
    least = math.inf
    for tried in range(-1, 3 * len(spans)):
        x, y, z = across[0], across[1], across[2]
        if tried >= 0:
            kind, t = divmod(tried, len(spans))
            if not _spins_within(spans[t], layer):
                continue
            a, is_normal = axes[t], abs(axes[t, 2]) > 0.999
            own, side = 1.0 * (kind != 1), 1.0 * (kind != 0)
            x, y = (
                own * a[0] + side * (x * is_normal - a[1]),
                own * a[1] + side * (y * is_normal + a[0]),
            )
            z = own * a[2] + side * z * is_normal
        scale, energy = 1 / math.sqrt(x * x + y * y + z * z), -1e-12 * (tried < 0)
        for t in range(len(spans)):
            square = (scale * (x * axes[t, 0] + y * axes[t, 1] + z * axes[t, 2])) ** 2
            energy += _spins_within(spans[t], layer) * square * (sites[t, 1] + square * sites[t, 3])
        if tried < 0 or energy < least:
            least, easy[0], easy[1], easy[2] = energy, scale * x, scale * y, scale * z


def turned(v: Floats) -> Floats:
    """By 90° about the normal, and flat in the plane."""
    return v[..., [1, 0, 2]] * [-1, 1, 0]


def is_searchable(is_bound: Bools, is_cubic: Bools) -> bool:
    return bool(_turns(is_bound, is_cubic).sum() <= 2 * MAX_BLOCKS)


def well_count(is_bound: Bools, is_cubic: Bools) -> int:
    """How many of the starts lie in wells. They come first."""
    return int(_turns(is_bound, is_cubic).prod())


def starting_states(wells: Wells, field: Floats, across: Floats) -> Starts:
    """For sets whose wells have the same blocks, and whose fields have the directions `field`."""
    block = np.concatenate([[0], (~wells.is_bound[0]).cumsum()])
    easy = wells.easy.copy()
    for layer in np.flatnonzero(wells.is_bound[0]) + 1:  # the same sense throughout a block
        agrees = (easy[:, layer] * easy[:, layer - 1]).sum(axis=1, keepdims=True) >= 0
        easy[:, layer] *= np.where(agrees, 1, -1)
    quarter = turned(easy) + across[:, None] * (np.abs(easy @ NORMAL) > 0.999)[..., None]
    phases = _phases(tuple(_turns(wells.is_bound[0], wells.is_cubic[0])))[:, block, None]
    in_wells = np.cos(phases) * easy[:, None] + np.sin(phases) * quarter[:, None]
    up = across[:, [1, 2, 0]] * field[:, [2, 0, 1]] - across[:, [2, 0, 1]] * field[:, [1, 2, 0]]
    sideways = np.array([across, -across, up, -up, field, -field][: 6 * bool(block[-1])]).reshape(
        -1, len(up), 3
    )
    flopped = sideways.transpose(1, 0, 2)[:, :, None] * (-1.0) ** block[:, None]
    aligned = np.array([field, -field]).transpose(1, 0, 2)[:, :, None] + 0 * easy[:, None]
    states = np.concatenate([in_wells, flopped, aligned], axis=1)
    is_wanted = np.ones((len(states), 2, states.shape[1]), bool)
    is_new = (np.abs((flopped * easy[:, None]).sum(axis=3)) < 0.95).any(axis=2)
    is_new[:, 4:] = False
    is_wanted[:, :, len(phases) : -2] = is_new[:, None]
    is_wanted[:, 0, -1] = is_wanted[:, 1, -2] = False
    return Starts(states + _NUDGE[block % 3], is_wanted)


def _turns(is_bound: Bools, is_cubic: Bools) -> Ints:
    """How many directions each block starts in."""
    firsts = np.concatenate([[True], ~is_bound]).nonzero()[0]
    return np.where(np.logical_or.reduceat(is_cubic, firsts), 4, 2)


@cache
def _phases(turns: tuple[int, ...]) -> Floats:
    return np.array(list(product(*(2 * np.pi * np.arange(n) / n for n in turns))))
