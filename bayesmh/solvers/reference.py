"""The chain of planes in plain NumPy: slow, short, and the standard that fast solvers must meet.

    E = −Σ m_i B·s_i + Σ bond_i(s_i·s_{i+1}) + Σ site_i(axis·s_i),    |s_i| = 1

A bond is −k cos within a film and W across a spacer. The sites are the shape's and every other
anisotropy, and the bias. Each column of an array is a problem of its own: one parameter set, at one
field, from one start. Spins are (3, planes, k), and the field B is (3, k).
"""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from bayesmh.arrays import Bools, Floats, Ints
from bayesmh.physics.chain import Chain, cut
from bayesmh.physics.multilayer import NORMAL, Multilayer
from bayesmh.physics.path import EQUILIBRIUM, FieldPath, direction
from bayesmh.solvers.base import Curve, Profile, Solver, Spins, field_rows, is_planar_pair
from bayesmh.solvers.quadrature import normal_mean

WEAK_FIELD = 1e-6  # tesla: it picks the state for any weaker field, and for zero from above
LONGEST_STEP = 0.6  # about radians
MOST_STEPS = 300
MOST_STARTS = 1300
PLANES_AT_ONCE = 30_000  # over all starts; it bounds the memory


class ReferenceSolver(Solver):
    name = "reference"
    rounds_jumps = False
    if_failed = (
        "It cannot be sure of the global minimum with over 10 layers that have anisotropy or a "
        "spacer between them, or over 4 if an anisotropy is of higher order. Try the energy solver."
    )

    def supports(self, multilayer: Multilayer, path: FieldPath) -> bool:
        return path.history == EQUILIBRIUM and not np.any(path.jump_spread)

    def curve(self, multilayer: Multilayer, path: FieldPath, tolerance: float = 0) -> Curve:
        """All spacers of one patch deviate together: by z times their `dJ1`, or their `spread`."""
        chain, (sets, B, shape) = cut(multilayer), _points(multilayer, path)
        seen = _columns(path.seen, shape)
        spread, dJ1 = (
            np.reshape(
                [getattr(s, key)[sets] for s in multilayer.spacers], chain.spacers[:, sets].shape
            )
            for key in ("spread", "dJ1")
        )

        def patch(points: Ints, z_spread: Floats, among: Ints, z_dJ1: Floats) -> Floats:
            points, column = points[among], np.arange(len(among))
            part = chain.take(sets[points])
            strength = np.maximum(0, 1 + z_spread[among] * spread[:, points])
            part.bonds[0, part.spacers, column] += z_dJ1 * dJ1[:, points]
            part.bonds[:, part.spacers, column] *= strength
            spin = global_minimum(part, B[:, points])
            signal = (part.moment * _dot(spin, seen[:, None, points])).sum(0) / part.moment.sum(0)
            left = part.spacers[0] if len(part.spacers) else 0
            right = left + bool(len(part.spacers))
            return np.array([signal, _dot(spin[:, left, column], spin[:, right, column])])

        def film(points: Ints, z_spread: Floats) -> Floats:
            return normal_mean(partial(patch, points, z_spread), np.sign(dJ1[:, points].sum(0)))

        return Curve(*normal_mean(film, np.sign(spread.sum(axis=0))).reshape(2, *shape))

    def spins(self, multilayer: Multilayer, path: FieldPath) -> Spins:
        chain, (sets, B, shape) = cut(multilayer), _points(multilayer, path)
        spin = global_minimum(chain.take(sets), B)
        spin[:, np.isnan(chain.depth[:, sets])] = np.nan
        return Spins(chain.depth.T, spin.T.reshape(*shape, len(chain.depth), 3))

    def angles(self, multilayer: Multilayer, path: FieldPath) -> Profile:
        if not is_planar_pair(multilayer, path):
            return super().angles(multilayer, path)
        # A reversed field has the same angles. Of two mirror images, the left side leans left.
        found = super().angles(multilayer, replace(path, field=np.abs(path.field)))
        side = np.where(cut(multilayer).film == 0, 1, -1).T[:, None]
        return replace(found, angle=side * np.abs(found.angle))

    def saturation_field(self, multilayer: Multilayer, path: FieldPath) -> Floats:
        """Exact for a planar pair: by bisection from 1e-9 to 1e6 T, and beyond 0 or infinite."""
        if not is_planar_pair(multilayer, path):
            return super().saturation_field(multilayer, path)
        chain, along = cut(multilayer), np.array([[1.0], [0], [0]])
        low, high = np.full(len(multilayer.Ms), 1e-9), np.full(len(multilayer.Ms), 1e6)
        for _ in range(33):
            B = np.sqrt(low * high)
            lost = (chain.moment * (1 - global_minimum(chain, B * along)[0])).sum(axis=0)
            is_canted = lost > 1e-12 * chain.moment.sum(axis=0)
            B[np.isnan(lost)] = np.nan
            low, high = np.where(is_canted, B, low), np.where(is_canted, high, B)
        return np.select([np.isnan(high), low == 1e-9, high == 1e6], [np.nan, 0, np.inf], high)


def global_minimum(chain: Chain, B: Floats) -> Floats:
    """The spins of the lowest descent. NaN if that did not end, or there are too many starts."""
    found, size = np.full((3, *chain.moment.shape), np.nan), np.sqrt(_dot(B, B))
    sound = np.flatnonzero(np.isfinite(_energy_scale(chain, B)))
    if not sound.size or not (count := len(_starts(chain.take(sound[:1]), B[:, sound[:1]]))):
        return found
    at_once = max(1, PLANES_AT_ONCE // (count * len(chain.moment)))
    for some in np.split(sound, range(at_once, sound.size, at_once)):
        part, picking = chain.take(some), B[:, some] * np.maximum(1, WEAK_FIELD / size[some])
        column, every = np.arange(some.size), np.tile(np.arange(some.size), count)
        starts = np.concatenate(_starts(part, picking), axis=2)
        spin, E = _descend(part.take(every), picking[:, every], starts)
        E, has_ended = (a.reshape(count, -1) for a in (E, np.isfinite(spin[0, 0])))
        is_best = has_ended & (E.min(axis=0) + 1e-14 * _energy_scale(part, picking) >= E)
        best = spin[:, :, is_best.argmax(axis=0) * some.size + column]
        found[:, :, some] = np.where(is_best.any(axis=0), best, np.nan)
    weak = np.flatnonzero(size < WEAK_FIELD)
    found[:, :, weak] = _descend(chain.take(weak), B[:, weak], found[:, :, weak])[0]
    return found


def _starts(chain: Chain, B: Floats) -> list[Floats]:
    """Fans: rigid films that alternate by an angle Δ, from nearly 0 to nearly π, with their sum
    along the field. A law of higher degree has more wells, and gets more. Unless the stack is an
    isotropic pair, also every combination of each layer's `_wells`."""
    along = _unit(B)[:, None]
    across = _frame(along)[0]
    starts = []
    for delta in np.linspace(
        0.1, np.pi - 0.1, 2 * len(chain.bonds) - 1 if len(chain.spacers) else 1
    ):
        fan = np.exp(-1j * delta * (chain.film % 2))
        fan *= np.exp(-1j * np.angle((chain.moment * fan).sum(axis=0)))
        starts.append(fan.real * along + fan.imag * across)
    is_isotropic = len(chain.sites) == 1
    if is_isotropic and len(chain.spacers) < 2:
        return starts
    group, wells = chain.film if is_isotropic else chain.layer, _wells(chain, across)
    count = int(group.max()) + 1
    if len(wells) ** count > MOST_STARTS:
        return []
    nudge = np.random.default_rng(0).normal(0, 0.03, (3, count))[:, group]  # off every symmetry
    for choice in product(range(len(wells)), repeat=count):
        chosen = np.take_along_axis(wells, np.array(choice)[group][None, None], axis=0)[0]
        starts.append(_unit(chosen + nudge))
    return starts


def _wells(chain: Chain, across: Floats) -> Floats:
    """Directions, (wells, 3, planes, k): both senses of the easiest axis, with a tie going to
    `across`. With a higher order, both normals, and that many in the plane but at least 4."""
    if (degree := chain.sites.shape[1]) > 2:
        flat = direction(0.0, 40 + np.linspace(0, 360, max(4, degree), endpoint=False))
        return np.vstack([flat, NORMAL, -NORMAL])[:, :, None, None] + 0 * chain.moment
    form = np.einsum("tpk,tapk,tbpk->pkab", chain.sites[:, 1], chain.axes, chain.axes)
    form -= 1e-9 * np.einsum("apk,bpk->pkab", across, across)
    easy = np.moveaxis(np.linalg.eigh(form)[1][..., 0], 2, 0)
    easy *= np.where(_dot(easy, np.array([1, 0.37, 0.61])[:, None, None]) < 0, -1, 1)  # one sense
    return np.array([easy, -easy])


def _descend(chain: Chain, B: Floats, spin: Floats) -> tuple[Floats, Floats]:
    """Newton's method, in which a step that raises E is shortened. The spins, and their E."""
    minimum, lowest = np.full_like(spin, np.nan), np.full(B.shape[1], np.nan)
    active: Ints = np.flatnonzero(np.isfinite(spin[0, 0]))
    chain, B, spin = chain.take(active), B[:, active], spin.take(active, -1)
    reach: Floats = np.full(active.size, LONGEST_STEP)
    scale, state = _energy_scale(chain, B), energy(chain, B, spin)
    for _ in range(MOST_STEPS):
        if not active.size:
            break
        E, frame, gradient, own, shared = state
        step, is_convex = _newton_step(gradient, own, shared, scale)
        size, gain = np.abs(step).max(axis=(0, 1)), -(gradient * step).sum(axis=(0, 1))
        ends = is_convex & (gain < 1e-16 * scale)
        trial = _unit(spin + _dot(frame, step[:, None]) * (reach / np.maximum(size, reach)))
        minimum[:, :, active[ends]], lowest[active] = trial[:, :, ends], E
        if ends.any():
            going = np.flatnonzero(~ends)
            chain, spin, trial = chain.take(going), spin.take(going, -1), trial.take(going, -1)
            active, B, scale = active[going], B[:, going], scale[going]
            size, reach, state = size[going], reach[going], [a.take(going, -1) for a in state]
        tried = energy(chain, B, trial)
        falls = tried[0] <= state[0] + 1e-14 * scale
        spin = np.where(falls, trial, spin)
        state = [np.where(falls, new, old) for new, old in zip(tried, state, strict=True)]
        reach = np.where(falls, np.minimum(2 * reach, LONGEST_STEP), np.minimum(size, reach) / 4)
    return minimum, lowest


def energy(chain: Chain, B: Floats, spin: Floats) -> list[Floats]:
    """E; two tangents to each spin; and in those the gradient, (2, planes, k), and the Hessian's
    2 × 2 blocks: each plane's own, and the one that it shares with the next."""
    frame, identity = _frame(spin), np.eye(2)[:, :, None, None]
    E, gradient, own = (
        np.zeros(B.shape[1]),
        np.zeros(frame[:, 0].shape),
        np.zeros(frame[:, :2].shape),
    )
    field = (B[:, None] + 0 * spin, -chain.moment[None])
    for axis, law in (field, *zip(chain.axes, chain.sites, strict=True)):
        x, tangent = _dot(axis, spin), _projected(frame, axis)
        value, slope, curvature = _polynomial(law, 1 - x)
        E += value.sum(axis=0)
        gradient += slope * tangent
        own += curvature * tangent[:, None] * tangent - slope * x * identity

    difference = np.diff(spin, axis=1)  # a stiff bond would lose its digits in s_i·s_{i+1}
    versine = _dot(difference, difference) / 2
    value, slope, curvature = _polynomial(chain.bonds, versine)
    before, after = frame[:, :, :-1], frame[:, :, 1:]
    to_next, to_last = _projected(before, difference), _projected(after, -difference)
    for planes, tangent in ((slice(None, -1), to_next), (slice(1, None), to_last)):
        gradient[:, planes] += slope * tangent
        own[:, :, planes] += (
            curvature * tangent[:, None] * tangent - slope * (1 - versine) * identity
        )
    shared = np.zeros_like(own)
    shared[:, :, :-1] = curvature * to_next[:, None] * to_last
    shared[:, :, :-1] += slope * np.einsum("acpk,bcpk->abpk", before, after)
    return [E + value.sum(axis=0), frame, gradient, own, shared]


def _polynomial(law: Floats, versine: Floats) -> tuple[Floats, Floats, Floats]:
    """P(x) − P(1), P′(x) and P″(x) at x = 1 − versine."""
    x = 1 - versine
    # Horner's rule for the chord (P(x) − P(1)) / (x − 1), for P′ and for P″.
    chord = first = second = tail = np.zeros_like(x)
    for power in range(len(law), 0, -1):
        tail = tail + law[power - 1]
        chord, second = chord * x + tail, second * x + first
        first = first * x + power * law[power - 1]
    return -versine * chord, first, second


def _newton_step(
    gradient: Floats, own: Floats, shared: Floats, scale: Floats
) -> tuple[Floats, Bools]:
    """Solve the block tridiagonal H step = −gradient, and tell whether H is positive. Where a pivot
    is not, it is made so, and the step goes downhill by a finite angle: off any saddle."""
    step, follows = np.empty_like(gradient), np.empty_like(own)
    is_convex, bond = np.ones(len(scale), bool), np.abs(shared).max(axis=(0, 1))
    flat = 1e-12 * (bond.max(axis=0) + scale)  # the curvature of a turn that symmetry leaves free
    stiffness, torque = np.zeros_like(own[:, :, 0]), np.zeros_like(step[:, 0])  # passed on
    for i in range(gradient.shape[1]):
        pivot, torque = own[:, :, i] + stiffness, torque - gradient[:, i]
        turn = np.arctan2(2 * pivot[0, 1], pivot[0, 0] - pivot[1, 1]) / 2
        cos, sin = np.cos(turn), np.sin(turn)
        modes = np.array([[cos, sin], [-sin, cos]])  # the pivot's eigenvectors
        curvature, force = (
            np.einsum("mak,abk,mbk->mk", modes, pivot, modes),
            _projected(modes, torque),
        )
        fails = curvature < -flat
        kick = np.where(fails, np.minimum(-curvature / scale, 1), 0)
        curvature = np.maximum(np.abs(curvature), flat + fails * bond[i])
        coupling = np.einsum("mak,abk->mbk", modes, shared[:, :, i])
        step[:, i] = _dot(modes, (force / curvature + np.copysign(kick, force))[:, None])
        follows[:, :, i] = -np.einsum("mak,mbk->abk", modes, coupling / curvature[:, None])
        stiffness = np.einsum("cak,cbk->abk", shared[:, :, i], follows[:, :, i])
        torque = _dot(follows[:, :, i], torque[:, None])
        is_convex &= ~fails.any(axis=0)
    for i in reversed(range(gradient.shape[1] - 1)):
        step[:, i] += _projected(follows[:, :, i], step[:, i + 1])
    return step, is_convex


def _energy_scale(chain: Chain, B: Floats) -> Floats:
    """About the range of E among states with no wall in them."""
    coupling = np.abs(chain.bonds[:, chain.spacers, np.arange(B.shape[1])]).sum(axis=(0, 1))
    zeeman = np.sqrt(_dot(B, B)) * chain.moment.sum(axis=0)
    return coupling + zeeman + np.abs(chain.sites).sum(axis=(0, 1, 2))


def _frame(spin: Floats) -> Floats:
    """Two tangents, (2, 3, ...): toward greater azimuth, and toward greater tilt."""
    x, y, z = spin
    azimuth = np.arctan2(y, x)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    return np.array([[-sin, cos, 0 * z], [-z * cos, -z * sin, x * cos + y * sin]])


def _projected(rows: Floats, vector: Floats) -> Floats:
    return (rows * vector).sum(axis=1)


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=0)


def _unit(vector: Floats) -> Floats:
    return vector / np.sqrt(_dot(vector, vector))


def _points(multilayer: Multilayer, path: FieldPath) -> tuple[Ints, Floats, tuple[int, int]]:
    """The set and the field of each point, and the shape (k, n) that the points came in."""
    fields = field_rows(path, len(multilayer.Ms))
    shape = len(multilayer.Ms), fields.shape[1]
    size = np.broadcast_to(np.where(np.abs(fields) < 1e-30, 1e-30, fields), shape).ravel()
    return np.arange(shape[0]).repeat(shape[1]), size * _columns(path.direction, shape), shape


def _columns(vector: Floats, shape: tuple[int, int]) -> Floats:
    """One vector, or one for each set, as one for each point."""
    return np.broadcast_to(vector, (shape[0], 3)).repeat(shape[1], axis=0).T
