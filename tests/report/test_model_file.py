import shutil
import tomllib

import numpy as np
import pytest

import bayesmh as bm
from bayesmh import example
from bayesmh.report.model_file import model_as_used
from bayesmh.report.result_files import write_results


def test_an_earlier_fit_and_the_data_are_found_from_the_results_folder(folder, tmp_path):
    example.copy_to(tmp_path / "models")
    shutil.copy(folder / "posterior.nc", tmp_path / "earlier.nc")
    model = bm.Model.from_file(tmp_path / "models" / "example.toml").with_settings(
        materials={"Co": {"Aex": {"from": "../earlier.nc"}}}, noise={"model": "white"}
    )
    out = tmp_path / "deep" / "in" / "here"
    write_results(bm.fit(model, max_steps=8, progress=False), out, plots=False)
    again = bm.Model.from_file(out / "model.toml")
    assert again.settings["materials"]["Co"]["Aex"] == {"from": "../../../earlier.nc"}
    assert len(again.read_data()) == 280


def test_curves_and_what_samples_share_are_written_as_they_were_fitted(tmp_path):
    """One file is named for all curves, one curve has another, and one was handed its data."""
    model = bm.Model.from_toml(
        """
        stack = "Co(4)/SL/Co(4)"
        shared = ["J1"]
        materials = { Co = { Ms = 1400 } }
        coupling = { J1 = [2, 4], J2 = 1.4 }
        forward = { solver = "macrospin" }
        noise = { model = "white" }
        data = { file = "common.csv" }
        samples.A.curves = { one = {}, two = { data = { file = "own.csv", min_field = 1 } } }
        samples.B = { stack = "Co(3)/SL/Co(3)", noise = { model = "ar1" } }
        """,
        tmp_path,
    )
    field = np.linspace(0.2, 7, 14)
    data = {n: bm.simulate(model, field, sample=n, J1=3, sigma=0.003) for n in model.experiments}
    for name, file in (("one_A", "common.csv"), ("two_A", "own.csv")):
        table = np.column_stack([field, data[name].moment])
        np.savetxt(tmp_path / file, table, delimiter=",", header="B (T),M (emu)", comments="")
    result = bm.fit(model, {"B": data["B"]}, max_steps=8, progress=False)
    text = model_as_used(result, tmp_path / "out")
    (tmp_path / "out").mkdir()
    again = bm.Model.from_toml(text, tmp_path / "out")
    files = {name: each.data.file for name, each in again.experiments.items()}
    assert files == {"one_A": "../common.csv", "two_A": "../own.csv", "B": None}
    assert "give a file under the data table of B" in text
    refit = bm.fit(again, {"B": data["B"]}, max_steps=8, progress=False)
    np.testing.assert_equal(refit.draws, result.draws)


def test_a_curves_own_history_and_noise_are_written(curves, tmp_path):
    again = bm.Model.from_toml(model_as_used(curves, tmp_path))
    assert again.parameters == curves.model.within({}).parameters
    own = [(each.geometry.history, each.noise.name) for each in again.experiments.values()]
    assert own == [("pinned", "white"), ("equilibrium", "robust")]


def test_data_that_came_from_no_file_are_not_given_one(awkward, tmp_path):
    text = model_as_used(awkward, tmp_path)
    assert all("data" not in sample for sample in tomllib.loads(text)["samples"].values())
    assert bm.Model.from_toml(text).title == awkward.model.title


def test_a_users_own_model_toml_is_kept(awkward, tmp_path):
    (tmp_path / "model.toml").write_text("# mine")
    write_results(awkward, tmp_path, plots=False)
    assert (tmp_path / "model.toml").read_text() == "# mine"
    assert (tmp_path / "model-used.toml").exists()


def test_a_result_is_not_overwritten(result, folder):
    with pytest.raises(bm.InputError, match="exists"):
        write_results(result, folder)
