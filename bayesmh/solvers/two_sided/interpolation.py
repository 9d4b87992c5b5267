"""A curve at many fields, from solutions at few.

The canted range, between the plateau's edge and saturation, is covered by panels: polynomials in
√B, the variable in which a thick layer's response is linear. A panel that is not smooth enough is
split, which closes in on any jump or unforeseen kink. Once a panel holds too few of the fields to
be worth its nodes, those fields are solved exactly.
"""

import math
from collections.abc import Callable

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints
from bayesmh.execution.compilation import kernel, subkernel
from bayesmh.execution.lanes import WIDTH, Lanes, any_lane, full, load, sqrt, store, where
from bayesmh.solvers.two_sided import chebyshev
from bayesmh.solvers.two_sided.chebyshev import NODES
from bayesmh.solvers.two_sided.search import ZERO_FIELD, rigid_magnetization
from bayesmh.solvers.two_sided.survey import Set, Sets

FEWEST_FIELDS = 64  # with no more than this, solving them all is as quick
_WORTH_A_PANEL = 1.5 * WIDTH  # fields
_CUT = 0.4  # where a panel is split, since curves bend most at their low end
_COS_LENIENCE = 10  # cos Δ may be this many tolerances off

_CONSTANT, _SERIES, _EXACT, _SPLIT = range(4)
_PANEL = np.dtype(
    [
        ("row", np.int64),
        ("kind", np.int64),
        ("low", float),  # it covers low < |B| ≤ high
        ("high", float),
        ("density", float),  # fields per tesla, on average
        ("middle", float),  # of √B
        ("scale", float),  # takes √B − middle to [−1, 1]
        ("degree", np.int64),  # the last term that matters
        ("M", float, WIDTH),  # the Chebyshev series
        ("cos", float, WIDTH),
    ]
)


def interpolate(
    solve: Callable[[Ints, Floats], Floats],
    sets: Sets,
    rounded: Floats,
    field: Floats,
    tolerance: Floats,
) -> Floats:
    """M/Ms and cos Δ as (2, k, n). `solve(rows, field)` gives them exactly, for some sets.

    `rounded`, (k, 2), is the range of field over which an uneven film rounds the corner at
    saturation, and NaN for an even one.
    """
    panels = _first_panels(sets, rounded, field)
    tested = 0
    while tested < len(panels):
        rows, nodes = _nodes(panels, tested)
        panels, tested = _refine(panels, tested, solve(rows, nodes), tolerance), len(panels)

    curve = np.empty((2, len(sets), field.shape[1]))
    rows = np.flatnonzero(_evaluate(panels, field, curve))
    if rows.size:
        group, point = np.nonzero(np.isnan(curve[0, rows]))
        place = np.arange(group.size) - group.searchsorted(group)
        remaining = np.full((rows.size, place.max(initial=0) + 1), np.nan)
        remaining[group, place] = field[rows[group] if len(field) > 1 else 0, point]
        curve[:, rows[group], point] = solve(rows, remaining)[:, group, place]
    return curve


@subkernel
def _add(panels: Sets, count: int, row: int, low: float, high: float, density: float) -> int:
    """Append a panel that is yet to be solved, unless it is empty."""
    panel = panels[count]
    panel.row, panel.low, panel.high, panel.density = row, low, high, density
    worthwhile = _WORTH_A_PANEL < density * (high - low) < math.inf and high - low > 1e-9 * high
    panel.kind = _SERIES if worthwhile else _EXACT
    return count + 1 if low < high else count


@subkernel
def _add_split(panels: Sets, count: int, row: int, low: float, high: float, density: float) -> int:
    cut = min((math.sqrt(low) + _CUT * (math.sqrt(high) - math.sqrt(low))) ** 2, high)
    return _add(panels, _add(panels, count, row, low, cut, density), row, cut, high, density)


@subkernel
def _node_field(panel: Set, node: int) -> float:
    if node == 0 or node == WIDTH - 1:
        return panel.low if node == 0 else panel.high
    root = math.sqrt(panel.low)
    return (root + (math.sqrt(panel.high) - root) * NODES[node]) ** 2


@subkernel
def _replace(panels: Sets, count: int, panel: Set, jump: int) -> int:
    """Append the parts of a panel: two, or three if it jumps after the node `jump`."""
    panel.kind = _SPLIT
    if jump < 0:
        return _add_split(panels, count, panel.row, panel.low, panel.high, panel.density)
    cuts = panel.low, _node_field(panel, jump), _node_field(panel, jump + 1), panel.high
    for i in range(3):
        count = _add(panels, count, panel.row, cuts[i], cuts[i + 1], panel.density)
    return count


@subkernel
def _set_constant(panel: Set, row: int, low: float, high: float, M: float, cos: float) -> None:
    panel.row, panel.kind, panel.low, panel.high = row, _CONSTANT, low, high
    panel.M[0], panel.cos[0] = M, cos


@subkernel
def _extent(field: Floats) -> tuple[float, float]:
    """The smallest and the largest |B|, leaving out zero."""
    low, high = math.inf, 0.0
    for i in range(len(field)):
        B = abs(field[i])
        low, high = B if ZERO_FIELD < B < low else low, B if high < B else high
    return low, high


@kernel
def _first_panels(sets: Sets, rounded: Floats, field: Floats) -> Sets:
    panels, count = np.empty(5 * len(sets) + 1, _PANEL), np.int64(0)
    least = most = 0.0
    for row in range(len(sets)):
        if row < len(field):
            least, most = _extent(field[row])
        sample, density = sets[row], field.shape[1] / (most - least)
        low, high = least * (1 - 1e-15), most
        if math.isnan(rounded[row, 0]):
            plateau, M = max(sample.plateau, ZERO_FIELD), rigid_magnetization(sample, sample.rest)
            _set_constant(panels[count], row, -1.0, plateau, M, sample.rest)
            _set_constant(panels[count + 1], row, max(sample.aligned, plateau), math.inf, 1.0, 1.0)
            count, low, high = count + 2, max(low, plateau), min(high, sample.aligned)
        else:
            start, end = rounded[row, 0], rounded[row, 1]
            if end < high:
                _set_constant(panels[count], row, end, math.inf, 1.0, 1.0)
                count, high = count + 1, end
            if low < start < high:
                count, high = _add_split(panels, count, row, start, high, density), start
        if low < high:
            count = _add_split(panels, count, row, low, high, density)
    return panels[:count]


@kernel
def _nodes(panels: Sets, first: int) -> tuple[Ints, Floats]:
    """The set and the fields of each series from `first` on."""
    rows, nodes = np.empty(len(panels) - first, np.int64), np.empty((len(panels) - first, WIDTH))
    count = 0
    for i in range(first, len(panels)):
        panel = panels[i]
        if panel.kind == _SERIES:
            rows[count] = panel.row
            for node in range(WIDTH):
                nodes[count, node] = _node_field(panel, node)
            count += 1
    return rows[:count], nodes[:count]


@subkernel
def _finish(panel: Set, negligible: float) -> None:
    """Make a series quick to evaluate, dropping the terms whose sum is `negligible`."""
    low, high = math.sqrt(panel.low), math.sqrt(panel.high)
    panel.middle, panel.scale = (low + high) / 2, 2 / (high - low)
    for degree in range(WIDTH - 1, -1, -1):
        panel.degree = degree
        negligible -= max(abs(panel.M[degree]), abs(panel.cos[degree]) / _COS_LENIENCE)
        if negligible < 0:
            break


@kernel
def _refine(old: Sets, first: int, values: Floats, tolerance: Floats) -> Sets:
    """Fit the series from `first` on to their nodes, and split those that are not good enough."""
    panels, count = np.empty(len(old) + 3 * values.shape[1] + 1, _PANEL), len(old)
    solved = 0
    for i in range(len(old)):
        panels[i] = old[i]
        panel = panels[i]
        if i < first or panel.kind != _SERIES:
            continue
        store(panel.M, 0, chebyshev.coefficients(values[0, solved]))
        store(panel.cos, 0, chebyshev.coefficients(values[1, solved]))
        allowed = tolerance[panel.row]
        M_error, cos_error = chebyshev.error_bound(panel.M), chebyshev.error_bound(panel.cos)
        if M_error < allowed and cos_error < _COS_LENIENCE * allowed:
            _finish(panel, 0.2 * allowed)
        else:
            count = _replace(panels, count, panel, chebyshev.find_jump(values[0, solved]))
        solved += 1
    return panels[:count]


@subkernel
def _panel_values(panel: Set, B: Lanes) -> tuple[Lanes, Lanes]:
    if panel.kind == _CONSTANT:
        return full(panel.M[0]), full(panel.cos[0])
    x = (sqrt(B) - panel.middle) * panel.scale
    M, cos = chebyshev.evaluate(panel.M, panel.cos, panel.degree, x)
    return where(M > 1, 1.0, M), where(cos > 1, 1.0, where(cos < -1, -1.0, cos))


@kernel
def _evaluate(panels: Sets, field: Floats, curve: Floats) -> Bools:
    """Fill the curve, with NaN where no panel serves. Returns which sets have such points."""
    k, n = curve.shape[1:]
    # Link each set's panels in a ring. Sorted fields then stay long on one panel.
    entry, following = np.empty(k, np.int64), np.empty(len(panels), np.int64)
    unfinished = np.empty(k, np.bool_)
    for row in range(k):
        entry[row], unfinished[row] = -1, False
    for i in range(len(panels)):
        if panels[i].kind <= _SERIES:
            row = panels[i].row
            if entry[row] < 0:
                entry[row] = following[i] = i
            following[i], following[entry[row]] = following[entry[row]], i

    for row in range(k):
        current = entry[row]
        for block in range(0, n, WIDTH):
            point = min(block, n - WIDTH)
            signed = load(field, (row if len(field) > 1 else 0, point))
            B, M, cos = abs(signed), full(math.nan), full(math.nan)
            waiting, first = B >= 0, current
            while current >= 0:
                inside = waiting & (panels[current].low < B) & (panels[current].high >= B)
                if any_lane(inside):
                    values = _panel_values(panels[current], B)
                    M, cos = where(inside, values[0], M), where(inside, values[1], cos)
                    waiting = waiting & ~inside
                if not any_lane(waiting) or following[current] == first:
                    break
                current = following[current]
            if any_lane(waiting):
                unfinished[row] = True
            store(curve, (0, row, point), where(signed < 0, -M, M))
            store(curve, (1, row, point), cos)
    return unfinished
