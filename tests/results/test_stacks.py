"""Fits with anisotropy, of loops, and of several curves. All the data are simulated."""

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.likelihood.search import search
from tests.curves import fit, pull, warnings

AZIMUTHS = {"a40": 40, "a100": 100}
FILM = bm.Model(
    "Py(10)",
    materials={"Py": {"Ms": 800, "Ku": [1, 10], "Ku_azimuth": [0, 180]}},
    noise={"model": "white"},
    curves={name: {"data": {"azimuth": angle}} for name, angle in AZIMUTHS.items()},
)
PAIR = bm.Model(
    "P(1.2)/Ir/P(2.4)",
    materials={"P": {"Ms": 900, "Keff": 600, "Bc": [0.005, 0.1], "Bc_spread": 0.2}},
    coupling={"J1": [0.1, 1], "J2": 0},
    forward={"solver": "macrospin", "history": "pinned"},
    data={"tilt": 90},
    noise={"model": "white"},
)
MINOR_LOOP = np.r_[np.linspace(0.55, 0.15, 41), np.linspace(0.16, 0.55, 40)]


def film_curves(**scales):
    field, truth = np.linspace(0.001, 0.03, 40), {"Ku_Py": 4, "Ku_azimuth_Py": 179.9}
    return {
        name: bm.simulate(
            FILM, field, sample=name, sigma=0.002, scale=scales.get(name, 1), seed=angle, **truth
        )
        for name, angle in AZIMUTHS.items()
    }


@pytest.fixture(scope="module")
def film_fit():
    return fit(FILM, film_curves())


@pytest.fixture(scope="module")
def loop():
    return bm.simulate(PAIR, MINOR_LOOP, sigma=0.002, J1=0.36, Bc_P=0.03)


@pytest.fixture(scope="module")
def loop_fit(loop):
    return fit(PAIR, loop)


def test_an_axis_at_the_end_of_its_range_is_one_peak(film_fit):
    summary = film_fit.summary()
    axis = summary["parameters"]["Ku_azimuth_Py"]
    assert summary["publishable"] and len(summary["modes"]) <= 1 and axis["sd"] < 2
    assert abs((axis["median"] - 179.9 + 90) % 180 - 90) < 3 * axis["sd"]


def test_the_anisotropy_field_is_derived(film_fit):
    summary = film_fit.summary()
    Ku = summary["parameters"]["Ku_Py"]["median"]
    assert summary["derived"]["Bk_Py"]["median"] == pytest.approx(2 * Ku / 800, rel=1e-3)
    assert pull(film_fit, "Ku_Py", 4) < 3


def test_curves_share_a_scale_only_if_they_fit_as_well_so(film_fit):
    assert pull(film_fit, "common_scale", 1) < 3
    other_gain = Posterior(FILM, observe(FILM, film_curves(a100=1.5)))
    assert "common_scale" not in search(other_gain)[0].names


def test_a_remembered_solution_gives_the_same_likelihood():
    posterior = Posterior(FILM, observe(FILM, film_curves()))
    rng, memory = np.random.default_rng(0), {}
    x, other = (posterior.coordinates.from_points(posterior.prior.draw(rng, 6)) for _ in "ab")
    posterior.terms(x, memory)
    posterior.terms(other, memory)
    own = np.concatenate(posterior.groups)
    x[:, own] = other[:, own]
    x[::2] = other[::2]
    assert posterior.terms(x, memory) == pytest.approx(posterior.terms(x, {}), rel=1e-9)
    assert [len(rows) for rows in memory.values()] == [6, 6]


def test_a_minor_loop_gives_the_coupling_and_the_coercive_field(loop_fit):
    found = loop_fit.summary()["parameters"]
    assert loop_fit.summary()["publishable"] and not warnings(loop_fit)
    assert found["J1"]["median"] == pytest.approx(0.36, rel=0.02) and pull(loop_fit, "J1", 0.36) < 3
    assert found["Bc_P"]["median"] == pytest.approx(0.03, rel=0.1)


def test_the_loop_is_quoted_by_its_closed_forms(loop_fit):
    shift, derived = 0.36 / (0.9 * 1.2), loop_fit.summary()["derived"]
    expected = {
        "loop_shift": shift,
        "coercivity": 0.03,
        "switching_field_down": shift - 0.03,
        "switching_field_up": shift + 0.03,
    }
    assert {name: derived[name]["median"] for name in expected} == pytest.approx(expected, abs=5e-4)


def test_a_stored_loop_keeps_its_history(loop_fit, tmp_path):
    loop_fit.save(tmp_path / "posterior.nc")
    again = bm.load(tmp_path)
    assert again.summary() == loop_fit.summary()
    assert again.fitted_curve().film == pytest.approx(loop_fit.fitted_curve().film, abs=1e-6)


def test_the_history_runs_through_rows_outside_the_window(loop):
    """The thin layer reverses below the window, and comes back within it."""
    model = PAIR.with_settings(data={"min_field": 0.335})
    posterior = Posterior(model, observe(model, loop))
    values = posterior.prior.values(np.array([[0.36, 0.03, 0.002]]))
    curve = posterior.curves[""].decompose(values, None)
    assert np.ptp(curve.film) > 0.4 and np.abs(curve.standardized_residuals).max() < 4


def test_switching_steps_are_not_taken_for_spikes():
    sharp = PAIR.with_settings(materials={"P": {"Bc_spread": 0}}, noise={"model": "robust"})
    data = bm.simulate(sharp, MINOR_LOOP, sigma=0.002, J1=0.36, Bc_P=0.012)
    assert not observe(sharp, data)[""].discounted.any()


@pytest.mark.slow
def test_a_loop_fitted_at_equilibrium_is_offered_a_history(loop):
    result = fit(PAIR.with_settings(forward={"history": None}), loop, max_steps=48)
    assert "--history pinned" in warnings(result)["hysteresis"]
    assert not result.summary()["publishable"]


@pytest.mark.slow
def test_a_poor_coherent_fit_suggests_pinning(loop):
    coherent = PAIR.with_settings(forward={"history": "follow"}, materials={"P": {"Keff": 50}})
    assert "pinned" in warnings(fit(coherent, loop, max_steps=48))["misfit"]
