import json
import pickle

import numpy as np
import pytest

from bayesmh.errors import InputError
from bayesmh.measurement import Measurement

DOWN, UP = np.linspace(2, -2, 40), np.linspace(-2, 2, 40)
LOOP = np.r_[DOWN, UP]


def measure(field, temperature=None):
    return Measurement(field, np.tanh(field), temperature=temperature)


@pytest.mark.parametrize(
    ("field", "lengths"),
    [
        (LOOP, [40, 40]),
        (np.r_[DOWN, UP[3::3]], [40, 13]),
        (np.r_[DOWN, [-2] * 6, UP], [43, 43]),
        (np.r_[2, 1.9, DOWN, UP], [42, 40]),
        (np.r_[DOWN, -1.9, UP], [41, 40]),
        (np.r_[DOWN[:20], DOWN[17:], UP], [43, 40]),
        (np.r_[DOWN, DOWN], [40, 40]),
        (np.repeat(LOOP, 3) + np.random.default_rng(1).normal(0, 1e-5, 240), [120, 120]),
    ],
    ids=[
        "plain",
        "unequal",
        "pause",
        "false start",
        "step at turn",
        "step back",
        "twice",
        "jitter",
    ],
)
def test_branches_are_found_from_the_sweep(field, lengths):
    branches = measure(field).branches()
    assert [branch.points for branch in branches] == lengths
    assert branches[0].direction == "descending"


@pytest.mark.parametrize(
    ("branch", "rows"),
    [
        (None, range(90)),
        ("all", range(90)),
        ("initial", range(10)),
        ("loop", range(10, 90)),
        ("Descending", range(10, 50)),
        ("ascending", range(50, 90)),
        (3, range(50, 90)),
    ],
)
def test_branches_after_an_initial_curve(branch, rows):
    data = measure(np.r_[np.linspace(0.01, 2, 10), LOOP])
    assert data.select(branch=branch).rows.tolist() == list(rows)


def test_the_window_is_inclusive_on_both_sides_and_never_holds_zero():
    data = measure(np.array([-7000, -3000, 0, 1000, 3000, 7000, 9000]) * 1e-4)
    assert data.select().rows.tolist() == [0, 1, 3, 4, 5, 6]
    assert data.select(0.3, 0.7).rows.tolist() == [0, 1, 4, 5]


def test_selecting_twice_changes_nothing():
    settings = {"min_field": 0.5, "branch": 2, "temperature": 300, "run": 2}
    once = measure(np.tile(LOOP, 2), np.repeat([5, 300], 80)).select(**settings)
    assert once.select(**settings).to_dict() == once.to_dict()
    assert "Left out 10 points below min_field = 0.5 T." in once.describe()


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("kelvin", [(5, 300), (2, 2.5), (295, 300)])
def test_temperatures_are_never_mixed(kelvin, shuffle):
    rng = np.random.default_rng(2)
    order = rng.permutation(160) if shuffle else np.arange(160)
    temperature = np.repeat(kelvin, 80) + rng.normal(0, 0.01, 160)
    data = measure(np.tile(LOOP, 2)[order], temperature[order])
    with pytest.raises(InputError, match="--temperature"):
        data.select()
    assert sorted(order[data.select(temperature=kelvin[1]).rows]) == list(range(80, 160))


def test_a_return_to_a_temperature_is_another_run():
    data = measure(np.tile(LOOP, 3), np.repeat([300, 5, 300], 80))
    with pytest.raises(InputError, match="--run"):
        data.select(temperature=300)
    assert data.select(run=3).rows[0] == 160


def test_a_temperature_sweep_is_not_part_of_the_loop():
    data = measure(np.r_[LOOP, [0.01] * 200], np.r_[[300] * 80, np.linspace(300, 5, 200)])
    assert data.select().rows.tolist() == list(range(80))


@pytest.mark.parametrize(
    "field", [np.tile(LOOP, 3), np.random.default_rng(3).permutation(LOOP), np.repeat(UP, 6)]
)
def test_one_curve_in_any_order_is_one_run(field):
    warming_room = np.linspace(294, 297, len(field))
    assert len(measure(field, warming_room).select()) == len(field)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"min_field": 5}, "min_field"),
        ({"min_field": -1}, "min_field"),
        ({"min_field": 2, "max_field": 1}, "min_field"),
        ({"max_field": np.nan}, "max_field"),
        ({"branch": "acending"}, "branch"),
        ({"branch": 3}, "branch"),
        ({"temperature": 77}, "temperature"),
        ({"run": 2}, "run"),
    ],
)
def test_bad_selections_name_their_setting(settings, key):
    with pytest.raises(InputError) as caught:
        measure(LOOP, 300).select(**settings)
    assert caught.value.key == f"data.{key}"


@pytest.mark.parametrize(
    "arrays",
    [([], []), ([1, 2], [1]), ([1, np.nan], [1, 2]), ([[1]], [[1]]), (["a"], [1]), ([1], [1], [0])],
)
def test_bad_arrays_are_refused(arrays):
    with pytest.raises(InputError):
        Measurement(*arrays)


def test_round_trips_are_exact():
    data = Measurement(LOOP, LOOP**3, 0.1, moment_unit="emu", temperature=5).select(0.3, branch=2)
    arrays, meta = data.to_arrays()
    saved = Measurement.from_arrays(arrays, json.loads(json.dumps(meta)))
    for copy in (saved, pickle.loads(pickle.dumps(data))):
        assert copy.to_dict() == json.loads(json.dumps(data.to_dict()))
        np.testing.assert_equal(copy.to_arrays()[0], arrays)
