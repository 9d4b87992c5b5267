"""Tables written in ways that a careless reader takes for other numbers."""

from pathlib import Path

import numpy as np
import pytest

from bayesmh.errors import InputError
from bayesmh.measurement import AmbiguousData, read, read_bytes

FAULTS = Path(__file__).parents[1] / "faults"
HEAD = "Field (T),Moment (emu)\n"
SPACED = "Field(T) Moment(emu)\n"


def parse(text, **settings):
    return read_bytes(text.encode(), "loop.txt", **settings)


@pytest.mark.parametrize(
    "name",
    ["row-names", "unit-joined-to-name", "transverse-first", "factor-in-unit", "date-and-time"],
)
def test_a_faulty_sweep_gives_the_clean_values(name):
    data = read(FAULTS / f"{name}.txt")
    clean = np.loadtxt(FAULTS / "clean.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(np.c_[data.field, data.moment], clean, rtol=1e-9)
    assert data.moment_unit == "emu"


@pytest.mark.parametrize("name", ["touching-columns.txt", "bracket-negatives.csv"])
def test_a_faulty_loop_gives_both_halves(name):
    data = read(FAULTS / name)
    clean = np.loadtxt(FAULTS / "clean.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(np.c_[data.field, data.moment], np.r_[clean[::-1], -clean])


@pytest.mark.parametrize(
    "name", ["burst", "cut-last-line", "dropouts", "one-spike", "pasted-four-times"]
)
def test_bad_moments_stay_in_the_measurement(name):
    path = FAULTS / f"{name}.csv"
    np.testing.assert_array_equal(
        read(path).moment, np.loadtxt(path, delimiter=",", skiprows=1)[:, 1]
    )


@pytest.mark.parametrize("header", ['"field (T)" "moment (emu)"', "B(T) m(emu)", "B (T)  m (emu)"])
@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ";"])
@pytest.mark.parametrize(
    "label", [str, lambda i: f'"{10 * i}"', lambda i: i + 500, lambda i: 7 * i % 33, "p{}".format]
)
def test_a_header_one_name_short(curve, header, delimiter, label):
    if delimiter != " ":
        header = f"field (T){delimiter}moment (emu)"
    rows = curve.rows(f"{delimiter}{{0}}{delimiter}{{1}}").splitlines()
    curve.assert_is(parse("\n".join([header, *(f"{label(i)}{r}" for i, r in enumerate(rows))])))


def test_sparse_row_numbers_are_not_taken_for_the_field():
    rows = "".join(f"{10 * i},{0.2 + 0.1 * i:.1f},{np.tanh(i / 9):.5f}\n" for i in range(30))
    with pytest.raises(AmbiguousData, match="--field-column"):
        parse("Field (mT),Moment (emu)\n" + rows)


@pytest.mark.parametrize(
    ("header", "field", "moment"),
    [
        ("HOe,Memu", 1e4, 1),
        ("HkOe,Mmemu", 10, 1e3),
        ("BmT,MAm2", 1e3, 1e-3),
        ("BT,Muemu", 1, 1e6),
        ("FieldOe,MomentEmu", 1e4, 1),
        ("Sample,7\nH (T),Memu", 1, 1),
        ("mT,memu", 1e3, 1e3),
        ("H (T),M (memu)", 1, 1e3),
        ("H,M\nOe,memu", 1e4, 1e3),
        ("H,M\nOe,Memu", 1e4, 1e3),
        (r"H (T),M (10\+(-3) emu)", 1, 1e3),
        (r"\g(m)\-(0)H (T),\i(M) (10\+(-6) Am\+(2))", 1, 1e3),
        ("H (10<sup>3</sup> Oe),M (&times;10<sup>&minus;6</sup> emu)", 10, 1e6),
        (r"$\mu_0 H$ (T),$M$ ($\times 10^{-4}$ emu)", 1, 1e4),
        ("H (T),M (E-3 emu)", 1, 1e3),
        ("H (T),M [1.0E-03 emu]", 1, 1e3),
        ("H (T),M (0.001 emu)", 1, 1e3),
        ("H (T),M (10-3 emu)", 1, 1e3),
        ("H (T),M (10^(-3)*emu)", 1, 1e3),
        ("H (T),M (emu x 10^-3)", 1, 1e3),
        ("H / T,M / 10^-3 emu", 1, 1e3),
    ],
)
def test_units_joined_on_or_with_a_factor(curve, header, field, moment):
    curve.assert_is(parse(f"{header}\n" + curve.rows(field=field, moment=moment)))


def test_a_factor_in_a_row_of_units_between_spaces(curve):
    curve.assert_is(parse("Field Moment\nT 10^-3 emu\n" + curve.rows("{0} {1}", moment=1e3)))


@pytest.mark.parametrize("header", ["H (T),memu", "H (T),MEMU", "BT,mAm2", "H (T),M (emu x 10^3)"])
def test_a_unit_in_doubt_is_asked_for(curve, header):
    text = f"{header}\n{curve.rows()}"
    with pytest.raises(AmbiguousData, match="--moment-unit"):
        parse(text)
    curve.assert_is(parse(text, moment_unit="emu"))


@pytest.mark.parametrize(
    ("header", "pattern", "field"),
    [
        (SPACED, "{0:12.5E}{1:16.9E}", 1),
        (SPACED, "{0:+.3f}{1:+.12f}", 1),
        (SPACED, "{0:.4E}{1:.9E}", 1),
        ("H(Oe) M(emu)\n", "{0:6.0f}{1:15.12f}", 1e4),
        ("T(K) H(Oe) M(emu)\n", " 300.00{0:8.2f}{1:16.9E}", 1e3),
        ("T(K) H(Oe) M(emu)\n", " 300.00{0:7.1f} {1:16.9E}", 1e4),
    ],
)
def test_columns_that_touch(curve, header, pattern, field):
    unit = {1: "T", 1e3: "mT", 1e4: "Oe"}[field]
    curve.assert_is(parse(header + curve.rows(pattern, field), field_unit=unit))


@pytest.mark.parametrize("negative", ["({})", "{}-", "( {} )", "{}−"])
@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("\t", ".")])
def test_negatives_in_brackets_or_signed_last(curve, negative, delimiter, mark):
    def cell(value):
        size = f"{abs(value):.9e}".replace(".", mark)
        return negative.format(size) if value < 0 else size

    rows = [f"{cell(b)}{delimiter}{cell(m)}\n" for b, m in zip(curve.tesla, curve.emu, strict=True)]
    curve.assert_is(parse(HEAD.replace(",", delimiter) + "".join(rows)))


def test_column_numbers_in_brackets_are_no_row(curve):
    curve.assert_is(parse(HEAD + "(1),(2)\n" + curve.rows()))


@pytest.mark.parametrize("names", ["Time", "Date Time"])
@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-01 09:{2:02}:00",
        "3/1/2024 9:{2:02}:00 PM",
        "01.03.2024 09:{2:02}:00,5",
        "01-Mar-2024 09:{2:02} am",
        "Mar 1, 2024 09:{2:02}:00 UTC",
        "Fri 1 March 2024 09:{2:02}:00",
    ],
)
@pytest.mark.parametrize("first", [True, False])
def test_time_stamps_between_spaces(curve, names, stamp, first):
    header = f"{names} {SPACED}" if first else f"{SPACED.strip()} {names}\n"
    curve.assert_is(parse(header + curve.rows(stamp + " {0} {1}" if first else "{0} {1} " + stamp)))


@pytest.mark.parametrize("stamp", ["9:{2:02}:00 AM", "Fri Mar  1 09:{2:02}:00 2024"])
def test_other_time_stamps(curve, stamp):
    curve.assert_is(parse("Time " + SPACED + curve.rows(stamp + " {0} {1}")))


@pytest.mark.parametrize("spoilt", [slice(0, 15), slice(9, 24), slice(18, None), slice(0, None, 2)])
@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        (HEAD, "{0},{1}", "{0},{1}(4)"),
        (HEAD, "{0},{1}", "{0};{1}"),
        (HEAD, "{0},{1}", "{0},9.9e37"),
        ("n,B (T),m (emu)\n", "{2},{0},{1}", "{2},{0},{1}*"),
        ("n B(T) m(emu)\n", "{2} {0} {1}", "{0} {1}"),
    ],
)
def test_losing_many_rows_stops_the_reading(curve, header, good, bad, spoilt):
    rows = curve.rows(good).splitlines()
    rows[spoilt] = curve.rows(bad).splitlines()[spoilt]
    with pytest.raises(InputError, match=r"1\d of its 33 rows .* line \d+"):
        parse(header + "\n".join(rows))


def test_comments_dates_and_empty_cells_are_no_loss(curve):
    curve.assert_is(parse(HEAD + curve.rows("{0},{1}\n# 1, 2\n{0},\n2024-03-01 09:00:{2:02}")))


@pytest.mark.parametrize("code", ["9.9e37", "-9.9E+37", "99999", "-9999", "1e10"])
@pytest.mark.parametrize("at", [0, 9, 33])
def test_a_wild_field_is_left_out_and_named(curve, code, at):
    rows = curve.rows().splitlines()
    data = parse(HEAD + "\n".join([*rows[:at], f"{code},1e-4", *rows[at:]]))
    curve.assert_is(data)
    assert len(data.branches()) == 2
    assert f": {at + 2}." in " ".join(data.describe())


def test_a_visit_to_saturation_is_no_wild_field(curve):
    assert parse(HEAD + "14,1e-4\n" + curve.rows()).field[0] == 14


@pytest.mark.parametrize(("pattern", "cut"), [("{1},{0:.1f}", "220"), ("{1},{0:.4e}", "2.25\n")])
def test_a_last_line_cut_in_its_field(curve, pattern, cut):
    curve.assert_is(parse("M (emu),H (Oe)\n" + curve.rows(pattern, 1e4) + f"1e-4,{cut}"))


@pytest.mark.parametrize(
    ("line", "kelvin"),
    [
        ("Temperature: 300.0 ± 0.1 K", 300),
        ("T = 300 +- 2 K", 300),
        ("Temperature: 3.000E+02 K", 300),
        ("T = 4,2 K", 4.2),
        ("Load resistor 10 kΩ", None),
    ],
)
def test_a_stated_temperature_is_not_its_uncertainty_its_exponent_or_a_resistance(line, kelvin):
    rows = "".join(f"{B},{1e-4 * B:.3e}\n" for B in range(1, 9))
    assert parse(f"# {line}\n{HEAD}{rows}").runs()[0].temperature == kelvin


def test_a_few_steps_to_saturation_beside_a_dense_centre_are_kept():
    down, up = np.linspace(0.1, -0.1, 101), np.linspace(-0.098, 0.1, 100)
    field = np.r_[2, 1, 0.5, down, -0.5, -1, -2, -1, -0.5, up, 0.5, 1, 2]
    rows = "".join(f"{B:.4f},{1e-4 * np.tanh(30 * B):.5e}\n" for B in field)
    np.testing.assert_allclose(parse(HEAD + rows).field, field, atol=1e-4)


def test_angles_in_radians_part_the_runs():
    sweeps = ((angle, B) for angle in (0, 0.262, 0.524) for B in np.linspace(1, -1, 21))
    rows = "".join(f"{angle},{B:.2f},{1e-4 * np.tanh(3 * B):.5e}\n" for angle, B in sweeps)
    assert len(parse(f"Angle (rad),{HEAD}{rows}").runs()) == 3
