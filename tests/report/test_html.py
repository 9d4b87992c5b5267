from html.parser import HTMLParser

import pytest

from bayesmh.inference.parameters import QUANTITIES, Parameter
from bayesmh.report import write_results
from bayesmh.report.html import label_html
from bayesmh.report.methods import methods_paragraph


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_holds_its_four_figures_and_loads_nothing(folder):
    page = Page(folder / "report.html")
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"] * 4
    assert "url(" not in page.text and "@import" not in page.text


def test_the_verdict_comes_first_and_the_references_last(folder, summary):
    text = Page(folder / "report.html").text
    parts = [summary["verdict"], "Results", "Figures", "Error budget", "Priors", "Diagnostics"]
    parts += ["Read 280 rows", "--seed 1", "Methods", "@misc{Wadge2024", "10.1086/670067"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_users_text_stays_text(awkward, tmp_path):
    write_results(awkward, tmp_path)
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert page.text.count(awkward.model.title) >= 3  # the title, the heading and the file's name
    assert page.text.index("Warning (not-converged)") < page.text.index("Results")


def test_the_methods_say_what_this_run_did(result, awkward):
    single, joint = (methods_paragraph(r.model, r.summary()) for r in (result, awkward))
    for fact in ("Co(4)/SL/Co(4)", "273 points", "0.2 to 7 T", "1400 ± 14 kA/m"):
        assert fact in single
    for fact in ("jointly", "continuous", "1 was discounted", "did not converge"):
        assert fact in joint and fact not in single


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_no_latex_is_left_in_a_label(quantity):
    label = Parameter(quantity, quantity, None, "Co_1").label
    assert not set(label_html(label)) & set("\\${}_")
