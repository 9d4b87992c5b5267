"""From two simulated curves of a perpendicular pair to the download."""

import json
import re
import shlex
from contextlib import chdir
from zipfile import ZipFile

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main
from tests.web.browser.actions import MARKUP, give, step, upload
from tests.web.client import as_file

# What the test will build on the page, as a user of the command line would write it.
OWN = """
stack = "Co(2)/Ir(0.5)/Co(3)"
materials.Co = { Ms = 1400, Keff = [200, 800] }
coupling = { J1 = [0.5, 2], J2 = 0 }
forward.solver = "macrospin"
noise.model = "white"
[curves.steep]
data = { file = "steep.csv", tilt = 60, min_field = 0.45 }
[curves.flat]
data = { file = "flat.csv", field_unit = "T", moment_unit = "emu" }
"""
TRUE = {"J1": 1.2, "Keff_Co": 450}


def simulated_curves():
    model, field = bm.Model.from_toml(OWN), np.linspace(0.2, 4, 20)
    files = {}
    for seed, (name, heading) in enumerate({"steep": "field (T),moment (emu)", "flat": ""}.items()):
        data = bm.simulate(model, field, sample=name, scale=2e-4, sigma=6e-7, seed=seed, **TRUE)
        files[f"{name}.csv"] = as_file(data.field, data.moment, heading)
    return files


def describe_the_pair(page, expect, files):
    upload(page, files)
    expect(page.get_by_label("Field unit")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Field unit").select_option("T")
    page.get_by_label("Moment unit").select_option("emu")
    page.get_by_role("button", name="steep").click()
    give(page, "data-tilt", "Fixed", 60)
    page.get_by_label("From |B|").fill("0,45")
    expect(page.locator("#window-note")).to_contain_text("18 of 20 points")

    step(page, "Model")
    expect(page.locator("#materials-Co-Keff")).to_be_visible()  # a tilted field calls for it
    page.fill("#stack", "Co(2)/Ir(0.5)/Co(3)")
    give(page, "materials-Co-Ms", "Fixed")
    give(page, "materials-Co-Keff", "Fitted, uniform", 200, 800)
    give(page, "coupling-J1", "Fitted, uniform", 0.5, 2)
    give(page, "coupling-J2", "Fixed", 0)
    page.select_option("#solver", "Macrospin")
    page.select_option("#noise-model", "White")
    page.fill("#title", MARKUP)
    page.fill("#seed", "7")


@pytest.mark.slow
def test_from_two_uploads_to_a_download_with_the_command_lines_numbers(visit, expect, tmp_path):
    page, files = visit(), simulated_curves()
    describe_the_pair(page, expect, files)
    page.get_by_role("button", name="Run fit").click()
    expect(page.locator("#result h2").first).to_have_text(f"Fit 1: {MARKUP}")
    expect(page.locator("#command")).to_be_visible()
    page.reload()
    expect(page.locator(".verdict")).to_contain_text("can be published")
    expect(page.get_by_role("heading", name="Error budget")).to_be_visible()
    assert page.get_by_alt_text("Corner plot").evaluate("i => i.decode().then(() => i.width)")
    assert page.locator("img[src=x]").count() == 0
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    with ZipFile(download.value.path()) as archive:
        archive.extractall(tmp_path)
    expect(page.locator("#result img")).to_have_count(len([*tmp_path.glob("results/*.png")]))
    downloaded = json.loads((tmp_path / "results/summary.json").read_text("utf-8"))
    for name, true in TRUE.items():
        found = downloaded["parameters"][name]
        shown = float(page.locator(f"[data-name={name}] .big").inner_text().split()[0])
        assert abs(shown - found["median"]) < found["sd"]
        assert abs(true - found["median"]) < 4 * found["sd"]

    # Once by the download's own command, and once from a model file that the page never saw.
    for name, content in (files | {"own.toml": OWN.encode()}).items():
        (tmp_path / name).write_bytes(content)
    for command in (page.locator("#command").inner_text(), "bayesmh fit own.toml --seed 7"):
        with chdir(tmp_path):
            run = CliRunner().invoke(main, [*shlex.split(command)[1:], "--json", "--no-plots"])
        assert run.exit_code == 0, run.output
        for key in ("parameters", "budget", "correlation", "chi2_reduced", "seed"):
            assert json.loads(run.stdout)[key] == downloaded[key]

    with page.expect_popup() as report:
        page.get_by_role("link", name="Report").click()
    expect(report.value.locator("body")).to_contain_text(downloaded["verdict"])
    assert report.value.evaluate("origin") == "null"
    report.value.close()
    spoil_the_model_and_compare(page, expect)


def spoil_the_model_and_compare(page, expect):
    page.get_by_role("button", name="Edit this model").click()
    give(page, "coupling-J2", "Fixed", 0.3)
    page.get_by_role("button", name="Run fit").click()
    expect(page.get_by_label("Compare Fit 2")).to_be_checked()
    expect(page.locator("#jobs .shown .badge")).to_have_text("Not publishable")
    expect(page.locator(".verdict.bad")).to_contain_text("Not publishable")
    expect(page.locator(".tile")).to_have_count(0)
    expect(page.get_by_role("heading", name="All values")).to_be_hidden()

    page.get_by_role("button", name="Compare the ticked fits").click()
    expect(page.locator(".verdict")).to_contain_text("The data favour")
    ranking = page.locator("#result tbody").first.locator("tr")
    expect(ranking).to_have_text([re.compile("^Fit 1Best"), re.compile("^Fit 2Worse")])
    expect(page.get_by_role("columnheader", name="Fit 2 (not publishable)")).to_be_visible()
