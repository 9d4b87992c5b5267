"""The forms show a term or a noise model that no script names."""

import re

from tests.web.browser.actions import step


def test_new_terms_and_noise_have_rows_that_set_them(visit, expect):
    page = visit()
    step(page, "Model")
    page.get_by_text("Thicknesses, interfaces, instrument and noise").click()
    page.select_option("#coupling-Jz", "Fixed")
    row = page.locator("[data-key='coupling.Jz']")
    expect(row).to_contain_text("a toy coupling")
    expect(row).to_contain_text("µJ/m²")
    expect(row.locator("sub")).to_have_text("z")
    expect(page.locator("#coupling-Jz-0")).to_have_value("25")
    page.get_by_text("Anisotropy", exact=True).click()
    page.select_option("#materials-Co-Kx", "Fixed")
    page.fill("#materials-Co-Kx-0", "3")
    page.select_option("#noise-model", "Rippled")
    expect(page.locator("[data-key='noise.ripple']")).to_contain_text("the ripple's size")
    for line in ("Jz = 25", "Kx = 3", "rippled"):
        expect(page.locator("#toml")).to_have_value(re.compile(line))
