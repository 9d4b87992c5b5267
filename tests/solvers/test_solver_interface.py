"""What every solver promises, whatever its method."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.errors import InputError
from bayesmh.physics.multilayer import Anisotropy
from bayesmh.solvers import PREFERRED
from tests.solvers.stacks import (
    ALLOY,
    COBALT,
    IN_PLANE,
    joined,
    law_of,
    path,
    sides,
    stack,
    take,
    wild,
    with_spacer,
)

FIELD = np.r_[0, np.geomspace(1e-3, 20, 30)]
BATCH = wild(8, 200, (2, 2), 8)
LEFT, RIGHT = sides(BATCH)


def with_sides(left, right):
    return joined(left, right, law_of(BATCH), np.zeros(200))


def test_mirroring_changes_nothing(solver):
    mirrored = with_sides(RIGHT, LEFT)
    expected = solver.curve(BATCH, path(FIELD)).magnetization
    assert np.abs(solver.curve(mirrored, path(FIELD)).magnetization - expected).max() < 1e-8


@pytest.mark.parametrize("factor", [1e-3, 3, 1e3])
def test_scaling_Ms_Aex_and_J_together_changes_nothing(solver, factor):
    scaled = with_sides(LEFT * [1, factor, factor], RIGHT * [1, factor, factor])
    scaled = with_spacer(scaled, law=factor * law_of(BATCH))
    expected = solver.curve(BATCH, path(FIELD)).magnetization
    assert np.abs(solver.curve(scaled, path(FIELD)).magnetization - expected).max() < 1e-8


def test_solving_one_side_of_a_symmetric_stack_loses_nothing(solver):
    symmetric = with_sides(LEFT, LEFT)
    nearly = with_sides(LEFT, LEFT * [1, 1 + 1e-10, 1])
    expected = solver.curve(nearly, path(FIELD)).magnetization
    assert np.abs(solver.curve(symmetric, path(FIELD)).magnetization - expected).max() < 1e-7


def test_fields_in_any_order_and_of_either_sign(solver):
    rng = np.random.default_rng(0)
    order = rng.integers(FIELD.size, size=(200, 50))
    sign = np.where(order > 0, rng.choice([-1, 1], order.shape), 1)
    sorted_curve, shuffled = (
        solver.curve(BATCH, path(FIELD)),
        solver.curve(BATCH, path(sign * FIELD[order])),
    )
    M, cos = sorted_curve.magnetization, sorted_curve.cos_delta
    assert np.array_equal(shuffled.magnetization, sign * np.take_along_axis(M, order, axis=1))
    assert np.array_equal(shuffled.cos_delta, np.take_along_axis(cos, order, axis=1))


def test_a_set_is_independent_of_its_batch_and_of_other_threads(solver):
    batch = with_spacer(take(BATCH, np.arange(24)), spread=np.resize([0, 0, 0.1], 24))
    dense = np.linspace(0, 7, 200)

    def both(sets):
        exact, interpolated = solver.curve(sets, path(FIELD)), solver.curve(sets, path(dense), 1e-5)
        return np.hstack([exact.magnetization, interpolated.magnetization])

    together = both(batch)
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(both, [take(batch, [row]) for row in range(24)]))
    assert np.array_equal(np.vstack(alone), together)


def test_angles_give_the_curve(any_solver):
    sample, fields = stack([(5, *COBALT)], [(3, *COBALT)], [2, 0.5]), [0, 0.01, 1, -1, 30]
    profile, curve = any_solver.angles(sample, path(fields)), any_solver.curve(sample, path(fields))
    depth, angle = profile.depth, profile.angle[0]
    assert (np.diff(depth) >= -1e-12).all() and 0 <= depth[0] <= 0.1 and 7.89 < depth[-1] < 8.01
    left = np.sum(angle[2] > 0)
    assert (angle[:, :left] >= 0).all() and (angle[:, left:] <= 0).all()
    assert np.cos(angle[:, left - 1] - angle[:, left]) == pytest.approx(curve.cos_delta[0])
    cos = np.cos(angle)
    mean = cos.mean(axis=1) if any_solver.has_bonds else np.trapezoid(cos, depth) / 8
    assert mean == pytest.approx(np.abs(curve.magnetization[0]), abs=1e-4)


def test_angles_are_padded_where_a_set_has_fewer_planes(any_solver):
    profile = any_solver.angles(BATCH, path([0.3, 3]))
    assert (np.isnan(profile.angle) == np.isnan(profile.depth)[:, None]).all()
    alone = any_solver.angles(take(BATCH, [5]), path([0.3, 3]))
    assert np.array_equal(profile.angle[5, :, : alone.depth.size], alone.angle[0])


@pytest.mark.parametrize("spread", [0, 0.1])
@pytest.mark.parametrize("points", [3, 200])
def test_nonsense_gives_nan_and_spares_the_rest(any_solver, spread, points):
    spacing = 2 if any_solver.name == "reference" else 0.2  # for speed
    batch = take(stack([(4, *COBALT)], [(3, *ALLOY)], [2, 1], spread, spacing), [0] * 4)
    law_of(batch)[1, 0], batch.Ms[2, 0], batch.spacers[0].spread[3] = np.nan, -1, -0.1
    field = np.r_[np.nan, np.linspace(0, 5, points)]
    M = any_solver.curve(batch, path(field), 1e-5).magnetization
    assert np.isnan(M[1:]).all() and np.isnan(M[0, 0]) and np.isfinite(M[0, 1:]).all()


def test_no_sets_and_no_fields(any_solver):
    assert any_solver.curve(BATCH, path([])).magnetization.shape == (200, 0)
    nothing = take(BATCH, np.arange(0))
    assert any_solver.curve(nothing, path(np.arange(99)), 1e-5).magnetization.shape == (0, 99)


def test_fields_for_the_wrong_number_of_sets(any_solver):
    with pytest.raises(InputError, match="200 parameter sets"):
        any_solver.curve(BATCH, path(np.ones((3, 4))))


@pytest.mark.parametrize("name", ["continuous", "macrospin"])
@pytest.mark.parametrize("key", ["interface", "faces"])
def test_a_solver_without_bonds_refuses_to_change_them(name, key):
    with pytest.raises(InputError, match=f"no bonds.* '{key}'"):
        bm.Model("Co(4)/SL/Co(4)", forward={"solver": name}, **{key: {"bonds": 2, "Aex": 8}})


def test_a_folded_path_tells_as_much(any_solver):
    batch, field = wild(8, 10, (1, 1), 1), np.array([2, 0.5, 0, -0.5, -2, -1, 0.5, 2])
    folded = any_solver.fold(batch, path(field))
    M = any_solver.curve(batch, folded.path).magnetization
    whole = any_solver.curve(batch, path(field)).magnetization
    assert folded.sign * M[:, folded.place] == pytest.approx(whole, abs=1e-12)


def test_fast_solvers_fold_to_distinct_sizes(solver):
    assert solver.fold(BATCH, path([2, 0.5, 0, -0.5, -2, 2])).path.field.tolist() == [0, 0.5, 2]


def test_of_these_only_the_reference_takes_more_than_a_planar_pair(any_solver):
    plain = stack([(4, *COBALT)], [(3, *COBALT)], [2, 1])
    easy_axis = Anisotropy(0, np.array([[1.0, 0, 0]]), np.array([[0, -0.1]]))
    assert any_solver.supports(plain, IN_PLANE)
    is_reference = any_solver.name == PREFERRED[-1] == "reference"
    for new in (with_spacer(plain, law=np.ones((1, 5))), replace(plain, anisotropies=(easy_axis,))):
        assert any_solver.supports(new, IN_PLANE) == is_reference
    for spacers in ((), 2 * plain.spacers):
        assert any_solver.supports(replace(plain, spacers=spacers), IN_PLANE) == is_reference
    for way in (replace(IN_PLANE, tilt=5.0), replace(IN_PLANE, component="transverse")):
        assert any_solver.supports(plain, way) == is_reference
    assert not any_solver.supports(plain, replace(IN_PLANE, jump_spread=0.1))
