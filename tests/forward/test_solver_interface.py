"""What every solver promises, whatever its method."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from bayesmh.errors import InputError
from bayesmh.forward import SOLVERS
from bayesmh.sample.multilayer import Bonds
from tests.forward.stacks import ALLOY, COBALT, stack, take, wild

FIELD = np.r_[0, np.geomspace(1e-3, 20, 30)]
BATCH = wild(8, 200, (2, 2), 8)


def test_mirroring_changes_nothing(solver):
    mirrored = replace(BATCH, left=BATCH.right, right=BATCH.left)
    expected = solver.curve(BATCH, FIELD).magnetization
    assert np.abs(solver.curve(mirrored, FIELD).magnetization - expected).max() < 1e-8


@pytest.mark.parametrize("factor", [1e-3, 3, 1e3])
def test_scaling_Ms_Aex_and_J_together_changes_nothing(solver, factor):
    left, right = (
        replace(s, Ms=factor * s.Ms, Aex=factor * s.Aex, transition=factor * s.transition)
        for s in (BATCH.left, BATCH.right)
    )
    scaled = replace(BATCH, left=left, right=right, coupling=factor * BATCH.coupling)
    expected = solver.curve(BATCH, FIELD).magnetization
    assert np.abs(solver.curve(scaled, FIELD).magnetization - expected).max() < 1e-8


def test_solving_one_side_of_a_symmetric_stack_loses_nothing(solver):
    symmetric = replace(BATCH, right=BATCH.left)
    nearly = replace(BATCH, right=replace(BATCH.left, Ms=BATCH.left.Ms * (1 + 1e-10)))
    expected = solver.curve(nearly, FIELD).magnetization
    assert np.abs(solver.curve(symmetric, FIELD).magnetization - expected).max() < 1e-7


def test_fields_in_any_order_and_of_either_sign(solver):
    rng = np.random.default_rng(0)
    order = rng.integers(FIELD.size, size=(200, 50))
    sign = np.where(order > 0, rng.choice([-1, 1], order.shape), 1)
    sorted_curve, shuffled = solver.curve(BATCH, FIELD), solver.curve(BATCH, sign * FIELD[order])
    M, cos = sorted_curve.magnetization, sorted_curve.cos_delta
    assert np.array_equal(shuffled.magnetization, sign * np.take_along_axis(M, order, axis=1))
    assert np.array_equal(shuffled.cos_delta, np.take_along_axis(cos, order, axis=1))


def test_a_set_is_independent_of_its_batch_and_of_other_threads(solver):
    batch = replace(take(BATCH, np.arange(24)), spread=np.resize([0, 0, 0.1], 24))
    dense = np.linspace(0, 7, 200)

    def both(sets):
        exact, interpolated = solver.curve(sets, FIELD), solver.dense_curve(sets, dense, 1e-5)
        return np.hstack([exact.magnetization, interpolated.magnetization])

    together = both(batch)
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(both, [take(batch, [row]) for row in range(24)]))
    assert np.array_equal(np.vstack(alone), together)


def test_angles_give_the_curve(solver):
    sample, fields = stack([(5, *COBALT)], [(3, *COBALT)], [2, 0.5]), [0, 0.01, 1, -1, 30]
    profile, curve = solver.angles(sample, fields), solver.curve(sample, fields)
    depth, angle = profile.depth, profile.angle[0]
    assert (np.diff(depth) >= -1e-12).all() and 0 <= depth[0] <= 0.1 and 7.89 < depth[-1] < 8.01
    left = np.sum(angle[2] > 0)
    assert (angle[:, :left] >= 0).all() and (angle[:, left:] <= 0).all()
    assert np.cos(angle[:, left - 1] - angle[:, left]) == pytest.approx(curve.cos_delta[0])
    cos = np.cos(angle)
    mean = cos.mean(axis=1) if solver.has_bonds else np.trapezoid(cos, depth) / 8
    assert mean == pytest.approx(np.abs(curve.magnetization[0]), abs=1e-4)


def test_angles_are_padded_where_a_set_has_fewer_planes(solver):
    profile = solver.angles(BATCH, [0.3, 3])
    assert (np.isnan(profile.angle) == np.isnan(profile.depth)[:, None]).all()
    alone = solver.angles(take(BATCH, [5]), [0.3, 3])
    assert np.array_equal(profile.angle[5, :, : alone.depth.size], alone.angle[0])


@pytest.mark.parametrize("spread", [0, 0.1])
@pytest.mark.parametrize("points", [3, 200])
def test_nonsense_gives_nan_and_spares_the_rest(solver, spread, points):
    batch = take(stack([(4, *COBALT)], [(3, *ALLOY)], [2, 1], spread), [0] * 4)
    batch.coupling[1, 0], batch.left.Ms[2], batch.spread[3] = np.nan, -1, -0.1
    field = np.r_[np.nan, np.linspace(0, 5, points)]
    M = solver.dense_curve(batch, field, 1e-5).magnetization
    assert np.isnan(M[1:]).all() and np.isnan(M[0, 0]) and np.isfinite(M[0, 1:]).all()


def test_no_sets_and_no_fields(solver):
    assert solver.curve(BATCH, []).magnetization.shape == (200, 0)
    nothing = take(BATCH, np.arange(0))
    assert solver.dense_curve(nothing, np.arange(99), 1e-5).magnetization.shape == (0, 99)


def test_fields_for_the_wrong_number_of_sets(solver):
    with pytest.raises(InputError, match="200 parameter sets"):
        solver.curve(BATCH, np.ones((3, 4)))


@pytest.mark.parametrize("name", ["continuous", "macrospin"])
@pytest.mark.parametrize("key", ["interface", "faces"])
def test_a_solver_without_bonds_refuses_to_change_them(name, key):
    sample = stack([(4, *COBALT)], [(4, *COBALT)], [2, 1], **{key: Bonds(2, np.array([8.0]))})
    with pytest.raises(InputError, match=f"no bonds for '{key}'"):
        SOLVERS[name].curve(sample, [1])
