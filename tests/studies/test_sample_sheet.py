"""From files and a sample sheet to the list of fits. Nothing is sampled here."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesmh as bm
from bayesmh.studies.batch.names import distinct
from bayesmh.studies.batch.plan import plan
from bayesmh.studies.batch.sheet import read_sheet
from bayesmh.studies.batch.sources import find_sources
from tests.studies.series import curve, model, write_curves


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(files, data=None, sheet=None, common=None):
        common = common or model()
        for i, name in enumerate(files):
            write_curves(tmp_path / name, curve(1 + i / 10))
        if sheet is not None:
            (tmp_path / "sheet.csv").write_text(sheet, encoding="utf-8")
            sheet = read_sheet(tmp_path / "sheet.csv", common)
        return {s.name: s for s in plan(common, find_sources(data, sheet), 1, 100)}

    return make


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,Area (cm²),spacer (nm),note\na.dat,0.25 ± 0.01,0.4,é\n", "utf-8-sig"),
        ("File;area [cm^2];spacer (nm);note;;\r\na.dat;0,25 ± 0,01;0,4;é;;\r\n;;;;;\r\n", "cp1252"),
        ("sep=;\r\nfile;area;spacer (nm);note\r\na.dat;0,25+-0,01;0,4;é", "cp1252"),
        ("file name\tarea\tspacer (nm)\tnote\r\na.dat\t0.25 +/- 0.01\t0.4\té\r\n", "utf-16"),
        ('# May, 2nd\r\rfile, area, spacer (nm), note\ra.dat, "0,25 ± 0,01", "0,4", é', "utf-8"),
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "s.csv").write_bytes(text.encode(encoding))
    (row,) = read_sheet(tmp_path / "s.csv").rows
    assert (row.file, row.settings) == ("a.dat", {"instrument": {"area": "0.25 +- 0.01"}})
    labels = {(h.name, h.unit): value for h, value in row.labels.items() if not h.key}
    assert labels == {("spacer", "nm"): 0.4, ("note", ""): "é"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "must be 'file'"),
        (b"name,area\na,1", "must be 'file'"),
        (b"file,area", "lists no samples"),
        (b"file,area,Area\na,1,2", "two columns"),
        (b"file,area (mm2)\na,1", "must be given in cm²"),
        (b"file,min field (Oe)\na,1", "must be given in T"),
        (b"PK\x03\x04", "Save the sample sheet as CSV"),
    ],
)
def test_a_sheet_that_cannot_be_used_says_why(tmp_path, content, message):
    (tmp_path / "s.csv").write_bytes(content)
    with pytest.raises(bm.InputError, match=message):
        read_sheet(tmp_path / "s.csv")


def test_a_row_changes_only_its_own_sample(planned):
    found = planned(
        ["d/a.csv", "d/b.csv"],
        sheet="file,name,stack,Ms_Co,J2,min_field,noise.model,temperature\n"
        'd\\a.csv,thin,Co(2)/Ru(0.4)/Co(3),1300 +- 10,"[0, 2]",0.3,ar1,77\n'
        "d/b.csv\n",
    )
    own = found["thin"].inputs.model.settings
    assert own["stack"] == "Co(2)/Ru(0.4)/Co(3)"
    assert own["materials"]["Co"] == {"Ms": "1300.0 +- 10.0", "Aex": 20}
    assert own["coupling"] == {"J1": [0, 6], "J2": [0, 2]}
    assert own["data"] == {"min_field": 0.3, "temperature": 77}
    assert own["noise"] == {"model": "ar1"}
    assert found["thin"].temperature == 77
    assert found["b"].inputs.model.settings == model().settings | {"title": "b", "data": {}}


def test_a_bad_row_is_one_sample_with_its_cause(planned):
    found = planned(
        ["a.csv"],
        sheet="name,file,stack,Ms_Co\n"
        "good,a.csv\nlost,b.csv\nblank,\ntypo,a.csv,Xx(4)/SL/Co(4)\n"
        'comma,a.csv,,1,4\nthousands,a.csv,,"1,400"\n',
    )
    causes = {"lost": "b.csv", "blank": "no file", "typo": "Xx", "comma": "more cells"}
    for name, cause in (causes | {"thousands": "materials.Co.Ms"}).items():
        assert found[name].inputs is None and cause in found[name].problem
    assert found["good"].inputs


def test_named_files_find_their_rows_and_never_go_without(planned):
    sheet = "file,x\nA.csv,1\nb,2\nunused.csv,3\n"
    found = planned(["d/a.csv", "d/b.csv", "d/c.csv"], "**/*.csv", sheet)
    assert [list(sample.labels.values()) for sample in found.values()] == [[1], [2], []]
    assert "no row for this file" in found["c"].problem


def test_wildcards_count_naturally_and_list_a_file_once(planned):
    found = planned(["[old]/s10.csv", "[old]/s2.csv"], ["[old]/s*.csv", "./[old]/s2.csv"])
    assert list(found) == ["s2", "s10"]
    with pytest.raises(bm.InputError, match="No file matches"):
        planned([], "*.dat")


def test_files_of_one_name_are_told_apart_whatever_their_order(planned):
    files = ["may/s.csv", "june/s.csv", "t.csv", "t.txt"]
    expected = dict(zip(["may-s", "june-s", "t-csv", "t-txt"], files, strict=True))
    forward, backward = planned(files, files), planned([], files[::-1])
    for found in (forward, backward):
        assert {name: sample.file for name, sample in found.items()} == expected
    assert all(forward[name].inputs.digest == backward[name].inputs.digest for name in expected)
    assert len({sample.inputs.seed for sample in forward.values()}) == 4


@given(st.lists(st.sampled_from(["a", "A", "a-2", "..", "NUL", "table.csv"]) | st.text()))
def test_any_names_become_distinct_folders_that_windows_allows(wanted):
    names = distinct([[name] for name in wanted])
    assert len({name.casefold() for name in names}) == len(wanted)
    for name in names:
        assert name == name.strip(". ") != "" and not set(name) & set('<>:"/\\|?*\0\n')
        assert name.lower() not in ("nul", "table.csv") and len(name) < 70


def test_each_temperature_is_a_sample_unless_the_sheet_chooses(planned, tmp_path):
    write_curves(tmp_path / "m.csv", {10: curve(2), 300: curve(1.5)})
    found = planned([], "m.csv")
    assert {name: s.temperature for name, s in found.items()} == {"m-10K": 10, "m-300K": 300}
    chosen = planned([], sheet="file,temperature (K)\nm.csv,300\nm.csv,77\n")
    assert chosen["m-300K"].inputs.digest == found["m-300K"].inputs.digest
    assert "No run was measured at 77 K" in chosen["m"].problem


VALVE = """
stack = "IrMn(7)/Co(2)/Ru/Co(3)/Cu/Co(4)"
forward.solver = "macrospin"
coupling = { J2 = 0, Ru = { J1 = [0, 4] }, Cu = { J1 = [-1, 1] } }
curves.easy.data = { file = "a.csv", tilt = 1 }
curves.hard.data = { file = "b.csv", azimuth = 90 }
"""


def test_a_row_gives_each_curve_its_file_and_any_key(planned):
    found = planned(
        ["a.csv", "b.csv", "c.csv"],
        sheet="name,file_easy,curves.hard.data.file,J1,J1_Cu,Jex,Ku_Co (kJ/m3),tilt (deg),"
        "azimuth_hard,history,curves.hard.data.component\n"
        "one,c.csv,a.csv,2,-0.1,0.3,5,4,80,follow,transverse\ntwo,b.csv\n",
        common=bm.Model.from_toml(VALVE),
    )
    inputs = found["one"].inputs
    assert inputs.data["easy"].moment == pytest.approx(curve(1.2).moment)
    assert inputs.data["hard"].moment == pytest.approx(curve(1.0).moment)
    expected = {"J1_Ru": 2, "J1_Cu": -0.1, "Jex": 0.3, "Ku_Co": 5}
    expected |= {"tilt_easy": 4, "tilt_hard": 4, "azimuth_hard": 80}
    assert {name: inputs.model.parameters[name].centre for name in expected} == expected
    hard = inputs.model.experiment("hard").geometry
    assert (hard.history, hard.component) == ("follow", "transverse")
    assert "hard names no data file" in found["two"].problem  # and not the model's own


def test_a_history_in_other_words_is_still_a_label(planned):
    (sample,) = planned(["a.csv"], sheet="file,history\na.csv,annealed\n").values()
    assert sample.inputs and list(sample.labels.values()) == ["annealed"]


def test_model_files_and_dictionaries_of_curves_are_each_one_sample(planned, tmp_path):
    for folder in ("x", "y"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "m.toml").write_text(VALVE)
    found = planned(["x/a.csv", "x/b.csv", "y/a.csv"], "*/m.toml")
    assert list(found["x-m"].inputs.data) == ["easy", "hard"]
    assert "b.csv" in found["y-m"].problem
    valve = bm.Model.from_toml(VALVE)
    given = planned([], {"x": {"easy": "x/a.csv", "hard": curve(1.1)}}, common=valve)
    assert given["x"].inputs.seed == found["x-m"].inputs.seed
    with pytest.raises(bm.InputError, match="file_easy and file_hard"):
        planned([], "x/a.csv", common=valve)


def test_a_cell_may_hold_a_log_prior_and_an_identifier_keeps_its_zeros(planned):
    (sample,) = planned(["a.csv"], sheet='file,Aex_Co,wafer\na.csv,"{log = [1, 30]}",0412').values()
    assert sample.inputs.model.settings["materials"]["Co"]["Aex"] == {"log": [1, 30]}
    assert list(sample.labels.values())[-1] == "0412"


def test_a_blank_is_found_from_the_sheet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_curves(tmp_path / "run/a.csv", curve(1))
    write_curves(tmp_path / "run/bare.csv", curve(2))
    (tmp_path / "run/sheet.csv").write_text("file,blank\na.csv,bare.csv", encoding="utf-8")
    (sample,) = plan(model(), find_sources(None, read_sheet(tmp_path / "run/sheet.csv")), 1, 100)
    assert sample.problem == ""
    assert sample.inputs.model.experiment().data.blank == "run/bare.csv"
