"""Spikes, bursts and blocks against real steps, on simulated shapes that need no solver."""

import numpy as np
import pytest
from scipy.signal import lfilter

from bayesmh.magnetometer.noise.outliers import find_outliers

SIGMA = 0.002
# M/Ms against the field b, as it is swept in the direction d.
SHAPES = {
    "smooth": lambda b, d: np.tanh(b / 1.5),
    "corner": lambda b, d: np.clip(b / 3.1, -1, 1),
    "plateau": lambda b, d: np.sign(b) * np.clip(np.abs(b) / 4, 0.33, 1),
    "spin flop": lambda b, d: np.clip(b / 4, -1, 1) * (np.abs(b) > 1.5),
    "late spin flip": lambda b, d: np.sign(b) * (np.abs(b) > 6.1),
    "jump to saturation": lambda b, d: np.where(np.abs(b) > 5, np.sign(b), b / 7),
    "square loop": lambda b, d: np.sign(b - 2 * d),
    "narrow plateau": lambda b, d: (np.sign(b - 2 * d) + np.sign(b - 2.3 * d)) / 2,
    "transverse": lambda b, d: d * np.exp(-3 * np.sqrt(np.abs(2 - d * b))) * (d * b < 2),
}


def noise(count, rho=0.0, seed=0):
    white = np.random.default_rng(seed).normal(0, SIGMA, count + 50)
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], white)[50:]


def found_in_one_sweep(fault, rho=0.0, sign=1):
    field = np.linspace(0.2, 7, len(fault))
    moment = sign * (np.tanh(field) - 0.1 * field + fault) + noise(len(field), rho)
    return np.flatnonzero(find_outliers(field, moment, np.zeros(len(field), dtype=int))).tolist()


@pytest.mark.parametrize("rho", [0, 0.9])
@pytest.mark.parametrize("count", [40, 150, 12_500])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_loop_keeps_its_steps_kinks_and_peaks(shape, count, rho):
    field = np.r_[np.linspace(7, -7, count), np.linspace(-7, 7, count)]
    direction = np.repeat([-1, 1], count)
    moment = SHAPES[shape](field, direction) + noise(2 * count, rho, seed=count)
    moment -= 0.1 * field * (shape != "transverse")
    # Among 25,000 points, Gaussian noise alone may pass for a spike.
    assert find_outliers(field, moment, direction).sum() <= count // 10_000


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("count", [40, 150, 3000])
@pytest.mark.parametrize("shape", list(SHAPES)[:6])
def test_one_sweep_keeps_them_without_another_to_confirm_them(shape, count, sign):
    field = np.linspace(0.2, 7, count)
    moment = sign * (SHAPES[shape](field, 1) - 0.1 * field) + noise(count, 0.5, seed=count)
    assert not find_outliers(field, moment, np.zeros(count, dtype=int)).any()


@pytest.mark.parametrize("rho", [0, 0.9])
@pytest.mark.parametrize("size", [0.05, -0.05, 20])
@pytest.mark.parametrize(
    "rows",
    [[0, 40, 41, 42, 200, 299], range(100, 140), range(270, 290), range(275, 300)],
    ids=["spikes", "block", "block near the top", "block at the top"],
)
def test_shifted_points_and_no_others_are_found(rows, size, rho):
    assert found_in_one_sweep(size * np.isin(np.arange(300), rows), rho) == list(rows)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("start", [30, 250, 280])
def test_a_noisy_burst_is_found_whatever_the_signals_sign(start, sign):
    fault = np.zeros(300)
    fault[start : start + 20] = np.random.default_rng(start).normal(0.1, 0.05, 20)
    assert found_in_one_sweep(fault, sign=sign) == list(range(start, start + 20))


def test_spikes_beside_a_step_and_a_corner_are_found():
    field = np.linspace(0.2, 7, 150)
    moment = SHAPES["spin flop"](field, 1) + noise(150)
    rows = (np.searchsorted(field, [1.5, 4]) + 2).tolist()
    moment[rows] += 0.1
    assert np.flatnonzero(find_outliers(field, moment, np.zeros(150, dtype=int))).tolist() == rows
