"""A curve at many fields from solutions at few, for a solver that knows nothing of its kinks.

Every few fields are solved, and cubics pass through them. Where two neighbouring cubics disagree,
as at a kink or a jump, the fields between are solved too.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import FieldPath
from bayesmh.solvers.base import field_rows
from bayesmh.solvers.patches import Solve

NODES = 80
FEWEST_FIELDS = 3 * NODES  # with no more than this, solving them all is as quick


class _Plan(NamedTuple):
    """What depends on the fields alone. Each matrix takes the values at the nodes to others."""

    nodes: Ints
    interval: Ints  # of each field, between the nodes
    everywhere: Any  # sparse, (fields, nodes)
    gaps: Floats  # (2, nodes, intervals): how far cubics that lean either way miss each middle


def interpolated(solve: Solve, multilayer: Multilayer, path: FieldPath, tolerance: float) -> Floats:
    k, n = len(multilayer.Ms), path.field.shape[-1]
    if n <= FEWEST_FIELDS or not tolerance > 0 or not k:
        return solve(multilayer, path)
    field = field_rows(path, k)
    plan = _plan(field[0].tobytes())  # the sets' fields differ at most by an offset
    if plan is None:
        return solve(multilayer, path)
    known = solve(multilayer, replace(path, field=field[:, plan.nodes]))
    found = np.array([(plan.everywhere @ each.T).T for each in known])
    error = np.abs(known[0] @ plan.gaps).max(axis=0)
    # The cubics can agree by chance across a kink, but then those beside it seldom do.
    error[:, 1:-1] = np.maximum(error[:, 1:-1], np.minimum(error[:, :-2], error[:, 2:]))
    is_rough = ~(error < tolerance / 2)[:, plan.interval]
    if (rows := np.flatnonzero(is_rough.any(axis=1))).size:
        group, point = np.nonzero(is_rough[rows])
        place = np.arange(group.size) - group.searchsorted(group)
        wanted = np.broadcast_to(field, (k, n))[rows[group], point]
        remaining = np.repeat(wanted[place == 0, None], place.max() + 1, axis=1)
        remaining[group, place] = wanted
        exact = solve(multilayer.take(rows), replace(path.take(rows), field=remaining))
        found[:, rows[group], point] = exact[:, group, place]
    return found


@lru_cache(maxsize=16)
def _plan(fields: bytes) -> _Plan | None:
    """None if too few of the fields differ."""
    field = np.frombuffer(fields)
    order = field.argsort(kind="stable")
    distinct = order[np.diff(field[order], prepend=-np.inf) > 1e-9 * np.abs(field).max()]
    if len(distinct) <= FEWEST_FIELDS:
        return None
    ranks = np.linspace(0, len(distinct) - 1, NODES).round().astype(int)
    nodes, middle = distinct[ranks], distinct[(ranks[:-1] + ranks[1:]) // 2]
    interval = (field[nodes].searchsorted(field, "right") - 1).clip(0, NODES - 2)
    everywhere = _cubics(field[nodes], (interval - 1).clip(0, NODES - 4), field)
    each = np.arange(NODES - 1)
    leaning = ((each - 2).clip(0, NODES - 5), each.clip(1, NODES - 4))
    sides = [_cubics(field[nodes], first, field[middle]) for first in leaning]
    gaps = np.array([(side - everywhere[middle]).toarray().T for side in sides])
    return _Plan(nodes, interval, everywhere, gaps)


def _cubics(nodes: Floats, first: Ints, field: Floats) -> Any:
    """Lagrange's weights, (fields, nodes), of the four nodes from each field's `first` on."""
    from scipy.sparse import csr_array  # late: only dense curves need it

    used = first[:, None] + np.arange(4)
    x, weights = nodes[used], np.empty(used.shape)
    for j in range(4):
        others = np.delete(x, j, axis=1)
        weights[:, j] = ((field[:, None] - others) / (x[:, j, None] - others)).prod(axis=1)
    row_starts = 4 * np.arange(len(field) + 1)
    return csr_array((weights.ravel(), used.ravel(), row_starts), (len(field), len(nodes)))
