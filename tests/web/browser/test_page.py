"""The page, used as a visitor would."""

import json
import re
import shlex
from contextlib import chdir
from zipfile import ZipFile

import tomli_w
from click.testing import CliRunner

from bayesmh.cli import main
from tests.web.client import QUICK_MODEL, simulated_file

MARKUP = "<img src=x onerror=alert(1)>"


def upload(page, name, content):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})


def load_example(page):
    page.get_by_role("button", name="Load the example").click()
    page.wait_for_selector("#handle-min_field")


def step(page, name):
    page.get_by_role("tab", name=name).click()


def paste_model(page, settings):
    step(page, "Model")
    page.get_by_text("The same as a model file").click()
    page.fill("#toml", tomli_w.dumps(settings))
    page.get_by_role("button", name="Apply").click()


def test_from_upload_to_download_with_the_command_lines_numbers(visit, expect, tmp_path):
    page, content = visit(), simulated_file(heading="")
    upload(page, f"{MARKUP} simulated.csv", content)
    expect(page.get_by_label("Field unit")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Field unit").select_option("T")
    page.get_by_label("Moment unit").select_option("emu")
    page.get_by_label("From |B|").fill("0,25")
    expect(page.locator("#window-note")).to_contain_text("58 of 60 points")

    step(page, "Model")
    page.fill("#stack", "Co(2)/SL/Co(2)")
    page.select_option("#materials-Co-Aex", "Fixed")
    page.select_option("#materials-Co-Ms", "Fixed")
    page.select_option("#noise-model", "White")
    page.fill("#title", MARKUP)
    page.fill("#seed", "7")
    page.get_by_role("button", name="Run fit").click()
    expect(page.locator("#result h2").first).to_have_text(f"Fit 1: {MARKUP}")
    expect(page.locator("#command")).to_be_visible()
    page.reload()
    expect(page.locator(".verdict")).to_contain_text("Converged")
    expect(page.get_by_role("heading", name="Error budget")).to_be_visible()
    assert page.get_by_alt_text("Corner plot").evaluate("i => i.decode().then(() => i.width)")
    assert page.locator("img[src=x]").count() == 0

    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    with ZipFile(download.value.path()) as archive:
        archive.extractall(tmp_path)
    downloaded = json.loads((tmp_path / "results/summary.json").read_text("utf-8"))
    shown = float(page.locator("[data-name=J1] .big").inner_text().split()[0])
    assert (
        abs(shown - downloaded["parameters"]["J1"]["median"]) < downloaded["parameters"]["J1"]["sd"]
    )

    # Once by the download's own command, and once from a model file that the page never saw.
    (tmp_path / "own.csv").write_bytes(content)
    (tmp_path / "own.toml").write_text(tomli_w.dumps(QUICK_MODEL | {"coupling": {}}))
    own = "bayesmh fit own.toml own.csv --seed 7 --field-unit T --moment-unit emu --min-field 0.25"
    for command in (page.locator("#command").inner_text(), own):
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

    page.get_by_role("button", name="Edit this model").click()
    page.select_option("#coupling-J2", "Fixed")
    page.fill("#coupling-J2-0", "0")
    page.get_by_role("button", name="Run fit").click()
    expect(page.get_by_label("Compare Fit 2")).to_be_checked()
    page.get_by_role("button", name="Compare the ticked fits").click()
    expect(page.locator(".verdict")).to_contain_text("The data favour")
    ranking = page.locator("#result tbody").first.locator("tr")
    expect(ranking).to_have_text([re.compile("^Fit 1Best"), re.compile("^Fit 2Worse")])


def test_a_bad_file_is_explained_and_costs_nothing(visit, expect):
    page = visit()
    problem = page.locator("[data-key='data.file'] .problem")
    page.get_by_role("button", name="Run fit").click()
    expect(problem).to_have_text("Load a data file first.")
    load_example(page)
    upload(page, f"{MARKUP}.txt", b"Notes on the sample, and no numbers.")
    expect(problem).to_contain_text(f"{MARKUP}.txt")
    expect(problem).to_contain_text("no data rows")
    expect(page.locator("#file-name")).to_have_text("simulated-example.csv")
    assert page.locator("img[src=x]").count() == 0


def test_a_dropped_file_and_a_dragged_window(visit, expect):
    page = visit()
    page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "simulated.csv"));
            dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
        }""",
        simulated_file().decode(),
    )
    expect(page.locator("#window-note")).to_contain_text("60 of 60 points")
    page.locator("#handle-min_field .knob").hover(force=True)
    page.mouse.down()
    page.mouse.move(700, 300, steps=3)
    page.mouse.up()
    lowest = float(page.get_by_label("From |B|").input_value())
    assert 1 < lowest < 3
    kept = sum(number / 10 >= lowest for number in range(1, 61))
    expect(page.locator("#window-note")).to_contain_text(f"{kept} of 60 points")


def test_building_a_stack_with_errors_beside_their_fields(visit, expect):
    page = visit()
    step(page, "Model")
    page.get_by_role("button", name="Add a layer").click()
    page.get_by_label("Material of layer 4").fill("Py")
    expect(page.locator("[data-key=stack] .problem")).to_contain_text("Unknown material 'Py'")
    page.get_by_role("button", name="Add Py as a magnetic material").click()
    expect(page.locator("[data-key='materials.Py.Ms'] .problem")).to_contain_text("needs Ms")
    page.select_option("#materials-Py-Ms", "Fixed")
    page.get_by_label("Ms Py: value").fill("800")
    page.get_by_role("button", name="Move layer 4 up").click()
    expect(page.locator("#stack")).to_have_value("Co(4)/SL/Py(1)/Co(4)")
    expect(page.locator("#stack-drawing .slab")).to_have_count(4)
    expect(page.locator("#planes")).to_have_text("45 atomic planes")
    expect(page.locator(".problem")).to_have_count(0)

    paste_model(page, QUICK_MODEL | {"data": {"file": "data.csv"}})
    expect(page.locator("[data-key=toml] .problem")).to_contain_text("cannot name a file")


def test_the_keyboard_reaches_the_window_and_the_sliders(visit, expect):
    page = visit()

    def tab_to(selector):
        for _ in range(25):
            page.keyboard.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        raise AssertionError(f"Tab does not reach {selector}")

    tab_to("[data-action=example]")
    page.keyboard.press("Enter")
    page.wait_for_selector("#handle-min_field")
    tab_to("#handle-min_field")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(page.get_by_label("From |B|")).to_have_value("0.3")

    tab_to("#tab-data")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    drawn = [page.locator("#curve-chart .model"), page.locator("#spiral-chart .angle").first]
    before = [line.get_attribute("d") for line in drawn]
    tab_to("#slider-J1")
    page.keyboard.press("PageUp")
    for line, path in zip(drawn, before, strict=True):
        expect(line).not_to_have_attribute("d", path)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    expect(page.locator("#spiral-chart")).to_be_in_viewport(ratio=1)


def test_two_visitors_and_a_cancel(visit, expect):
    first, second = visit(), visit()
    load_example(first)
    slow = {"stack": "Co(45)/SL/Co(45)", "coupling": {"spread": [0, 0.3], "J3": [-1, 1]}}
    paste_model(first, slow | {"forward": {"solver": "energy"}, "title": "First's own"})
    expect(first.locator("#stack")).to_have_value(slow["stack"])
    first.get_by_role("button", name="Run fit").click()
    expect(first.locator("#progress-text")).to_have_text(re.compile("Searching|Polishing|Sampling"))

    first.reload()
    expect(first.locator("#jobs")).to_contain_text("Running")

    second.reload()
    expect(second.locator("#welcome")).to_be_visible()
    upload(second, "second.csv", simulated_file())
    expect(second.locator("#file-name")).to_have_text("second.csv")
    paste_model(second, QUICK_MODEL)
    expect(second.locator("#stack")).to_have_value(QUICK_MODEL["stack"])
    step(second, "Explore")  # the sliders do not wait for the other's fit
    expect(second.locator("#match-note")).to_contain_text("Misfit")
    second.get_by_role("button", name="Run fit").click()
    expect(second.locator("#progress-text")).to_have_text("Waiting for 1 ahead in the queue")

    step(first, "Data")
    first.get_by_role("button", name="Cancel").click()
    step(first, "Results")
    expect(first.locator("#result")).to_contain_text("Cancelled")
    expect(second.locator(".verdict")).to_contain_text("Converged")
    for page, others in ((first, "second.csv"), (second, "First's own")):
        expect(page.locator("#jobs li")).to_have_count(1)
        assert others not in page.content()
