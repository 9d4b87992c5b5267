from pathlib import Path

import numpy as np

from bayesmh import example
from bayesmh.example.generate import example_csv
from tests.report.example_run import run


def test_the_data_are_what_the_script_simulates_and_say_so():
    kept, made = example.DATA.read_text().splitlines(), example_csv().splitlines()
    assert kept[:4] == made[:4] and "not a measurement" in kept[0]
    numbers = [np.loadtxt(lines[4:], delimiter=",") for lines in (kept, made)]
    np.testing.assert_allclose(*numbers, rtol=0, atol=2e-9)  # the last digit written


def test_an_edited_copy_is_replaced_only_with_force(here):
    assert run("example", "demo").exit_code == run("example", "demo").exit_code == 0
    copy = Path("demo/example.toml")
    copy.write_text("# mine")
    assert run("example", "demo").exit_code == 2 and copy.read_text() == "# mine"
    run("example", "demo", "--force")
    assert copy.read_bytes() == example.MODEL.read_bytes()
