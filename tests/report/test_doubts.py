"""A fit that must not go into a paper says so wherever its numbers appear."""

import pytest

from bayesmh.report.html import html_report
from bayesmh.report.methods import methods_paragraph
from bayesmh.report.result_files import write_results
from bayesmh.results.result import record_of
from tests.curves import curve, fit, model
from tests.report.test_tables import compile_latex, needs_latex

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def doubted(tmp_path_factory):
    """Mirror images give two modes, and J1 lies against its prior."""
    unknown = model(stack="Co([2, 6])/SL/Co([2, 6])", materials={"Co": {"Aex": 27.5}})
    unknown = unknown.with_settings(coupling={"J1": [0, 2.99], "J2": 1.4})
    result = fit(unknown, curve(stack="Co(3)/SL/Co(5)"))
    folder = tmp_path_factory.mktemp("doubted")
    write_results(result, folder, plots=False)
    images = dict.fromkeys(("fit", "corner", "angles", "layers", "trace"), bytes(24))
    names = ("table.tex", "table.csv")
    texts = {name: (folder / name).read_text(encoding="utf-8") for name in names}
    texts["report.html"] = html_report(result, images)
    return result, folder, texts | {"text": repr(result)}


def test_nothing_says_publish_and_what_is_pasted_carries_the_doubt(doubted):
    result, _, texts = doubted
    summary = record_of(result).summary
    assert summary.publishable is False
    assert not [name for name, text in texts.items() if "publish" in text.lower()]
    for pasted in (texts["table.tex"], methods_paragraph(result.model, summary)):
        assert "provisional" in pasted and "a coupling is limited by a prior" in pasted


def test_each_mode_is_shown_everywhere(doubted):
    result, _, texts = doubted
    thin, thick = sorted(
        mode["intervals"]["t_Co_1"]["median"] for mode in result.summary()["modes"]
    )
    assert (thin, thick) == pytest.approx((3, 5), abs=0.2)
    assert all("Mode 1: " in text and "Mode 2: " in text for text in texts.values())


@needs_latex
def test_the_table_of_modes_compiles(doubted):
    assert "Overfull" not in compile_latex(doubted[1], "table.tex")
