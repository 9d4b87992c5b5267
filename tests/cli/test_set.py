"""`--set`, and the questions about units."""

import json
import tomllib

import pytest

import bayesmh as bm
from bayesmh.cli import main
from bayesmh.cli.inputs import load_model, load_plan, named_inputs
from bayesmh.cli.options import parse_fields
from bayesmh.model.unit_slips import check_units
from bayesmh.parameters.priors import Fixed, LogUniform, Normal, Uniform
from bayesmh.web.wording import for_the_page
from tests.report.example_run import run

COBALT, PERMALLOY = "Co(4)/SL/Co(4)", "Py(4)/SL/Py(4)"


@pytest.fixture
def curve(here):
    rows = [f"{i / 10},{min(i / 20, 1) + 0.002 * (-1) ** i}" for i in range(1, 71)]
    (here / "curve.csv").write_text("\n".join(["field (T),M/Ms", *rows]))
    return "curve.csv"


@pytest.mark.parametrize(
    ("setting", "prior"),
    [
        ("J1=3", Fixed(3)),
        ("J2=[0, 4]", Uniform(0, 4)),
        ("Aex_Py={log=[2, 30]}", LogUniform(2, 30)),
        ("Ms_Co=1400\u00a0±\u00a010", Normal(1400, 10, 1e-4, 1e7)),
        ("t_Co_3=[1, 2]", Uniform(1, 2)),
        ("t_Py_1=3 +- 0.1", Normal(3, 0.1, 1e-4, 1e6)),
        ("Atr_Co_Py=12", Fixed(12)),
        ("Aex_interface=[1, 9]", Uniform(1, 9)),
        ("field_offset=[-1, 1]", Uniform(-1, 1)),
        ("sigma=0.01", Fixed(0.01)),
    ],
)
def test_any_parameter_takes_a_value_in_a_file_that_lacks_its_material(here, setting, prior):
    path = here / "model.toml"
    path.write_text('stack = "Ta(3)/Py(4)/Co(1)/Ru(0.8)/Co(2)"\ninterface.bonds = 1')
    model = bm.Model.from_toml(load_model(path, settings=["Ms_Py=800", setting]).to_toml())
    assert (model.parameters | model.experiment().given)[setting.split("=")[0]].prior == prior


def test_a_joint_model_is_set_for_one_sample_or_for_all(here):
    path = here / "joint.toml"
    path.write_text(f'stack = "{COBALT}"\n[samples.A]\n[samples.B_A]\ncoupling.J1 = 7')
    found = load_model(path, settings=["J1_A=1", "J1=2", "J2_B_A=3", "t_Co_2_A=5"]).parameters
    expected = {"J1_A": 1, "J1_B_A": 2, "J2_B_A": 3, "t_Co_2_A": 5, "t_Co_2_B_A": 4}
    assert {name: found[name].centre for name in expected} == expected


ANY_STACK = """
stack = "IrMn/[Co(0.6)/Pt(0.8)]x3/Co(1)/Ru(0.8)/[Py(2)/Cu]x2/Ir/Co(2)"
materials.Py = { Ms = 800, Ku = 1, Kc = 1 }
materials.Co = { Keff = 1, K2 = 1 }
forward.history = "pinned"
coupling.Ru.J1 = 1
data = { tilt = 1, azimuth = 2 }
curves.a45.data.azimuth = 45
curves.b = {}
"""
JOINT = 'shared = ["J2_Pt", "t_Co_4", "tilt"]\nsamples = { A = {}, B_A = {} }'


def load(folder, text, *settings, **flags):
    (folder / "model.toml").write_text(text)
    return load_model(folder / "model.toml", settings=settings, **flags)


def centres(model):
    given = (p for each in model.experiments.values() for p in each.given.values())
    return {p.name: p.centre for p in (*model.parameters.values(), *given)}


@pytest.mark.parametrize("more", ["", JOINT], ids=["one sample", "joint"])
def test_every_parameter_is_reached_by_its_own_name(here, more):
    model = load(here, ANY_STACK + more)
    own = ("scale", "slope", "field_offset", "sigma", "rho")
    names = [*model.parameters, *(e.own(q) for e in model.experiments.values() for q in own)]
    values = {name: 0.2 + i / 1000 for i, name in enumerate(names)}
    assert {"Ku_azimuth_Py", "Bc_spread_Co", "t_Co_4"} <= set(names) and len(names) > 50
    found = centres(load(here, ANY_STACK + more, *(f"{n}={v}" for n, v in values.items())))
    assert found == values


def test_a_general_setting_replaces_the_files_own_and_yields_to_a_narrower_one(here):
    settings = "J1_Pt_B_A=4", "azimuth_b=6", "azimuth_b_A=7", "J1=3", "azimuth=5", "scale_A=2"
    found = centres(load(here, ANY_STACK + JOINT, *settings))
    expected = {"J1_Pt_B_A": 4, "J1_Pt_A": 3, "J1_Ru_A": 3, "J1_Cu_Ir_B_A": 3}
    expected |= {"azimuth_a45_A": 5, "azimuth_b_B_A": 6, "azimuth_b_A": 7, "scale_a45_A": 2}
    assert {name: found[name] for name in expected} == expected and "scale_b_B_A" not in found
    lone = load(here, 'stack = "Co(4)/Ru/Co(4)"\ncoupling.Ru.J1 = 1', "J1=3")
    assert lone.parameters["J1"].centre == 3


def test_the_flags_for_the_field_override_every_curve(here):
    flags = {"tilt": "90 +- 2", "azimuth": "-30°", "history": "follow", "component": "normal"}
    model = load(here, ANY_STACK + 'curves.c.forward.history = "pinned"', "tilt_b=0", **flags)
    geometries = {(e.geometry.history, e.geometry.component) for e in model.experiments.values()}
    assert geometries == {("follow", "normal")}
    assert model.parameters["tilt_a45"].prior == Normal(90, 2, -180, 180)
    assert (centres(model)["tilt_b"], centres(model)["azimuth_a45"]) == (0, -30)


def test_a_curves_file_is_named_from_the_working_folder(curve, here):
    (here / "models").mkdir()
    load(here / "models", ANY_STACK + 'curves.a45.data.file = "own.dat"')
    model = named_inputs(here / "models/model.toml", [f"b={curve}"]).model
    assert [e.data.file for e in model.experiments.values()] == ["own.dat", "../curve.csv"]
    assert len(model.read_data(sample="b")) == 70


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--set", "Ms_co=1400"], "Did you mean 'Ms_Co'"),
        (["--set", "sigam=1"], "Did you mean 'sigma'"),
        (["--set", "t_Co_3=1"], "It has t_Co_1, t_Co_2"),
        (["--stack", "[Co(1)/Pt]x2/Co(4)", "--set", "t_Co_2=1"], "It has t_Co_1, t_Co_3"),
        (["--noise", "white", "--set", "rho=0.1"], "another noise model"),
        (["--tilt", "steep"], "--tilt 90"),
        (["--set", "J1=3 mJ"], "Cannot read --set"),
        (["--set", "J1={from=none.nc}"], "no saved result"),
        (["--stack", PERMALLOY], "--set Ms_Py=<kA/m>, or the line Py = { Ms = <kA/m> }"),
        (["--stack", PERMALLOY, "--set", "Aex_Py=10"], "--set Ms_Py=<kA/m>"),
        (["--set", "Ms_Co=1.76"], "tesla (μ0 Ms), write 1401"),
        (["--set", "Ms_Co=1.4e6 +- 1e4"], "A/m, write 1400"),
        (["--set", "Ms_Co=[0, 2e6]"], "--unusual Ms_Co"),
        (["--set", "J1=0.00344"], "J/m², write 3.44"),
        (["--set", "J1=[0, 0.008]"], "J/m², write 8"),
        (["--set", "Aex_Co=2.75e-11"], "J/m, write 27.5"),
        (["--stack", "Co(4e-9)/SL/Co(4)"], "in m, write 4"),
    ],
)
def test_a_fit_asks_first(curve, here, flags, words):
    result = run("fit", curve, "--stack", COBALT, "--max-steps", 1, "--no-plots", *flags)
    assert (result.exit_code, words in result.output) == (2, True), result.output
    assert not (here / "runs").exists()


@pytest.mark.parametrize(
    ("setting", "top_field"),
    [
        *((each, 7) for each in ("J1=0", "J1=-0.01", "J1=0.005", "J3=0.001", "Aex_Co=1e9")),
        *((each, 7) for each in ("Ms_Co=10", "Ms_Co=[0, 5000]", "J1=0 +- 1")),
        *((each, 0.05) for each in ("J1=0.002", "J1=[-0.01, 0.01]")),
    ],
)
def test_real_values_are_not_asked_about(setting, top_field):
    model = load_model(None, stack=COBALT, settings=[setting])
    assert check_units(model, {"": top_field}) is None


def test_a_plan_asks_too():
    result = run("design", "--stack", COBALT, "--set", "J1=0.003", "--set", "J2=0")
    assert (result.exit_code, "J/m², write 3 " in result.output) == (2, True)


def test_an_odd_value_is_fitted_on_request_and_its_result_opens(curve, here):
    flags = "--set", "Ms_Py=4", "--unusual", "Ms_Py", "--solver", "macrospin", "--noise", "white"
    result = run("fit", curve, "--stack", PERMALLOY, *flags, "--max-steps", 8, "--no-plots")
    assert result.exit_code == 3, result.output
    used = tomllib.loads((here / "runs/curve/model.toml").read_text(encoding="utf-8"))
    assert (used["materials"]["Py"]["Ms"], used["unusual"]) == (4, ["Ms_Py"])
    assert bm.load(here / "runs/curve").model.parameters["Ms_Py"].centre == 4


@pytest.mark.parametrize("Ms", ["800", "800 +- 20"])
def test_simulate_takes_a_new_material(Ms):
    flags = "--set", f"Ms_Py={Ms}", "--set", "J1=1", "--set", "J2=0", "--solver", "macrospin"
    result = run("simulate", "--stack", PERMALLOY, *flags, "--fields", 0.25, "--json")
    saturation = 2 * 1e-3 / (800e3 * 4e-9)
    assert json.loads(result.stdout)["moment"] == pytest.approx([0.25 / saturation])


def test_a_planned_number_leaves_the_prior_as_it_is():
    settings = "Ms_Py=800", "Aex_Py=10", "J1=[0, 8]", "J1=1,3"
    model, planned = load_plan(None, settings, parse_fields, stack=PERMALLOY)
    assert planned == {"Ms_Py": [800], "Aex_Py": [10], "J1": [1, 3]}
    assert model.parameters["J1"].prior == Uniform(0, 8)
    assert model.parameters["Aex_Py"].is_free


@pytest.mark.parametrize("material", ["Fe", "Tb", "MnGa", "YIG"])
def test_no_other_material_is_offered_and_the_page_names_no_flag(material):
    with pytest.raises(bm.InputError) as caught:
        bm.Model(f"{material}(4)/SL/Co(4)")
    assert "Did you mean" not in str(caught.value)
    assert "--set" not in for_the_page(str(caught.value))


def test_no_break_spaces_and_quoted_numbers():
    text = """format = "2"
    stack = "Co(4) / SL / Co(4 +- 0.1)"
    materials.Co = { Ms = "1400", spacing = "0.25" }
    interface = { bonds = "2" }  # it's soft
    nominal.J1 = "−1"
    data = { min_field = "0.2", run = "1", file = "a b.dat" }"""
    model = bm.Model.from_toml(text.replace(" ", "\u00a0"))
    data = model.experiment().data
    assert (data.min_field, data.run, data.file) == (0.2, 1, "a\u00a0b.dat")
    assert (model.sample().materials["Co"].spacing, model.nominal) == (0.25, {"J1": -1})


def test_click_expands_no_wildcards_on_windows(monkeypatch):
    seen = {}
    monkeypatch.setattr("click.Group.main", lambda _self, *_args, **given: seen.update(given))
    main.main(["read", "Co[1].dat"])
    assert seen["windows_expand_args"] is False
