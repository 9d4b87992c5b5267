import re

import pytest

from bayesmh.report.methods import methods_paragraph
from bayesmh.report.text import describe
from bayesmh.results.result import record_of
from bayesmh.results.summary import Summary
from bayesmh.web.tasks.views import fit_view


def row(text, name):
    return re.split(r" {2,}", re.search(rf"^{name} .*", text, re.MULTILINE)[0])


def test_a_row_has_the_median_the_interval_least_squares_and_the_unit(summary):
    summary["parameters"]["J1"] |= {"median": 2.6121, "sd": 0.123, "low": 2.361, "high": 2.809}
    summary["noise_only"]["J1"] |= {"value": 2.6851, "sd": 0.0062}
    assert row(describe(Summary(**summary)), "J1") == [
        "J1",
        "2.61(12)",
        "2.36 to 2.81",
        "2.685(6)",
        "mJ/m²",
    ]


@pytest.mark.parametrize(
    ("bound", "shown"),
    [({"side": "lower", "value": 12.34}, "lower bound only"), (None, "not constrained")],
)
def test_an_unconstrained_parameter_has_no_median_to_quote(summary, bound, shown):
    summary["parameters"]["Aex_Co"] |= {"warning": "unconstrained", "bound": bound}
    _, median, interval, _, remark = row(describe(Summary(**summary)), "Aex_Co")
    assert (median, remark) == ("-", shown)
    assert (interval == "> 12.3") == bool(bound)
    on_the_page = {entry["name"]: entry for entry in fit_view(Summary(**summary))["rows"]}
    assert on_the_page["J1"]["has_median"] and not on_the_page["Aex_Co"]["has_median"]


def test_a_constant_is_written_once(summary):
    summary["derived"]["zero_field_angle"] |= {"median": 180, "sd": 3e-14, "low": 180, "high": 180}
    assert row(describe(Summary(**summary)), "zero_field_angle")[1:] == [
        "180",
        "°",
        "constant",
    ]


@pytest.mark.parametrize("is_measured", [False, True])
def test_a_stiffness_that_repeats_its_prior_is_not_shown_as_measured(result, is_measured):
    summary = result.summary()
    summary["parameters"]["Aex_Co"]["from_prior"] = not is_measured
    text, view = describe(Summary(**summary)), fit_view(Summary(**summary))
    assert ("from its prior" not in row(text, "Aex_Co")) == is_measured
    assert ("Aex_Co" in text[text.index("Error budget") : text.index("Priors")]) == is_measured
    assert ("Aex_Co" in [entry["name"] for entry in view["budget"]]) == is_measured
    assert (
        "assumed of Aex_Co" not in methods_paragraph(result.model, Summary(**summary))
    ) == is_measured


def test_a_torque_fit_says_how_much_shooting_left_undone(summary):
    summary["samples"][0]["shooting_helped"] = None
    assert "shooting" not in describe(Summary(**summary))
    summary["samples"][0]["shooting_helped"] = 0.25
    assert "25% of the points" in row(describe(Summary(**summary)), "Torque solver")[1]


def test_the_strongest_correlation_comes_first_whatever_its_sign(summary):
    summary["correlation"]["J1"]["J2"] = summary["correlation"]["J2"]["J1"] = -0.991
    assert row(describe(Summary(**summary)), "Correlations")[1].startswith("J1 with J2 -0.99")


def test_warnings_and_discounted_points_are_shown(awkward):
    text = " ".join(repr(awkward).split())
    assert "(not-converged)" in text
    assert "sample loop: 1 of 120 points, at 4.765 T (row 101)" in text
    assert "(not-converged)" not in describe(record_of(awkward).summary, warnings=False)


def test_every_line_fits_a_terminal(result, awkward):
    assert max(map(len, f"{result!r}\n{awkward!r}".splitlines())) < 100
