import re

import pytest

from bayesmh.report import describe


def row(text, name):
    return re.split(r" {2,}", re.search(rf"^{name} .*", text, re.MULTILINE)[0])


def test_a_row_has_the_median_the_interval_least_squares_and_the_unit(summary):
    summary["parameters"]["J1"] |= {"median": 2.6121, "sd": 0.123, "low": 2.361, "high": 2.809}
    summary["noise_only"]["J1"] |= {"value": 2.6851, "sd": 0.0062}
    assert row(describe(summary), "J1") == ["J1", "2.61(12)", "2.36 to 2.81", "2.685(6)", "mJ/m²"]


@pytest.mark.parametrize(
    ("bound", "shown"),
    [({"side": "lower", "value": 12.34}, "lower bound only"), (None, "not constrained")],
)
def test_an_unconstrained_parameter_has_no_median_to_quote(summary, bound, shown):
    summary["parameters"]["Aex_Co"] |= {"warning": "unconstrained", "bound": bound}
    _, median, interval, remark, _ = row(describe(summary), "Aex_Co")
    assert (median, remark) == ("-", shown)
    assert (interval == "> 12.3") == bool(bound)


def test_the_strongest_correlation_comes_first_whatever_its_sign(summary):
    summary["correlation"]["J1"]["J2"] = summary["correlation"]["J2"]["J1"] = -0.991
    assert row(describe(summary), "Correlations")[1].startswith("J1 with J2 -0.99")


def test_warnings_and_discounted_points_are_shown(awkward):
    text = " ".join(repr(awkward).split())
    assert "(not-converged)" in text
    assert "sample loop: 1 of 120 points, at 4.765 T (row 101)" in text
    assert "(not-converged)" not in describe(awkward.summary(), warnings=False)


def test_every_line_fits_a_terminal(result, awkward):
    assert max(map(len, f"{result!r}\n{awkward!r}".splitlines())) < 100
