import shutil
import tomllib

import pytest

import bayesmh as bm
from bayesmh import example
from bayesmh.report import write_results
from bayesmh.report.model_file import model_as_used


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
