"""The page, used as a visitor would."""

import re

import pytest

from tests.web.browser.actions import MARKUP, give, load_example, paste_model, step, upload
from tests.web.client import QUICK_MODEL, as_file, simulated_file, simulated_loop


def test_a_bad_file_is_explained_and_costs_nothing(visit, expect):
    page = visit()
    problem = page.locator("[data-key='data.file'] .problem")
    page.get_by_role("button", name="Run fit").click()
    expect(problem).to_have_text("Load a data file first.")
    load_example(page)
    upload(page, {f"{MARKUP}.txt": b"Notes on the sample, and no numbers."})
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
    expect(page.locator(".problem")).not_to_contain_text("Model step")
    give(page, "materials-Py-Ms", "Fixed", 0.8)
    expect(page.locator("[data-key='materials.Py.Ms'] .problem")).to_contain_text("another unit")
    page.get_by_role("button", name="It is right as it stands").click()
    expect(page.locator("#toml")).to_have_value(re.compile(r'unusual = \[\s*"Ms_Py"'))
    page.get_by_label("Ms Py: value").fill("800")
    page.get_by_role("button", name="Move layer 4 up").click()
    expect(page.locator("#stack")).to_have_value("Co(4)/SL/Py(1)/Co(4)")
    expect(page.locator("#stack-drawing .slab")).to_have_count(4)
    expect(page.locator("#planes")).to_have_text("45 atomic planes")
    expect(page.locator(".problem")).to_have_count(0)

    expect(page.locator("#toml")).not_to_have_value(re.compile("unusual"))
    paste_model(page, QUICK_MODEL | {"samples": {"a": {}, "b": {}}})
    expect(page.locator("[data-key=toml] .problem code")).to_have_text("bayesmh fit")


@pytest.mark.slow
def test_the_rows_follow_the_stacks_repeats_spacers_and_bias(visit, expect):
    page = visit()
    step(page, "Model")
    rows, toml = page.locator("#values .value"), page.locator("#toml")
    expect(rows).to_have_count(4)
    page.fill("#stack", "IrMn(7)/Co(2)/Ru(0.8)")
    page.get_by_role("button", name="Add a repeat").click()
    page.get_by_label("Repeated").fill("3")
    expect(page.locator("#stack")).to_have_value("IrMn(7)/Co(2)/Ru(0.8)/[Co(0.6)/Pt(0.8)]x3")
    give(page, "coupling-Pt-J1", "Fixed", -2)
    give(page, "bias-Jex", "Fixed", 0.3)
    expect(toml).to_have_value(re.compile(r"coupling.Pt]\nJ1 = -2.*Jex = 0.3", re.DOTALL))
    expect(page.locator("#planes")).to_have_text("19 atomic planes")
    expect(page.locator("#stack-drawing .slab")).to_have_count(9)

    page.get_by_role("button", name="Remove layer 5").click()
    expect(page.locator("#stack")).to_have_value("IrMn(7)/Co(2)/Ru(0.8)/[Co(0.6)]x3")
    page.fill("#stack", "Co(2)")  # the values of what has gone must not stand in its way
    expect(page.locator("#planes")).to_have_text("10 atomic planes")
    expect(rows).to_have_count(2)


@pytest.mark.slow
def test_hysteresis_is_left_out_unless_the_loop_is_fitted(visit, expect):
    page = visit()
    upload(page, {"loop.csv": simulated_loop(coercivity=0.45)})
    lowest, notice = page.get_by_label("From |B|"), page.locator("#hysteresis")
    expect(lowest).to_have_value("0.5")
    expect(page.locator("#data-legend")).to_contain_text("Hysteresis")
    lowest.fill("")
    expect(notice).to_contain_text("cannot describe those points")
    page.get_by_role("button", name="Fit above 0.5 T").click()
    expect(page.locator("#toml")).to_have_value(re.compile("min_field = 0.5"))
    page.get_by_role("button", name="Fit the whole loop").click()
    expect(lowest).to_have_value("")
    expect(page.locator("#toml")).to_have_value(re.compile('history = "pinned"'))
    expect(page.locator("#materials-Co-Bc")).to_be_attached()


def test_the_unit_menu_offers_the_answers_to_a_question(visit, expect):
    page = visit()
    field = [number / 10 for number in range(-30, 31)]
    upload(page, {"sizes.csv": as_file(field, [1e-4 * min(abs(b), 1) for b in field])})
    menu = page.get_by_label("Moment unit")
    expect(menu).to_contain_text("emu as written")
    menu.select_option("unsigned emu")
    expect(page.locator("#understood")).to_contain_text("The moment was unsigned")


@pytest.mark.slow
def test_a_model_file_asks_for_its_files_and_knows_them_by_name(visit, expect):
    page = visit()
    load_example(page)
    text = b"""stack = "Co(2)/SL/Co(2)"
        data = { min_field = 1, blank = 'C:\\lab\\bare.csv' }
        curves = { a.data.file = "../a.csv", b.data = { file = "b.csv", min_field = 2 } }"""
    upload(page, {"b.csv": simulated_file(), "a.csv": simulated_file(), "sample.toml": text})
    expect(page.locator("#window-note")).to_contain_text("51 of 60 points")
    page.get_by_role("button", name="Run fit").click()
    expect(page.locator(".problem")).to_have_text("Load the blank, bare.csv, or remove it.")
    upload(page, {"bare.csv": simulated_file()})
    expect(page.locator("#data-legend")).to_contain_text("Blank")
    page.get_by_role("button", name="Remove this curve").click()
    expect(page.locator("#file-name")).to_have_text("b.csv")
    expect(page.locator("#blank")).to_contain_text("Blank: bare.csv")
    expect(page.locator("#toml")).to_have_value(re.compile(r"\[data]\nmin_field = 2"))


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
    drawn = [page.locator("#curve-chart .model"), page.locator("#spin-chart .angle").first]
    before = [line.get_attribute("d") for line in drawn]
    tab_to("#slider-J1")
    page.keyboard.press("PageUp")
    for line, path in zip(drawn, before, strict=True):
        expect(line).not_to_have_attribute("d", path)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    expect(page.locator("#spin-chart")).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_the_forms_and_sliders_follow_the_law_that_the_noise_fits(visit, expect):
    page = visit()
    J1, dJ1 = (page.locator(f"[data-key='coupling.{name}']") for name in ("J1", "dJ1"))
    step(page, "Explore")
    expect(page.locator("#slider-J1")).to_be_visible()
    expect(page.locator("#slider-dJ1")).to_be_hidden()
    page.get_by_text("Small terms").click()
    with page.expect_response(lambda r: '"dJ1":0.5' in (r.request.post_data or "")) as answer:
        page.fill("#slider-dJ1-number", "0.5")
    assert answer.value.ok

    step(page, "Model")
    expect(J1).to_contain_text("Student-t")
    expect(dJ1).to_contain_text("fitted, half-normal")
    page.select_option("#noise-model", "White")
    expect(J1).to_contain_text("uniform from -10 to 20")
    expect(dJ1).to_contain_text("fixed at 0")
    paste_model(page, {"format": 1, "stack": "Co(3)/SL/Co(3)"})
    expect(page.locator("#stack")).to_have_value("Co(3)/SL/Co(3)")
    expect(J1).to_contain_text("uniform from -10 to 20")


@pytest.mark.slow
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
    upload(second, {"second.csv": simulated_file()})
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


def test_a_model_that_names_two_files_takes_each_for_its_own_curve(visit, expect):
    page = visit()
    text = 'stack = "Co(4)/SL/Co(4)"\n[curves.a.data]\nfile = "{}"\n[curves.b.data]\nfile = "{}"'
    upload(page, {"m.toml": text.format("easy/x.csv", "hard/x.csv").encode()})
    expect(page.get_by_text("two files of the same name").first).to_be_visible()
    upload(page, {"m.toml": text.format("H∥.csv", "H⊥.csv").encode(), "H∥.csv": simulated_loop(0)})
    page.wait_for_selector("#handle-min_field")
    has_file = (
        "async () => (await import('./static/js/state.js')).draft.curves.map((c) => !!c.file)"
    )
    assert page.evaluate(has_file) == [True, False]


def test_the_noise_list_shows_and_replaces_the_curves_own_model(visit, expect):
    page, own = visit(), {"noise": {"model": "white"}}
    paste_model(page, {"stack": "Co(4)/SL/Co(4)", "curves": {"a": own, "b": own}})
    noise = page.locator("#options").get_by_label("Noise")
    expect(noise.locator("option:checked")).to_have_text(re.compile("White"))
    noise.select_option(label="Robust")
    expect(page.locator("#toml")).not_to_have_value(re.compile("white"))


def test_a_proposed_range_is_within_the_limits(visit, expect):
    page = visit()
    step(page, "Model")
    page.get_by_text("Thicknesses, interfaces, instrument and noise").click()
    give(page, "coupling-dJ1", "Fitted, uniform")
    expect(page.locator("#coupling-dJ1-0")).to_have_value("0")


def test_a_temperature_from_a_model_file_can_be_corrected(visit, expect):
    page, model = visit(), b'stack = "Co(4)/SL/Co(4)"\n[data]\nfile = "x.csv"\ntemperature = 300'
    upload(page, {"m.toml": model, "x.csv": b"# T = 10 K\n" + simulated_loop(0)})
    expect(page.get_by_text("No run was measured at 300 K").first).to_be_visible()
    page.fill("#data-temperature", "10")
    expect(page.get_by_text("No run was measured at 300 K")).to_have_count(0)
