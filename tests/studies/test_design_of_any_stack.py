"""Designs beyond the isotropic pair, against closed forms."""

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.studies.plan import Plan, planned_values

KNOWN = {"instrument": {"scale": 1, "slope": 0, "offset": 0}, "noise": {"model": "white"}}
RIGID = {"solver": "macrospin"}
SIGMA = 0.002


def deviations(model, field, **values):
    return Plan(model, field, planned_values(model, values)).deviations()


def test_an_easy_axis_curve_asks_for_the_hard_axis_and_its_closed_form():
    film = bm.Model("Py(10)", materials={"Py": {"Ms": 800, "Ku": [0, 20]}}, forward=RIGID, **KNOWN)
    field, Ku = np.linspace(-0.02, 0.02, 24), 4
    study = bm.design(film, field, Ku_Py=Ku, progress=False)
    summary, M = study.summary(), field / (2 * Ku / 800)
    assert summary["parameters"]["Ku_Py"]["status"] == "prior"
    best = summary["further"]["best"]["Ku_Py"]
    assert (best["tilt"], best["azimuth"]) == (0, 90)
    assert best["sd"] == pytest.approx(SIGMA * Ku / np.linalg.norm(M[np.abs(M) < 1]), rel=0.01)
    assert "further curve at tilt 0°, azimuth 90°" in summary["verdict"]
    assert "Best further curve" in repr(study)
    assert [axes.get_xlabel() for axes in study.plot().axes[1:]] == [
        "Its azimuth (°)",
        "Its tilt (°)",
    ]


@pytest.mark.parametrize("Bc", [0.13, 0.1], ids=["between two points", "on one"])
def test_a_jump_confines_its_field_to_the_gap_between_two_points(Bc):
    film = bm.Model(
        "P(1)",
        materials={"P": {"Ms": 900, "Keff": 600, "Bc": [0, 0.5]}},
        data={"tilt": 90},
        forward=RIGID | {"history": "pinned"},
        **KNOWN,
    )
    loop = np.r_[np.linspace(1, -1, 41), np.linspace(-1, 1, 41)]
    assert deviations(film, loop, Bc_P=Bc)["Bc_P"] == pytest.approx(0.05 / np.sqrt(12), rel=0.02)


def test_an_angle_at_a_symmetry_has_its_posterior_s_width_though_it_has_no_slope():
    film = bm.Model(
        "P(1)",
        materials={"P": {"Ms": 900, "Keff": -500}},
        data={"tilt": "0 +- 10"},
        forward=RIGID,
        **KNOWN,
    )
    field, tilt = np.linspace(0.05, 2, 20), np.linspace(-8, 8, 161)
    chi2 = (((film.magnetization(field, tilt=tilt) - 1) / SIGMA) ** 2).sum(axis=1)
    variance = np.average(tilt**2, weights=np.exp(-chi2 / 2 - tilt**2 / 200))
    assert deviations(film, field)["tilt"] == pytest.approx(np.sqrt(variance), rel=0.05)


def test_several_spacers_a_bias_and_curves_of_their_own_give_least_squares():
    valve = bm.Model(
        "IrMn(7)/Co(2)/Ru/Co(3)/Cu/Co(4)",
        materials={"Co": {"Ms": 1400}},
        coupling={"J2": 0, "Ru": {"J1": [0, 4]}, "Cu": {"J1": [-1, 1]}},
        curves={
            "a": {"data": {"azimuth": 60}},
            "b": {"data": {"azimuth": 90, "component": "transverse"}},
        },
        forward=RIGID,
        **KNOWN,
    )
    planned = {"J1_Ru": 1.0, "J1_Cu": -0.1, "Jex": 0.3}
    fields = {"a": np.linspace(0.1, 1, 12), "b": np.linspace(0.1, 2, 16)}

    def derivative(name):
        moved = planned | {name: planned[name] + np.array([-1e-4, 1e-4])}
        curves = [valve.magnetization(field, curve, **moved) for curve, field in fields.items()]
        return np.diff(np.hstack(curves), axis=0)[0] / 2e-4

    X = np.column_stack([*map(derivative, planned)]) / SIGMA
    expected = dict(zip(planned, np.sqrt(np.diag(np.linalg.inv(X.T @ X))), strict=True))
    assert deviations(valve, fields, **planned) == pytest.approx(expected, rel=0.01)


def test_samples_that_share_a_coupling_measure_it_together():
    pair = bm.Model("Co(4)/SL/Co(4)", materials={"Co": {"Ms": 1400, "Aex": 20}}, **KNOWN)
    joint = pair.with_settings(samples={"A": {}, "B": {}}, shared=["J1", "J2"])
    alone, both = (deviations(m, np.linspace(0.2, 7, 30), J1=3, J2=1) for m in (pair, joint))
    assert both == pytest.approx({name: sd / np.sqrt(2) for name, sd in alone.items()}, rel=0.01)


@pytest.mark.parametrize(
    ("field", "message"),
    [({"x": [1, 2]}, "one list of fields"), (np.linspace(0.1, 1, 20), "another direction")],
)
def test_fields_that_measure_nothing_are_refused(field, message):
    film = bm.Model("Py(10)", materials={"Py": {"Ms": 800, "Ku": [0, 20]}}, forward=RIGID)
    with pytest.raises(bm.InputError, match=message):
        bm.design(film, field, Ku_Py=4, progress=False)
