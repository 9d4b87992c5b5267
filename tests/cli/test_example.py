import json
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm
from bayesmh import example
from tests.cli.example_data import MODELS, data_files
from tests.report.example_run import run

ANY_STACK = ["perpendicular-saf", "spin-valve"]


@pytest.mark.parametrize("kind", example.KINDS)
def test_the_data_are_what_the_script_simulates_and_say_so(kind):
    files = data_files(kind)
    assert sorted(files) == example.files_of(example.KINDS[kind])[1:]
    for path, text in files.items():
        kept, made = path.read_text().splitlines(), text.splitlines()
        assert kept[:4] == made[:4] and "not a measurement" in kept[0]
        numbers = [np.loadtxt(lines[4:], delimiter=",") for lines in (kept, made)]
        np.testing.assert_allclose(*numbers, rtol=0, atol=2e-9)  # the last digit written


@pytest.mark.parametrize("kind", ANY_STACK)
def test_models_has_the_same_files(here, kind):
    copied = json.loads(run("example", "demo", "--kind", kind, "--json").stdout)
    for path in map(Path, [copied["model"], *copied["data_files"]]):
        assert path.read_bytes() == (MODELS / path.name).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ANY_STACK)
def test_one_command_gives_back_what_was_simulated(here, kind):
    command = run("example", "demo", "--kind", kind).stdout.split("bayesmh ")[-1].split()
    outcome = run(*command, "--no-plots", "--json")
    summary = json.loads(outcome.stdout)
    assert (outcome.exit_code, summary["publishable"], summary["warnings"]) == (0, True, [])
    for name, truth in bm.Model.from_file(command[1]).nominal.items():
        assert summary["parameters"][name]["low"] < truth < summary["parameters"][name]["high"]


def test_an_edited_copy_is_replaced_only_with_force(here):
    assert run("example", "demo").exit_code == run("example", "demo").exit_code == 0
    assert {path.name for path in Path("demo").iterdir()} == {"example.toml", "example.csv"}
    copy = Path("demo/example.toml")
    copy.write_text("# mine")
    assert run("example", "demo").exit_code == 2 and copy.read_text() == "# mine"
    run("example", "demo", "--force")
    assert copy.read_bytes() == example.MODEL.read_bytes()
