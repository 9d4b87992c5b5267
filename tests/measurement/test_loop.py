"""Loops made with a known fault, or with none."""

import numpy as np
import pytest

from bayesmh.measurement import LoopCheck, Measurement, inspect_loop


def loop(seed=0, points=281, opening=0.0, drift=0.0, centre=0.0, lag=0.0, noise=2e-3, echo=0.0):
    """A loop to 7 T on a diamagnetic substrate. Its `opening` closes at 0.8 T."""
    field = np.r_[np.linspace(7, -7, points), np.linspace(-7, 7, points + 7)]
    side = np.r_[np.ones(points), -np.ones(points + 7)]
    felt = field - centre + lag * side
    moment = np.tanh(felt) - 0.05 * felt + opening * side * np.clip(1 - (felt / 0.8) ** 2, 0, 1)
    scatter = np.random.default_rng(seed).normal(0, noise, len(field))
    scatter = np.convolve(scatter, echo ** np.arange(20))[: len(field)]
    return field, moment + scatter + drift * np.linspace(0, 1, len(field))


@pytest.mark.parametrize("points", [30, 281, 3000])
@pytest.mark.parametrize(("noise", "echo"), [(0, 0), (2e-3, 0), (2e-3, 0.5), (2e-2, 0.5)])
def test_a_sound_loop_raises_no_alarm(points, noise, echo):
    for seed in range(5):
        assert inspect_loop(Measurement(*loop(seed, points, noise=noise, echo=echo))) == LoopCheck()


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (-1e-9, 0), (1, 2000)])
@pytest.mark.parametrize("drift", [0, 0.05])
def test_hysteresis_is_found_whatever_the_signal(scale, offset, drift):
    field, moment = loop(opening=0.05, drift=drift)
    check = inspect_loop(Measurement(field, scale * moment + offset))
    assert check.hysteresis_below == pytest.approx(0.8, abs=0.1)
    assert check.drift == bool(drift)
    assert check.field_offset is None


def test_drift_is_not_hysteresis():
    assert inspect_loop(Measurement(*loop(drift=0.05))) == LoopCheck(drift=True)


def test_a_magnets_remanence_and_a_spike_are_not_hysteresis():
    field, moment = loop(lag=-0.003, noise=2e-4)
    moment[40] += 0.3
    assert inspect_loop(Measurement(field, moment)).hysteresis_below is None


@pytest.mark.parametrize("centre", [0.01, -0.5])
def test_the_centre_is_found(centre):
    check = inspect_loop(Measurement(*loop(centre=centre)))
    assert check.field_offset == pytest.approx(centre, abs=2e-3)
    assert check.hysteresis_below is None


def spoil(moment, kind, rng):
    moment = moment.copy()
    if kind == "huge":
        moment[[0, *rng.integers(len(moment), size=3), -1]] = [9e9, 1e5, -1e3, 1e20, 8e4]
    elif kind == "zeros":
        moment[rng.integers(len(moment), size=12)] = moment[40:48] = 0
    elif kind == "burst":
        moment[12:30] += rng.normal(0, 0.3, 18)
    else:
        moment[kind] += 0.2
    return moment


@pytest.mark.parametrize(
    "kind", ["huge", "zeros", "burst", slice(10, 25), slice(250, 275), slice(12), slice(-12, None)]
)
@pytest.mark.parametrize("opening", [0, 0.05])
def test_bad_readings_change_no_finding(kind, opening):
    for seed in range(4):
        field, moment = loop(seed, opening=opening)
        check = inspect_loop(Measurement(field, spoil(moment, kind, np.random.default_rng(seed))))
        assert (check.drift, check.field_offset) == (False, None)
        assert (check.hysteresis_below or 0) == pytest.approx(0.8 if opening else 0, abs=0.11)


@pytest.mark.parametrize(("back", "forth"), [(2.5, 3.0), (4.0, 5.2)])
def test_a_real_switch_at_high_field_is_hysteresis(back, forth):
    field, moment = loop()
    outward = np.gradient(np.abs(field)) > 0
    moment += 0.3 * np.sign(field) * (np.abs(field) > np.where(outward, forth, back))
    assert inspect_loop(Measurement(field, moment)).hysteresis_below == pytest.approx(
        forth, abs=0.1
    )


def test_dropouts_of_the_field_begin_no_branch():
    field, moment = loop()
    field[[20, 21, 22, 250, 400]] = 0
    assert len(Measurement(field, moment).branches()) == 2
