import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesmh.report.numbers import as_latex, as_typeset, concise, interval, significant
from bayesmh.results.summary import Bound, Fitted

entry = Fitted.model_construct  # with only the fields that matter


@pytest.mark.parametrize(
    ("value", "sd", "written"),
    [
        (2.68512, 0.0061, "2.685(6)"),
        (2.9799, 0.01105, "2.980(11)"),
        (32.13, 0.41, "32.1(4)"),
        (1400.2, 13.8, "1400(14)"),
        (1403, 52, "1400(50)"),
        (12.34, 1.41, "12.3(1.4)"),
        (1.0, 0.0097, "1.000(10)"),
        (-4.4977e-5, 4.7e-8, "-4.498(5)e-5"),
        (1.002e-13, 4e-16, "1.002(4)e-13"),
        (-0.0001, 0.04, "0.00(4)"),
        (180.0, 0.0, "180"),
        (7 / 9, 1e-16, "0.778"),
    ],
)
def test_the_uncertainty_sets_the_digits(value, sd, written):
    assert concise(value, sd) == written


@given(st.floats(-1e3, 1e3), st.floats(1e-5, 1e3), st.integers(-20, 20))
def test_what_is_written_reads_back_as_the_value_and_its_error(value, sd, power):
    value, sd = value * 10.0**power, sd * 10.0**power
    digits, error, exponent = re.fullmatch(r"(.+)\((.+)\)(e.+)?", concise(value, sd)).groups("")
    last_place = 1 if "." in error else 10.0 ** Decimal(digits).as_tuple().exponent
    assert abs(float(digits + exponent) - value) <= 0.17 * sd
    assert float(error + exponent) * last_place == pytest.approx(sd, rel=0.17, abs=0)


def test_a_long_tail_does_not_round_away_the_short_side():
    assert interval(entry(median=2.0, sd=400, low=1.5, high=90, bound=None)) == "1.5 to 90.0"


def test_an_interval_over_decades_keeps_its_lower_end():
    assert interval(entry(median=2e-4, sd=4e-3, low=1.2e-5, high=0.0156, bound=None)) == (
        "1.2e-5 to 0.016"
    )


def test_a_bound_replaces_the_interval():
    assert interval(entry(bound=Bound(side="lower", value=12.345))) == "> 12.3"
    assert interval(entry(bound=Bound(side="upper", value=0.5))) == "< 0.500"


def test_significant_figures_and_typesetting():
    written = [significant(x) for x in (0.0017749, 1375.83, 9.996, -4.412e-7, 0)]
    assert written == ["0.00177", "1380", "10.0", "-4.41e-7", "0"]
    assert as_latex("-4.41(3)e-7") == r"-4.41(3)\times10^{-7}"
    assert as_typeset("-4.41(3)e-7") == "−4.41(3)×10⁻⁷"
