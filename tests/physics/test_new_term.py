"""The recipe of docs/architecture.md: a term is one file, and one line in a table."""

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.physics.terms import TERMS
from bayesmh.report.result_files import write_results
from tests.curves import fit, pull
from tests.physics.toy_term import HardAxis

FIELD = np.linspace(0.05, 1.2, 24)
KX, MS = 400, 1000  # it saturates at 2 Kx / Ms = 0.8 T


@pytest.fixture(autouse=True)
def one_line_in_the_table():
    TERMS.append(HardAxis())
    yield
    TERMS.pop()


def model(Kx, **tables):
    """Two planes that are bound to turn as one film."""
    material = {"Ms": MS, "Aex": 20, "Kx": Kx, "spacing": 2}
    coupling = {"J1": -1, "J2": 0}
    return bm.Model("Co(2)/SL/Co(2)", materials={"Co": material}, coupling=coupling, **tables)


def test_its_curve_is_that_of_a_hard_axis():
    np.testing.assert_allclose(model(KX).magnetization(FIELD), np.fmin(FIELD / 0.8, 1), atol=1e-6)


def test_a_law_above_the_fourth_degree_goes_to_the_reference_solver(monkeypatch):
    """With E = Kx s_x⁶, M/Ms is the fifth root of B Ms / 6 Kx."""

    def laws(self, value):
        yield np.array([[1.0, 0, 0]]), np.array([[0, 0, 0, 0, 0, KX / 1000]])

    monkeypatch.setattr(HardAxis, "laws", laws)
    steep = model(KX)
    assert steep.sample().solver.name == "reference"
    np.testing.assert_allclose(steep.magnetization(FIELD), (FIELD / 2.4) ** 0.2, atol=1e-6)


@pytest.mark.parametrize("history", ["equilibrium", "follow"])
def test_a_law_with_an_odd_power_shifts_the_curve(monkeypatch, history):
    """E = Kx (s_x² − s_x / 2) adds 0.2 T to the field."""

    def laws(self, value):
        yield np.array([[1.0, 0, 0]]), np.array([[-0.5, 1]]) * KX / 1000

    monkeypatch.setattr(HardAxis, "laws", laws)
    field = np.r_[FIELD[::-1], -FIELD]
    shifted = model(KX, forward={"history": history}).magnetization(field)
    np.testing.assert_allclose(shifted, np.clip((field + 0.2) / 0.8, -1, 1), atol=1e-4)


def test_a_sample_without_it_keeps_the_fast_solver_and_has_no_such_parameter():
    plain = model(None)
    assert plain.sample().solver.name == "torque"
    assert "Kx_Co" not in plain.parameters


def test_the_model_file_knows_its_limits_and_its_table():
    with pytest.raises(bm.InputError, match=r"materials\.Co\.Kx must be from 0 to 10000"):
        model(-1)
    with pytest.raises(bm.InputError, match=r"'Kx' belongs under \[materials\]"):
        model(KX, noise={"Kx": 1})


def test_a_solver_that_cannot_take_it_refuses_and_names_one_that_can():
    with pytest.raises(bm.InputError, match=r"torque solver cannot solve this sample\. Use "):
        model(KX, forward={"solver": "torque"})


@pytest.mark.slow
def test_it_is_fitted_saved_and_reported(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.003, len(FIELD))
    data = bm.Measurement(FIELD, np.fmin(FIELD / 0.8, 1) + noise)
    result = fit(model([100, 550], noise={"model": "white"}), data)
    entry = result.summary()["parameters"]["Kx_Co"]
    assert result.converged
    assert pull(result, "Kx_Co", KX) < 3 and entry["sd"] < 0.02 * KX
    write_results(result, tmp_path)
    assert "K_x" in (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert bm.load(tmp_path).summary()["parameters"]["Kx_Co"] == entry
