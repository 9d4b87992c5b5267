"""One line in a table is all that the sheet, the help and the page need of a new part."""

import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main
from bayesmh.magnetometer.noise import NOISE_MODELS
from bayesmh.physics.terms import TERMS
from bayesmh.studies.batch.sheet import read_sheet
from bayesmh.web.sliders import sliders
from tests.web.toys import NEW_NOISE, NEW_TERMS


@pytest.fixture(autouse=True)
def toys(monkeypatch):
    for name, noise in NEW_NOISE.items():
        monkeypatch.setitem(NOISE_MODELS, name, noise)
    TERMS.extend(NEW_TERMS)
    yield
    del TERMS[-len(NEW_TERMS) :]


def test_the_sheet_takes_their_columns_in_their_units(tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text("file,jz (µJ/m2),Kx_Co (kJ/m3),noise.ripple,spread\na,1,2,0.1,wide", "utf-8")
    assert read_sheet(path).rows[0].settings == {
        "coupling": {"Jz": 1},
        "materials": {"Co": {"Kx": 2}},
        "noise": {"ripple": 0.1},
    }
    path.write_text("file,Kx_Co (MJ/m3)\na,1", "utf-8")
    with pytest.raises(bm.InputError, match="must be given in kJ/m³"):
        read_sheet(path)


def test_the_help_lists_them():
    text = " ".join(CliRunner().invoke(main, ["design", "--help"]).output.split())
    assert "Jz (µJ/m²)" in text and "Kx_MATERIAL (kJ/m³)" in text
    assert "robust (the default), ar1, rippled or white." in text


def test_those_that_are_fitted_get_sliders():
    fitted = {"coupling": {"Jz": [0, 80]}, "materials": {"Co": {"Kx": [0, 50]}}}
    names = {slider["name"] for slider in sliders(bm.Model("Co(2)/SL/Co(2)", **fitted))}
    assert names == {"J1", "J2", "Aex_Co", "Jz", "Kx_Co"}
