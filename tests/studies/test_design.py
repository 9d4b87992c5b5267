import json

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main
from bayesmh.sample.stack import parse_stack
from bayesmh.studies.layer_scan import layer_scan, written

FIELD = np.linspace(0.2, 7, 69)
PLANNED = {"J1": 3.4, "J2": 1.5, "Aex_Co": 27.5}
COBALT = bm.Model("Co(4)/SL/Co(4)", nominal=PLANNED, noise={"model": "white"})
LAYERED = "Co90Ru10(3.2)/Co(0.8)/SL/Co(0.8)/Co90Ru10(3.2)"


def design(model, field=FIELD, **options):
    return bm.design(model, field, progress=False, **options).summary()


def run(*arguments):
    return CliRunner().invoke(main, ["design", *map(str, arguments)])


@pytest.mark.parametrize("rho", [0, 0.6])
def test_the_prediction_is_that_of_generalised_least_squares(rho):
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
        assert entry["sd_exact"] < entry["sd_robust"] < entry["sd_flawed"]


def test_the_signal_s_unit_and_the_field_window_are_honoured():
    in_emu = COBALT.with_settings(
        instrument={"scale": [1e-4, 5e-4], "slope": [-1e-4, 0]},
        noise={"sigma": 9e-7},
        data={"min_field": 0.95, "file": "not-yet-measured.dat"},
    )
    found, expected = design(in_emu), design(COBALT, FIELD[8:], sigma=0.003)
    assert (found["points"], found["sigma"]) == (61, pytest.approx(0.003))
    for name, entry in expected["parameters"].items():
        assert found["parameters"][name]["sd"] == pytest.approx(entry["sd"], rel=0.03)


@pytest.mark.parametrize(
    ("alloy", "J1", "J2"),
    [("Co90Ru10", [1.050, 3.349], [0.314, 1.434]), ("Co85Ru15", [0.487, 2.887], [0.122, 1.302])],
)
def test_cobalt_at_the_spacer_makes_an_alloy_s_stiffness_measurable(alloy, J1, J2):
    """Samples B and C against D and E, each with its published coupling."""
    model = bm.Model(LAYERED.replace("Co90Ru10", alloy), materials={"Co": {"Aex": "published"}})
    summary = design(model, scan=("Co", [0, 0.8]), keep_total=True, J1=J1, J2=J2)
    bare, covered = summary["scan"]["rows"]
    assert bare["stack"] == f"{alloy}(4)/SL/{alloy}(4)"
    assert covered["parameters"] == summary["parameters"]
    assert covered["parameters"]["Aex_Co"]["status"] == "prior"
    before, after = (row["parameters"][f"Aex_{alloy}"] for row in (bare, covered))
    assert after["sd_noise"] < before["sd_noise"] / 3
    assert after["status"] == "measured"
    assert f"Aex_{alloy} is best at 0.8 nm" in summary["verdict"]


def test_a_thicker_film_has_the_same_noise_on_more_moment():
    rows = design(COBALT, scan=(1, [2, 4, 8]), mirror=True)["scan"]["rows"]
    assert [row["sigma"] for row in rows] == pytest.approx([0.004, 0.002, 0.001])


def test_plans_that_would_mislead_are_warned_of():
    model = bm.Model(LAYERED, forward={"transition": "free"})
    summary = design(model, FIELD[:25], scan=("Co", [0, 0.8]), J1=3.3, J2=1.4)
    assert [warning["code"] for warning in summary["warnings"]] == ["unsaturated", "coupling-held"]
    assert summary["parameters"]["Atr_Co_Co90Ru10"]["value"] == (27.5 + 13) / 2
    assert "would not measure" in summary["verdict"]


@pytest.mark.parametrize(
    ("layer", "mirror", "keep_total", "thickness", "expected"),
    [
        (2, False, False, 2, "A(3)/B(2 +- 0.1)/Ru/B(1)/A(4)"),
        (2, True, False, 2, "A(3)/B(2 +- 0.1)/Ru/B(2)/A(4)"),
        ("B", False, True, 0.3, "A(3.7)/B(0.3 +- 0.1)/Ru/B(0.3)/A(4.7)"),
        (4, False, True, 5, "A(3)/B(1 +- 0.1)/Ru/A(5)"),
    ],
)
def test_scanned_stacks(layer, mirror, keep_total, thickness, expected):
    stack = parse_stack("Ta(3)/A(3)/B(1 +- 0.1)/Ru(0.4)/B(1)/A(4)", "AB")
    assert written(layer_scan(stack, layer, mirror, keep_total).at(thickness)) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--set J2=1", "only a range for J1"),
        ("--set J1=3 --set J2=1 --set J3=1", "fixed at 0"),
        ("--set J1=50 --set J2=1", "uniform from"),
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


@pytest.mark.parametrize("scan", [(), ("--scan", "1=3,5")])
def test_the_command_writes_its_files_once(scan, tmp_path):
    arguments = "--stack", "Co(4)/SL/Co(4)", "--set", "J1=3", "--set", "J2=0", "--out", tmp_path
    done = run(*arguments, *scan, "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout) == json.loads((tmp_path / "design.json").read_text())
    assert len(list(tmp_path.glob("design.*"))) == 5
    assert run(*arguments).exit_code == 2


def test_an_unconverged_check_gives_status_3(tmp_path):
    (tmp_path / "model.toml").write_text(COBALT.to_toml())
    done = run(tmp_path / "model.toml", "--fields", "0.2:7:20", "--fits", 1, "--max-steps", 8)
    assert done.exit_code == 3
    assert "simulated curves" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "tolerance"), [("white", 0.15), ("robust", 0.25)])
def test_the_prediction_matches_fits_of_simulated_curves(noise, tolerance):
    model = bm.Model(LAYERED, materials={"Co": {"Aex": "published"}}, noise={"model": noise})
    summary = design(model, np.linspace(0.2, 7, 137), J1=3.349, J2=1.434, fits=4)
    assert summary["converged"]
    for name, entry in summary["parameters"].items():
        assert summary["check"]["parameters"][name]["sd"] == pytest.approx(
            entry["sd"], rel=tolerance
        )
