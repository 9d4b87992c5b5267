"""The names, members, arguments and defaults that docs/python.md listed at commit 60c0929."""

import inspect
from operator import attrgetter

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import bayesmh as bm
from tests.contract.commands import ALLOY, FIELD, JOINT, MODEL, curve
from tests.contract.shapes import broken_keys, recorded, shape
from tests.contract.stored import FITS

NAMES = (
    *("Model", "Measurement", "Result", "LogPrior", "LogLikelihood", "read", "simulate", "fit"),
    *("load", "compare", "transition", "calibrate", "design", "batch"),
    *("BayesmhError", "InputError", "SolverError", "__version__"),
)
RUNNING = {"seed": 1, "max_steps": 20_000, "progress": True}
READING = dict.fromkeys(("field_unit", "moment_unit", "field_column", "moment_column"))
REQUIRED = inspect.Parameter.empty
# Each callable's positional arguments in order, then its keywords, with their defaults.
SIGNATURES = {
    "Model": ({"stack": None}, {}),
    "Model.from_file": ({"path": REQUIRED}, {}),
    "Model.from_toml": ({"text": REQUIRED, "folder": "."}, {}),
    "Model.with_settings": ({}, {}),
    "Model.to_toml": ({}, {}),
    "Model.read_data": ({"path": None, "sample": None}, {}),
    "Model.magnetization": ({"field": REQUIRED, "sample": None}, {}),
    "Model.angles": ({"field": REQUIRED, "sample": None}, {}),
    "read": ({"path": REQUIRED}, READING),
    "Measurement": (
        {"field": REQUIRED, "moment": REQUIRED, "error": None},
        {"moment_unit": "a.u.", "temperature": None, "name": "data"},
    ),
    "Measurement.describe": ({}, {}),
    "Measurement.runs": ({}, {}),
    "Measurement.branches": ({}, {}),
    "Measurement.select": (
        dict.fromkeys(("min_field", "max_field", "branch", "temperature", "run")),
        {},
    ),
    "simulate": (
        {"model": REQUIRED, "field": REQUIRED},
        {"sigma": 0, "rho": 0, "scale": None, "slope": 0, "offset": 0, "seed": 1, "sample": None},
    ),
    "fit": ({"model": REQUIRED, "data": None}, RUNNING | {"checkpoint": None}),
    "load": ({"path": REQUIRED}, {}),
    "Result.summary": ({}, {}),
    "Result.fitted_curve": ({"sample": None, "count": 200}, {}),
    "Result.plot_fit": ({"sample": None}, {}),
    "Result.plot_corner": ({"names": None}, {}),
    "Result.plot_angles": ({"fields": None, "sample": None}, {}),
    "Result.plot_trace": ({"names": None}, {}),
    "Result.to_arviz": ({}, {}),
    "Result.save": ({"path": REQUIRED}, {"overwrite": False}),
    "compare": ({"fits": REQUIRED}, {"progress": True}),
    "transition": ({"model": REQUIRED, "data": None}, RUNNING | {"client": None}),
    "calibrate": (
        {"model": REQUIRED, "data": None},
        RUNNING
        | {"max_steps": 2000, "field": None, "sigma": None, "simulations": 100, "client": None},
    ),
    "design": (
        {"model": REQUIRED, "field": REQUIRED},
        RUNNING
        | dict.fromkeys(("sigma", "rho", "scan", "client"))
        | {"mirror": False, "keep_total": False, "fits": 0},
    ),
    "batch": (
        {"model": REQUIRED, "data": None},
        RUNNING
        | dict.fromkeys(("sheet", "out", "against", "client"))
        | {"plots": True, "force": False},
    ),
    "LogPrior": ({"model": REQUIRED, "data": None}, {}),
    "LogPrior.__call__": ({"points": REQUIRED}, {}),
    "LogPrior.draw": ({"count": REQUIRED, "seed": None}, {}),
    "LogLikelihood": ({"model": REQUIRED, "data": None}, {}),
    "LogLikelihood.__call__": ({"points": REQUIRED}, {}),
    "InputError": ({"message": REQUIRED, "key": None}, {}),
}
QUICKLY = {"max_steps": 8, "progress": False}


@pytest.fixture(scope="module")
def model():
    return bm.Model.from_toml(MODEL)


@pytest.fixture(scope="module")
def result(model):
    return bm.fit(model, curve(), **QUICKLY)


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    monkeypatch.setenv("BAYESMH_THREADS", "1")


def test_the_names():
    assert set(NAMES) <= set(bm.__all__)
    assert [name for name in NAMES if not hasattr(bm, name)] == []
    assert isinstance(bm.__version__, str)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature(name):
    positional, keywords = SIGNATURES[name]
    signature = inspect.signature(attrgetter(name)(bm))
    signature = signature.replace(
        parameters=[p for p in signature.parameters.values() if p.name != "self"]
    )
    by_position = signature.bind(*positional, **{key: key for key in keywords}).arguments
    by_name = signature.bind(**{key: key for key in positional | keywords}).arguments
    assert by_position == by_name == {key: key for key in positional | keywords}
    signature.bind(*(key for key, default in positional.items() if default is REQUIRED))
    optional = {key: d for key, d in (positional | keywords).items() if d is not REQUIRED}
    assert {key: signature.parameters[key].default for key in optional} == optional


def test_the_errors():
    assert issubclass(bm.InputError, bm.BayesmhError) and issubclass(bm.InputError, ValueError)
    assert issubclass(bm.SolverError, bm.BayesmhError) and issubclass(bm.SolverError, RuntimeError)
    with pytest.raises(bm.InputError, match="J1") as caught:
        bm.Model("Co(2)/SL/Co(2)", coupling={"J1": [3, 1]})
    assert caught.value.key == "coupling.J1"
    assert bm.InputError("No setting is at fault.").key is None


def test_a_model_and_its_settings():
    model = bm.Model("Co(2)/SL/Co(2)", title="Mine", coupling={"J1": [0, 4], "J2": 0.5})
    changed = model.with_settings(coupling={"J2": None, "J3": 0.1}, forward={"solver": "energy"})
    assert changed.settings["coupling"] == {"J1": [0, 4], "J3": 0.1}
    assert changed.settings["forward"] == {"solver": "energy"}
    model.settings["coupling"]["J2"] = 9
    assert model.settings["coupling"] == {"J1": [0, 4], "J2": 0.5}
    assert (model.title, model.settings["stack"]) == ("Mine", "Co(2)/SL/Co(2)")
    assert bm.Model(**changed.settings).to_toml() == changed.to_toml()


def test_a_model_reads_its_data(workshop):
    text = MODEL + 'data = { file = "bare.csv", field_unit = "mT", moment_unit = "emu" }'
    path = workshop.folder / "with-data.toml"
    path.write_text(text, encoding="utf-8")
    for model in (bm.Model.from_toml(text, workshop.folder), bm.Model.from_file(str(path))):
        assert_allclose(model.read_data().field, FIELD / 1000)
        assert_allclose(model.read_data(workshop.folder / "bare.csv").field, FIELD / 1000)
    joint = bm.Model.from_file(workshop.folder / "joint.toml")
    assert_allclose(joint.read_data(sample="B").moment, curve(JOINT, sample="B").moment)


def test_curves_and_angles(model):
    curves = model.magnetization(FIELD, J1=[1.5, 1.8], J2=0.6)
    assert curves.shape == (2, 30)
    assert_allclose(curves[0], model.magnetization(FIELD), atol=1e-9)
    assert curves[1, 0] < curves[0, 0]
    profile = model.angles([0.5, 1, 2], J1=1.8)
    assert (profile.depth.shape, profile.angle.shape) == ((20,), (3, 20))
    along = np.cos(profile.angle).mean(axis=-1)
    assert_allclose(along, model.magnetization([0.5, 1, 2], J1=1.8), atol=1e-6)


def test_simulated_units(model):
    reduced, signal = bm.simulate(model, FIELD), bm.simulate(model, FIELD, scale=2, slope=3)
    assert isinstance(reduced, bm.Measurement)
    assert (reduced.moment_unit, signal.moment_unit) == ("M/Ms", "emu")
    assert_allclose(signal.moment, 2 * reduced.moment + 3 * FIELD)


def test_a_measurement_of_arrays():
    plain = bm.Measurement(FIELD, 2 * FIELD)
    assert (len(plain), plain.error, plain.temperature) == (30, None, None)
    assert plain.moment_unit == "a.u."
    assert not plain.field.flags.writeable and not plain.moment.flags.writeable
    kelvin = np.full(30, 295.0)
    data = bm.Measurement(
        FIELD, 2 * FIELD, FIELD / 9, moment_unit="memu", temperature=kelvin, name="mine"
    )
    assert (data.moment_unit, data.name) == ("memu", "mine")
    assert_array_equal(
        [data.field, data.moment, data.error, data.temperature],
        [FIELD, 2 * FIELD, FIELD / 9, kelvin],
    )


def test_a_measurement_from_a_file(workshop):
    data = bm.read(workshop.folder / "loops.csv")
    assert (len(data), data.moment_unit, data.field[0]) == (120, "emu", pytest.approx(5.8))
    assert_allclose(data.error, 4e-7)
    assert {type(sentence) for sentence in data.describe()} == {str}
    assert [(run.number, run.temperature) for run in data.runs()] == [(1, 10), (2, 300)]
    assert {type(part.label) for part in [*data.runs(), *data.branches()]} == {str}
    branches = [(branch.number, branch.direction) for branch in data.select(run=1).branches()]
    assert branches == [(1, "descending"), (2, "ascending")]
    chosen = data.select(0.5, 1.5, "ascending", 300)
    assert_allclose(chosen.field, [-1.4, -1, -0.6, 0.6, 1, 1.4])
    assert set(chosen.temperature) == {300}

    with pytest.raises(bm.InputError) as caught:
        bm.read(workshop.folder / "bare.csv", moment_unit="emu")
    assert caught.value.key == "data.field_unit"
    options = {"field_unit": "kOe", "moment_unit": "memu", "field_column": 2, "moment_column": 1}
    assert_allclose(bm.read(workshop.folder / "bare.csv", **options).moment, FIELD / 1000)


def test_a_result(model, result):
    assert isinstance(result, bm.Result)
    assert result.converged is False
    assert result.model.settings == model.settings
    assert set(result.draws) == {"J1", "J2", "Ms_Co", "scale", "slope", "sigma"}
    sampler = result.summary()["sampler"]
    ensembles = sampler["ensembles"]
    assert result.draws["J1"].shape == (ensembles, sampler["draws"] // ensembles)
    assert broken_keys(recorded("runs")["fit"]["keys"], shape(result.summary())) == []
    assert "J1" in str(result)
    assert_array_equal(result.to_arviz().posterior["J1"], result.draws["J1"])

    fitted = result.fitted_curve(count=7)
    points = [fitted.field, fitted.moment, fitted.sigma, fitted.standardized_residuals]
    assert np.shape(points) == (4, 30)
    assert np.shape([fitted.film, fitted.background, fitted.model_error]) == (3, 7, 30)
    assert fitted.scale.shape == (7,)


def test_the_figures(result):
    figures = [result.plot_fit(), result.plot_angles(), result.plot_angles([0.5])]
    figures += [result.plot_corner(["J1", "J2"]), result.plot_trace(["J1"])]
    assert all(isinstance(figure, Figure) and figure.axes for figure in figures)


def test_saving_and_loading(result, tmp_path):
    path = tmp_path / "posterior.nc"
    result.save(str(path))
    with pytest.raises(bm.InputError):
        result.save(path)
    result.save(path, overwrite=True)
    for place in (path, str(path), tmp_path):
        assert bm.load(place).summary() == result.summary()


def test_the_seed_and_the_progress(model, result, tmp_path, capsys):
    reports = []
    same = bm.fit(model, curve(), max_steps=8, progress=reports.append, checkpoint=tmp_path / "c")
    assert_array_equal(same.draws["J1"], result.draws["J1"])
    assert reports and all(isinstance(r.message, str) and 0 <= r.fraction <= 1 for r in reports)
    capsys.readouterr()
    other = bm.fit(model, curve(), seed=2, **QUICKLY)
    assert not np.array_equal(other.draws["J1"], result.draws["J1"])
    assert capsys.readouterr() == ("", "")

    def cancel(_):
        raise LookupError("cancelled")

    with pytest.raises(LookupError, match="cancelled"):
        bm.fit(model, curve(), progress=cancel)


def test_a_joint_fit_takes_its_data_by_sample():
    model = bm.Model.from_toml(JOINT).with_settings(noise={"model": "white"})
    result = bm.fit(model, {"A": curve(), "B": curve(JOINT, FIELD[:20], sample="B")}, **QUICKLY)
    assert {"J1_A", "J1_B", "Aex_Co90Ru10", "sigma_A", "sigma_B"} <= set(result.draws)
    assert len(result.fitted_curve("B", 2).field) == 20


@pytest.mark.parametrize("noise", ["white", "robust"])
def test_the_densities_for_another_sampler(model, noise):
    arguments = model.with_settings(noise={"model": noise}), curve()
    prior, likelihood = bm.LogPrior(*arguments), bm.LogLikelihood(*arguments)
    assert list(prior.names) == list(likelihood.names)
    assert {"scale", "slope"} <= set(likelihood.integrated) - set(prior.names)
    points = prior.draw(6, 3)
    assert_array_equal(points, prior.draw(count=6, seed=3))
    for density in (prior, likelihood):
        assert np.isfinite(density(points)).all()
        assert density(points.reshape(2, 3, len(prior.names))).shape == (2, 3)
        assert np.shape(density(points[0])) == ()
        assert density(np.where(np.array(prior.names) == "sigma", -1, points[0])) == -np.inf


def assert_is_a_study(study, run, converged):
    assert broken_keys(recorded("runs")[run]["keys"], shape(study.summary())) == []
    assert study.converged is converged
    assert study.summary()["verdict"].split()[0] in str(study)
    assert isinstance(study.plot(), Figure)


def test_compare():
    fits = {"loaded": bm.load(FITS / "white"), "named": str(FITS / "ar1")}
    study = bm.compare(fits, progress=False)
    assert_is_a_study(study, "compare", converged=False)
    assert {model["name"] for model in study.summary()["models"]} == set(fits)


def test_design(model):
    study = bm.design(model, FIELD, sigma=0.003, rho=0.2, J1=1.7, progress=False)
    assert_is_a_study(study, "design", converged=True)
    assert study.summary()["parameters"]["J1"]["value"] == 1.7
    alloy = bm.Model.from_toml(ALLOY.replace("Co(1)/SL", "Co90Ru10(1)/Co(0.4)/SL"))
    options = {"scan": (2, [0.2, 0.8]), "mirror": True, "keep_total": True, "J1": [0.8, 1.2]}
    scan = bm.design(alloy, FIELD, progress=False, **options).summary()["scan"]
    assert "Co90Ru10(0.6)/Co(0.8)/SL/Co(0.8)/Co90Ru10(1.2)" in str(scan)


@pytest.mark.slow
def test_transition():
    study = bm.transition(bm.Model.from_toml(ALLOY), curve(ALLOY), seed=2, **QUICKLY)
    assert_is_a_study(study, "transition", converged=False)
    assert list(study.results) == ["outer", "inner", "mean", "free"]
    assert all(isinstance(result, bm.Result) for result in study.results.values())
    assert "Aex_Co90Ru10" in study.summary()["bounds"]


@pytest.mark.slow
def test_calibrate(model):
    study = bm.calibrate(model, field=FIELD, sigma=0.003, simulations=10, seed=2, **QUICKLY)
    assert_is_a_study(study, "calibrate", converged=False)
    assert [study.summary()[key] for key in ("simulations", "points", "seed")] == [10, 30, 2]


def test_batch(model, tmp_path):
    table = bm.batch(model, {"mine": curve()}, out=tmp_path, plots=False, force=True, **QUICKLY)
    assert isinstance(table, xr.Dataset)
    row = table.sel(sample="mine")
    assert row["status"] == "not-converged"
    assert row["J1_low"] < row["J1"] < row["J1_high"]
    assert xr.load_dataset(tmp_path / "table.nc")["J1_sd"].item() == row["J1_sd"].item()
