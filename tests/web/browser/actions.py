"""What a visitor does in many tests."""

import tomli_w

MARKUP = "<img src=x onerror=alert(1)>"


def upload(page, files):
    """`files` are contents, by name."""
    chosen = [{"name": n, "mimeType": "text/plain", "buffer": c} for n, c in files.items()]
    page.set_input_files("#file", chosen)


def give(page, key, form, *numbers):
    """A value's prior, in its row."""
    page.select_option(f"#{key}", form)
    for at, number in enumerate(numbers):
        page.fill(f"#{key}-{at}", str(number))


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
