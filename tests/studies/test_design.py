import json

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main
from bayesmh.physics.stack import parse_stack
from bayesmh.studies.layer_scan import layer_scan, written
from bayesmh.studies.plan import Plan, planned_values

FIELD = np.linspace(0.2, 7, 69)
PLANNED = {"J1": 3.4, "J2": 1.5, "Aex_Co": 27.5}
COBALT = bm.Model("Co(4)/SL/Co(4)", nominal=PLANNED, noise={"model": "white"})
LAYERED = "Co90Ru10(3.2)/Co(0.8)/SL/Co(0.8)/Co90Ru10(3.2)"


def design(model, field=FIELD, **options):
    return bm.design(model, field, progress=False, **options).summary()


def own_deviations(model, field=FIELD, sigma=None, **values):
    """Only the column that the model's fit would report, which costs a tenth of the four."""
    return Plan(model, field, planned_values(model, values), sigma).deviations()


def run(*arguments):
    return CliRunner().invoke(main, ["design", *map(str, arguments)])


def test_the_prediction_is_that_of_generalised_least_squares():
    rho = 0.6

    def derivative(name):
        up, down = COBALT.magnetization(FIELD, **{name: PLANNED[name] * np.array([1.0001, 1])})
        return (up - down) / (1e-4 * PLANNED[name])

    X = np.column_stack([*map(derivative, PLANNED), COBALT.magnetization(FIELD), FIELD])
    noise = 0.003**2 * rho ** np.abs(np.subtract.outer(*[np.arange(len(FIELD))] * 2))
    expected = np.sqrt(np.diag(np.linalg.inv(X.T @ np.linalg.solve(noise, X))))
    found = design(COBALT, sigma=0.003, rho=rho)["parameters"]
    for (name, value), sd in zip(PLANNED.items(), expected, strict=False):
        entry = found[name]
        assert entry["sd_noise"] == pytest.approx(sd, rel=0.01)
        # The curve measures only ratios to Ms, which is known to 1%.
        assert entry["sd"] == pytest.approx(np.hypot(sd, 0.01 * value), rel=0.03)
        assert entry["sd_exact"] < min(entry["sd_robust"], entry["sd_flawed"])


def test_the_exact_columns_hold_the_small_terms_that_the_default_fit_frees():
    small = {"J3": -0.06, "J4": 0.03, "dJ1": 0.6}
    summary = design(bm.Model("Co(4)/SL/Co(4)", nominal=PLANNED), **small)
    default, held = summary["parameters"], own_deviations(COBALT.with_settings(coupling=small))
    assert "Were the law exact" in summary["verdict"] and "twists" not in summary["verdict"]
    assert list(default) == list(PLANNED)
    for name, entry in default.items():
        assert entry["sd_exact"] == pytest.approx(held[name], rel=1e-3)
        assert entry["sd"] == entry["sd_robust"]
    assert default["J2"]["sd"] > 2 * held["J2"]


def test_a_fitted_dJ1_has_its_posterior_s_width_even_at_zero_where_it_has_no_slope():
    known = {"materials": {"Co": {"Ms": 1400, "Aex": 27.5}}, "instrument": {"scale": 1, "slope": 0}}
    model = COBALT.with_settings(coupling={"J2": 1.5, "dJ1": [0, 2]}, **known)
    J1, dJ1 = np.meshgrid(np.linspace(3.37, 3.43, 25), np.linspace(0.01, 0.99, 50))
    curves = model.magnetization(FIELD, J1=J1, dJ1=dJ1)
    for planned in (0, 0.6):
        chi2 = (((curves - model.magnetization(FIELD, dJ1=planned)) / 0.002) ** 2).sum(axis=-1)
        found = own_deviations(model, dJ1=planned)
        for name, grid in (("J1", J1), ("dJ1", dJ1)):
            variance = np.cov(grid.ravel(), aweights=np.exp(-chi2.ravel() / 2), ddof=0)
            assert found[name] == pytest.approx(np.sqrt(variance), rel=0.1)


def test_the_signal_s_unit_and_the_field_window_are_honoured():
    in_emu = COBALT.with_settings(
        instrument={"scale": [1e-4, 5e-4], "slope": [-1e-4, 0]},
        noise={"sigma": 9e-7},
        data={"min_field": 0.95, "file": "not-yet-measured.dat"},
    )
    found, expected = design(in_emu), own_deviations(COBALT, FIELD[8:], sigma=0.003)
    assert (found["points"], found["sigma"]) == (61, pytest.approx(0.003))
    for name in PLANNED:
        assert found["parameters"][name]["sd"] == pytest.approx(expected[name], rel=0.03)


def test_cobalt_at_the_spacer_makes_an_alloy_s_stiffness_measurable():
    """Sample B against D, each with its published coupling."""
    alloy, J1, J2 = "Co90Ru10", [1.050, 3.349], [0.314, 1.434]
    model = bm.Model(LAYERED, materials={"Co": {"Aex": "published"}})
    model = model.with_settings(noise={"model": "white"})  # the published two-term law
    summary = design(model, scan=("Co", [0, 0.8]), keep_total=True, J1=J1, J2=J2)
    bare, covered = summary["scan"]["rows"]
    assert bare["stack"] == f"{alloy}(4)/SL/{alloy}(4)"
    assert covered["parameters"] == summary["parameters"]
    assert covered["parameters"]["Aex_Co"]["status"] == "prior"
    before, after = (row["parameters"][f"Aex_{alloy}"] for row in (bare, covered))
    assert after["sd_noise"] < before["sd_noise"] / 3
    assert after["status"] == "measured"
    assert f"Aex_{alloy} is best at 0.8 nm" in summary["verdict"]


def test_plans_that_would_mislead_are_warned_of():
    model = bm.Model(LAYERED, forward={"transition": "free"})
    summary = design(model, FIELD[:25], scan=("Co", [0, 0.8]), J1=3.3, J2=1.4)
    assert [warning["code"] for warning in summary["warnings"]] == ["unsaturated", "coupling-held"]
    assert summary["parameters"]["Atr_Co_Co90Ru10"]["value"] == (27.5 + 13) / 2
    assert "would not measure" in summary["verdict"]
    bare, covered = (row["sigma"] for row in summary["scan"]["rows"])
    # The same noise, on less moment.
    assert (bare, covered) == pytest.approx([0.002 * (1 + 1400 * 0.8 / (1070 * 3.2)), 0.002])


@pytest.mark.parametrize(
    ("layer", "mirror", "keep_total", "thickness", "expected"),
    [
        (2, False, False, 2, "Ta/A(3)/B(2 +- 0.1)/Ru/B(1)/A(4)"),
        (2, True, False, 2, "Ta/A(3)/B(2 +- 0.1)/Ru/B(2)/A(4)"),
        ("B", False, True, 0.3, "Ta/A(3.7)/B(0.3 +- 0.1)/Ru/B(0.3)/A(4.7)"),
        (4, False, True, 5, "Ta/A(3)/B(1 +- 0.1)/Ru/A(5)"),
    ],
)
def test_scanned_stacks(layer, mirror, keep_total, thickness, expected):
    stack = parse_stack("Ta(3)/A(3)/B(1 +- 0.1)/Ru(0.4)/B(1)/A(4)", "AB")
    assert written(layer_scan(stack, layer, mirror, keep_total).at(thickness)) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--set J2=1", "only a range for J1"),
        ("--set J1=50 --set J2=1 --noise white", "uniform from"),
        ("--set J1=-1 --set J2=0", "would measure nothing"),
        ("--set J1=x", "Cannot read --set"),
        ("--set sigma=1", "is not one"),
        ("--set J1=3,4 --set J2=1", "2 planned values"),
        ("--set J1=3 --set J2=1 --sigma 2", "For 0.2%"),
        ("--set J1=3 --set J2=1 --fields 1,2", "Too few points"),
        ("--set J1=3 --set J2=1 --mirror", "need a layer"),
        ("--set J1=3 --set J2=1 --scan Fe=1,2", "no layer 'Fe'"),
        ("--set J1=3 --set J2=1 --scan 1=0,2", "no magnetic layer left"),
        ("--set J1=3 --set J2=1 --scan 1=2,1", "thinnest first"),
        ("--set J1=3 --set J2=1 --scan 1=1,2 --keep-total", "alone on its side"),
    ],
)
def test_bad_plans_are_refused(arguments, message):
    done = run("--stack", "Co(4)/SL/Co(4)", *arguments.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_a_planned_value_must_be_the_one_that_the_model_fixes():
    with pytest.raises(bm.InputError, match="fixed at 0"):
        design(COBALT, J3=1)


def test_a_scan_keeps_a_repeat_s_layers_one():
    stack = parse_stack("IrMn(5)/[[A(1 +- 0.1)/Pt]x2/B(2)/Ru]x3/A(4)", "AB")
    assert written(layer_scan(stack, "B", False, False).at(3)) == (
        "IrMn/[[A(1 +- 0.1)/Pt]x2/B(3)/Ru]x3/A(4)"
    )


def test_the_command_writes_its_files_once_and_an_unconverged_check_gives_status_3(tmp_path):
    model = COBALT.with_settings(materials={"Co": {"Aex": 27.5}}, coupling={"dJ1": 0})
    (tmp_path / "model.toml").write_text(model.to_toml())
    arguments = tmp_path / "model.toml", "--fields", "0.2:7:20", "--out", tmp_path
    done = run(*arguments, "--scan", "1=3,5", "--fits", 1, "--max-steps", 8, "--json")
    assert done.exit_code == 3
    assert json.loads(done.stdout) == json.loads((tmp_path / "design.json").read_text())
    assert len(list(tmp_path.glob("design.*"))) == 5
    assert "simulated curves" in (tmp_path / "design.tex").read_text()
    assert run(*arguments).exit_code == 2


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "tolerance"), [("white", 0.15), ("robust", 0.25)])
def test_the_prediction_matches_fits_of_simulated_curves(noise, tolerance):
    model = bm.Model(LAYERED, materials={"Co": {"Aex": "published"}}, noise={"model": noise})
    summary = design(model, np.linspace(0.2, 7, 137), J1=3.349, J2=1.434, fits=2)
    assert summary["converged"]
    for name, entry in summary["parameters"].items():
        if entry["status"] == "poor":  # its posterior is skewed, and the verdict says so
            continue
        assert summary["check"]["parameters"][name]["sd"] == pytest.approx(
            entry["sd"], rel=tolerance
        )
