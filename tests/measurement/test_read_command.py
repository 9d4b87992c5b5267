import json

import pytest
from click.testing import CliRunner

from bayesmh.cli import main
from bayesmh.measurement import read_bytes
from bayesmh.model.settings import DataTable
from bayesmh.web.tasks import looking


@pytest.fixture
def run(curve, tmp_path):
    path = tmp_path / "_two $^$ loops.csv"  # a name that would break a formula
    rows = (curve.rows(f"{{0}},{{1}},{kelvin}", field=1e4) for kelvin in (5, 300))
    path.write_text("H (Oe),M (emu),T (K)\n" + "".join(rows))
    return lambda *flags: CliRunner().invoke(main, ["read", str(path), *flags])


def test_it_lists_columns_runs_and_branches(run):
    shown = run().stdout
    for expected in ("'H (Oe)'", "Run 2 (300 K)", "branch 1: descending", "--temperature"):
        assert expected in shown


def test_json_follows_the_selection(run):
    content = json.loads(run("--json", "--temperature", "300", "--min-field", "1.5").stdout)
    assert (content["points"], content["temperatures"]) == (11, [300])


def test_its_csv_reads_back(run, curve):
    lines = run("--csv").stdout.splitlines()
    assert (lines[0], len(lines)) == ("field (T),moment (emu)", 67)
    curve.assert_is(read_bytes("\n".join(lines[:34]).encode(), "x"))


def test_it_plots(run, tmp_path):
    assert run("--plot", str(tmp_path / "a.b.png")).exit_code == 0
    assert (tmp_path / "a.b.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "flags", [("--branch", "1"), ("--field-unit", "km"), ("--csv", "--json"), ("--plot", "a.doc")]
)
def test_bad_input_gives_status_2(run, flags):
    result = run(*flags)
    assert (result.exit_code, result.stdout) == (2, "")


def test_a_temperature_only_describes_data_that_state_none(curve, tmp_path):
    text = "H (T),Mt (emu),Ml (emu)\n" + curve.rows("{0},{1},{2}")
    (tmp_path / "a.csv").write_text(text)
    flags = ["--temperature", "4", "--component", "transverse", "--json"]
    content = json.loads(CliRunner().invoke(main, ["read", str(tmp_path / "a.csv"), *flags]).stdout)
    assert (content["points"], content["moment_column"]) == (31, "Mt (emu)")
    table = DataTable(temperature=4, component="transverse").model_dump()
    seen = looking.look(text.encode(), "a.csv", table)
    assert (seen["used_count"], seen["read"]["moment_column"]) == (31, "Mt (emu)")
