from html.parser import HTMLParser

import pytest

from bayesmh.model.declarations import declared
from bayesmh.parameters.parameter import Parameter
from bayesmh.physics.materials import MS
from bayesmh.report.html import html_report, label_html
from bayesmh.report.methods import methods_paragraph
from bayesmh.results.result import record_of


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


def test_the_report_holds_its_six_figures_and_loads_nothing(folder):
    page = Page(folder / "report.html")
    assert [link[:22] for link in page.links] == ["data:image/png;base64,"] * 6
    assert "url(" not in page.text and "@import" not in page.text


def test_the_verdict_comes_first_and_the_references_last(folder, summary):
    text = Page(folder / "report.html").text
    parts = [summary["verdict"], "Results", "Figures", "Error budget", "Priors", "Diagnostics"]
    parts += ["Read 280 rows", "--seed 1", "Methods", "@misc{Wadge2024", "10.1086/670067"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_users_text_stays_text(awkward, tmp_path):
    images = dict.fromkeys(("fit", "corner", "angles", "layers", "trace"), bytes(24))
    (tmp_path / "report.html").write_text(html_report(awkward, images), encoding="utf-8")
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert page.text.count(awkward.model.title) >= 3  # the title, the heading and the file's name
    assert page.text.index("Warning (not-converged)") < page.text.index("Results")


def test_the_methods_say_what_this_run_did(result, awkward):
    single, joint = (methods_paragraph(r.model, record_of(r).summary) for r in (result, awkward))
    for fact in ("Co(4)/SL/Co(4)", "273 points", "0.2 to 7 T", "1400 ± 14 kA/m"):
        assert fact in single
    for fact in ("jointly", "continuous", "1 was discounted", "did not converge"):
        assert fact in joint and fact not in single


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("Co85Ru15_2", "Co<sub>85</sub>Ru<sub>15</sub>,\u202f2"),
        ("Fe0.5Co0.5", "Fe<sub>0.5</sub>Co<sub>0.5</sub>"),
        ("Fe3O4", "Fe<sub>3</sub>O<sub>4</sub>"),
        *((name, name) for name in ("Co2", "down1", "a45", "Sample12", "Layer2B")),
    ],
)
def test_only_a_formula_gets_subscripts(name, shown):
    assert label_html(Parameter(MS, None, name).label).endswith(f"({shown})")


@pytest.mark.parametrize(
    "quantity", [q for table in declared().values() for q in table], ids=lambda q: q.name
)
def test_no_latex_is_left_in_a_label(quantity):
    label = Parameter(quantity, None, "Co_1").label
    assert not set(label_html(label)) & set("\\${}_")
