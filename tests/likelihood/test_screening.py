"""What is left out of the simulated faulty files, and of others of their kinds."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.likelihood.observation import measurement_parameters, observe
from bayesmh.likelihood.screening import screen
from bayesmh.results.fitting import fingerprint
from bayesmh.results.result import record_of
from tests.curves import FIELD, LOOP, curve, fit, model

FAULTS = Path(__file__).parents[1] / "faults"
FALSE_ROWS = {
    "cut-last-line": ([139], "huge moment.*: row 140"),
    "dropouts": (list(range(5, 140, 8)), "exactly zero.*: rows 6, 14, "),
    "pasted-four-times": (list(range(140, 560)), "repeated exactly.*: rows 141 to 560"),
}
SPIKED_ROWS = {"clean": [], "one-spike": [70], "burst": list(range(118, 128))}


def read(name):
    return bm.read(FAULTS / f"{name}.csv")


def screened(data, noise="robust"):
    """The rows that are left out, and those that are discounted."""
    window = data.select()
    kept, discounted = screen(window, model(noise).experiment())
    return np.setdiff1d(window.rows, kept.rows).tolist(), kept.rows[discounted].tolist()


def with_values(data, rows, values):
    moment = data.moment.copy()
    moment[rows] = values
    return bm.Measurement(data.field, moment)


@pytest.mark.parametrize("noise", ["white", "ar1", "robust"])
@pytest.mark.parametrize("name", FALSE_ROWS)
def test_false_readings_are_left_out_and_listed_under_every_noise(name, noise):
    rows, note = FALSE_ROWS[name]
    assert screened(read(name), noise) == (rows, [])
    described = observe(model(noise), read(name))[""].data.describe()
    assert re.search(note, " ".join(described))


@pytest.mark.parametrize("name", SPIKED_ROWS)
def test_only_robust_noise_discounts(name):
    assert screened(read(name)) == ([], SPIKED_ROWS[name])
    assert screened(read(name), "white") == screened(read(name), "ar1") == ([], [])


@pytest.mark.parametrize("name", [*FALSE_ROWS, *SPIKED_ROWS])
def test_faults_set_neither_the_priors_nor_the_loops_warnings(name):
    robust = model("robust")
    clean, faulty = (observe(robust, read(each))[""] for each in ("clean", name))
    ours, theirs = (measurement_parameters(robust.experiment(), o) for o in (clean, faulty))
    assert theirs["scale"].prior.sd == pytest.approx(ours["scale"].prior.sd, rel=0.01)
    assert theirs["sigma"].prior.high == pytest.approx(ours["sigma"].prior.high, rel=0.05)
    assert faulty.loop == clean.loop


@pytest.mark.parametrize("value", [9.9e37, -9999.0, 0.0])
@pytest.mark.parametrize("rows", [[0], [239], [0, 119, 120, 239], range(20, 50), range(200, 240)])
def test_codes_and_zeros_are_found_anywhere_in_a_loop(rows, value):
    faulty = with_values(curve(LOOP), list(rows), value)
    assert screened(faulty, "white") == (list(rows), [])
    assert observe(model(), faulty)[""].loop.hysteresis_below is None


def test_true_zeros_stay():
    flop = np.minimum(FIELD / 4, 1) * (FIELD > 1.5)
    noise = np.random.default_rng(0).normal(0, 0.002, len(FIELD))
    virgin = np.r_[1e-4, FIELD]
    for data in (
        bm.Measurement(FIELD, flop),
        bm.Measurement(FIELD, np.round(flop + noise, 2)),
        bm.Measurement(FIELD, np.round(curve(slope=-0.2).moment, 1)),
        with_values(curve(virgin), [0], 0),
    ):
        assert (data.moment == 0).any()
        assert screened(data) == ([], [])


@pytest.mark.parametrize("digits", [2, 3, 4])
def test_rows_that_rounding_makes_alike_stay_but_a_pasted_copy_goes(digits):
    field = np.round(np.tile(LOOP, 2), 4)
    moment = np.round(curve(field).moment, digits)
    assert len(np.unique(field + 1j * moment)) < len(field)
    assert screened(bm.Measurement(field, moment)) == ([], [])
    twice = bm.Measurement(field, np.tile(moment[:240], 2))
    assert set(screened(twice)[0]) >= set(range(240, 480))


def test_rows_doubled_or_pasted_backwards_go():
    data = curve()
    for order in (np.repeat(np.arange(120), 2), np.r_[0:120, 119:-1:-1]):
        kept = observe(model(), bm.Measurement(data.field[order], data.moment[order]))[""].data
        assert np.array_equal(kept.moment, data.moment)


@pytest.mark.parametrize("count", [20, 60, 500])
@pytest.mark.parametrize("stack", ["Co(4)/SL/Co(4)", "Co(3)/SL/Co(8)"])
def test_a_planned_curve_without_noise_keeps_every_point(stack, count):
    sweep = np.linspace(7, -7, count)
    for field in (np.r_[sweep, sweep[::-1]], np.tile(sweep, 3), np.repeat(sweep, 3)):
        assert screened(curve(field, stack, sigma=0)) == ([], [])


def test_a_spike_is_found_among_shuffled_or_repeated_fields():
    for field in (np.random.default_rng(0).permutation(FIELD), np.repeat(FIELD, 4)):
        data = curve(field)
        assert screened(with_values(data, [50], data.moment[50] + 0.1)) == ([], [50])


@pytest.mark.filterwarnings("error")
def test_any_numbers_can_be_screened():
    rng = np.random.default_rng(0)
    for _ in range(300):
        count = rng.choice([2, 3, 6, 11, 14, 40, 200])
        field = np.round(
            rng.uniform(0.1, 7, count) * rng.choice([1, -1], count), rng.choice([1, 6])
        )
        field = rng.choice([field, np.sort(field), np.sort(np.ceil(np.abs(field) / 3))])
        moment = np.round(rng.standard_cauchy(count), rng.choice([-2, 0, 6]))
        moment[rng.random(count) < rng.choice([0, 0.2, 0.9])] = rng.choice([0, 9.9e37])
        left_out, discounted = screened(bm.Measurement(field, moment))
        assert len(left_out) + len(discounted) < count


def test_the_example_loses_nothing():
    assert screened(bm.read(Path(bm.__file__).parent / "example" / "example.csv")) == ([], [])


@pytest.mark.parametrize("name", ["co-saf.txt", "sample-f.dat"])
def test_the_measured_curves_lose_nothing(measured, name):
    units = {"field_unit": "T", "moment_unit": "emu"} if name == "co-saf.txt" else {}
    assert screened(bm.read(measured / "coupled" / name, **units).select(0.05)) == ([], [])


def test_a_stored_fit_keeps_what_it_left_out(tmp_path):
    data = with_values(read("burst"), [10, 60], [0, 9.9e37])
    result = fit(model("robust"), data, max_steps=8)
    result.save(tmp_path / "posterior.nc")
    ours, theirs = (record_of(r).posterior.observations[""] for r in (result, bm.load(tmp_path)))
    assert len(theirs.data) == 138
    assert theirs.data.notes == ours.data.notes
    assert theirs.data.rows[theirs.discounted].tolist() == SPIKED_ROWS["burst"]
    assert theirs.span == ours.span


def test_a_checkpoint_is_not_resumed_with_another_substrate():
    seen = observe(model(), curve())[""]
    changes = [{}, {"temperature": 4.0}, {"blank_data": curve()}, {"blank_data": curve(seed=9)}]
    digests = {
        fingerprint(model(), {"": replace(seen, substrate=replace(seen.substrate, **change))})
        for change in changes
    }
    assert len(digests) == len(changes)


def test_a_fit_from_python_asks_about_a_wrong_unit():
    with pytest.raises(bm.InputError, match="another unit"):
        fit(model(materials={"Co": {"Ms": 1.76}}), curve())


@cache
def coupling(name):
    return fit(model("robust"), read(name)).summary()["parameters"]["J1"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cut-last-line", "dropouts", "burst"])
def test_a_faulty_file_gives_the_clean_coupling(name):
    clean, faulty = coupling("clean"), coupling(name)
    assert faulty["median"] == pytest.approx(clean["median"], abs=clean["sd"])
    assert faulty["sd"] == pytest.approx(clean["sd"], rel=0.25)
