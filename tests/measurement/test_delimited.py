"""One known curve, written in the ways that people and programs write tables."""

import math
import pickle

import numpy as np
import pytest

from bayesmh.errors import InputError
from bayesmh.measurement import AmbiguousData, decode_text, read, read_bytes

HEAD = "Field (T),Moment (emu)\n"


def parse(text, **settings):
    return read_bytes(text.encode(), "loop.txt", **settings)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        (HEAD, "{0},{1}"),
        ("# made at 3 o'clock, 1, 2\n# field (T),moment (emu)\n", "{0},{1}"),
        ("# B (T) m (emu)\n", "{0} {1}"),
        ("#\tB (T)\tm (emu)\n", "{0}\t{1}"),
        ("Magnetic Field (T) Long Moment (emu)\n", "  {0}   {1}"),
        ("B/T m/emu\n", "{0} {1}"),
        ("Field Moment\nT emu\n", "{0} {1}"),
        ("Field,Moment\n(T),(emu)\n", "{0},{1}"),
        ("Long Name\tField\tMoment\nUnits\tT\temu\nComments\t\tsample 2\n", "\t{0}\t{1}"),
        ("tesla,emu\n", "{0},{1}"),
        ("Sample 7,,\nmass,3.2,0.1\n,,\nField [T],Moment [emu],\n", "{0},{1},"),
        ("sep=;\nFIELD (T);MOMENT (EMU)\n", "{0};{1}"),
        ('"Field\n(T)","Moment\n(emu)"\n', '"{0}","{1}"'),
        ("field_T|m_emu\n", "{0}|{1}"),
        (HEAD, "{0},{1} # checked"),
        ("Field (T),Moment (emu),M. Raw' (emu),Residual (emu)\n", "{0},{1},{2},{2}"),
        ("µ0H in T,m in emu\n", "{0}, {1}"),
        ("Champ (T),Aimantation (emu)\n", "{0},{1}"),
        ("Moment (emu),Field (T)\n", "{1},{0}"),
        (",Field (T),Moment (emu)\n", "{2},{0},{1}"),
        ('"Field (T)" "Moment (emu)" \n', "{0} {1}"),
        ('"Field (T)","Moment (emu)"\n', '"{2}",{0},{1}'),
        ("Date,t (s),B (T),m (emu),Status\n", "2024-01-02 10:00,{2},{0},{1},OK"),
        ("Field (T),Moment (emu),Spare,More\n", "{0},{1}"),
        (HEAD, "{0},{1},7.5,8.5"),
        ("Field (T),Moment (emu),DC Moment (emu)\n", "{0},,{1}"),
        ("Field (T),Field 2 (T),Moment (emu),Moment 2 (emu)\n", "0,{0},0.0,{1}"),
        ("Field (T),Corrected moment (emu),Moment (emu)\n", "{0},{2},{1}"),
        ("Field (T),Moment (emu),Raw moment (emu)\n", "{0},{2},{1}"),
        ("Field (T),M/Ms,M (emu/g),M (emu)\n", "{0},{2},{2},{1}"),
        ("Field (T),Lock-in signal (V),Moment (emu)\n", "{0},{2},{1}"),
    ],
)
def test_layouts(curve, header, pattern):
    curve.assert_is(parse(header + curve.rows(pattern)))


@pytest.mark.parametrize(
    ("unit", "per_tesla"),
    [
        ("mT", 1e3),
        ("Oe", 1e4),
        ("kOe", 10),
        ("G", 1e4),
        ("kG", 10),
        ("A/m", 1e7 / (4 * math.pi)),
        ("kA/m", 1e4 / (4 * math.pi)),
        ("10^4 Oe", 1),
        ("10³ Oe", 10),
    ],
)
def test_field_units(curve, unit, per_tesla):
    curve.assert_is(parse(f"H ({unit}),M (emu)\n" + curve.rows(field=per_tesla)))


@pytest.mark.parametrize(
    ("unit", "per_emu", "shown"),
    [
        ("memu", 1e3, "emu"),
        ("µemu", 1e6, "emu"),
        ("μemu", 1e6, "emu"),
        ("A·m²", 1e-3, "emu"),
        ("A m^2", 1e-3, "emu"),
        ("nAm2", 1e6, "emu"),
        ("10⁻⁶ emu", 1e6, "emu"),
        ("x1e-3 emu", 1e3, "emu"),
        ("emu/cm³", 1, "kA/m"),
        ("A/m", 1e3, "kA/m"),
        ("Am²/kg", 1, "emu/g"),
        ("arb. units", 1, "a.u."),
    ],
)
def test_moment_units(curve, unit, per_emu, shown):
    data = parse(f"H (T),M ({unit})\n" + curve.rows(moment=per_emu))
    curve.assert_is(data)
    assert data.moment_unit == shown


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n", "\n\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"]
)
def test_encodings_and_line_ends(curve, encoding, end):
    text = "référence\nField (T),Moment (µemu)\n" + curve.rows(moment=1e6)
    curve.assert_is(read_bytes(text.replace("\n", end).encode(encoding), "x"))


@pytest.mark.parametrize("text", ["# 試料\nMs = 3", "Ms = '1400 ± 14'", "M (μemu)"])
def test_shift_jis_is_told_from_cp1252(text):
    assert decode_text(text.encode("cp932")) == text
    western = "référence “A” Größe 1400 ± 14 µemu Am²"
    assert decode_text(western.encode("cp1252")) == western


@pytest.mark.parametrize("pattern", ["{0};{1}", "{0}\t{1}", "{0} {1}", '"{0}"@"{1}"'])
def test_decimal_commas(curve, pattern):
    text = HEAD.replace(",", pattern.strip('{0}1"')) + curve.rows(pattern)
    curve.assert_is(parse(text.replace(".", ",").replace("@", ",")))


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\u00a0,", "'."])
@pytest.mark.parametrize("decimals", [0, 1])
def test_grouped_thousands(curve, marks, decimals):
    rows = curve.rows(f"{{0:,.{decimals}f}};{{1:.12f}}", field=1e4)
    curve.assert_is(parse("H (Oe);M (emu)\n" + rows.translate(str.maketrans(",.", marks))))


def test_a_typographic_minus_and_a_fortran_exponent(curve):
    curve.assert_is(parse(HEAD + curve.rows("{0},{1:.12E}").replace("E", "D").replace("-", "−")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("H (Oe);M (emu)\n1,000;1,250\n2,000;2,250\n3,000;3,125\n", "decimals or thousands"),
        ("H (T);M (emu)\n0,5;1\n0.75;2\n1,5;3\n", "mixes decimal"),
        (HEAD + "0,5,0,11\n1,5,0,22\n2,5,0,33\n", "both columns and decimals"),
        ("", "empty"),
        (HEAD, "no data rows"),
        ("Some notes on\nsample 3 of 4, not yet measured at all\n", "no data rows"),
        ("T (K),M (emu)\n2,1.5\n3,1.4\n4,1.2\n", r"M\(T\)"),
        ("T (K),H (Oe),M (emu)\n2,100,1.5\n3,100.1,1.4\n4,100,1.2\n", r"M\(T\)"),
        ("T (K),H (Oe),M (emu)\n2,0,1.5\n3,0,1.4\n4,0,1.2\n", r"M\(T\)"),
        ("H (Oe),M' (emu),M'' (emu)\n1,2.5,3\n2,3.5,4\n3,4.5,5\n", "AC susceptibility"),
    ],
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    ("header", "pattern", "key", "answer"),
    [
        ("Field,Moment (emu)\n", "{0},{1}", "field_unit", "T"),
        ("T,emu\n", "{0},{1}", "field_unit", "T"),
        ("Field (T),Moment (emu) E-6\n", "{0},{1}", "moment_unit", "emu"),
        ("Field (T),Moment\n", "{0},{1}", "moment_unit", "emu"),
        ("Field (T),Moment (?emu)\n", "{0},{1}", "moment_unit", "emu"),
        ("Field (T),Moment x1000 (emu)\n", "{0},{1}", "moment_unit", "emu"),
        ("Field (T),Moment (emu)/g\n", "{0},{1}", "moment_unit", "emu"),
        ("Field (T),norm,moment\n", "{0},{2},{1}", "moment_unit", "emu"),
        ("Field (T),M 5K (emu),M 300K (emu)\n", "{0},{2},{1}", "moment_column", "m 300k"),
        ("H (T),M (emu),H (T),M (emu)\n", "{2},{2},{0},{1}", "moment_column", 4),
        ("H set (T),H read (T),M (emu)\n", "{2},{0},{1}", "field_column", "2"),
    ],
)
def test_questions_name_the_setting_that_answers_them(curve, header, pattern, key, answer):
    text = header + curve.rows(pattern)
    with pytest.raises(AmbiguousData, match=f"--{key.replace('_', '-')} .`{key}`") as caught:
        parse(text)
    question = pickle.loads(pickle.dumps(caught.value))
    assert question.key == f"data.{key}"
    assert question.columns == tuple(header.strip().split(","))
    curve.assert_is(parse(text, **{key: answer}))


@pytest.mark.parametrize(
    "above", ["", "\ufeff", "33\n", "mass 3 area 4\n", "1 2 3\n", "1 2\nabc\n", "x y\n"]
)
def test_no_first_row_is_lost_or_gained_without_a_header(curve, above):
    curve.assert_is(parse(above + curve.rows("{0} {1}"), field_unit="T", moment_unit="emu"))


def test_the_column_numbers_that_pandas_writes_are_no_row(curve):
    curve.assert_is(parse("0,1\n" + curve.rows(), field_unit="T", moment_unit="emu"))


@pytest.mark.parametrize(
    "intruder", ["# paused, 1, 2", "refilled helium", "0.5,", "0.5,NaN", "0.5,#N/A", "0.5,9.9e37"]
)
def test_lines_without_data_are_left_out_and_named(curve, intruder):
    lines = (HEAD + curve.rows()).splitlines()
    data = parse("\n".join([*lines[:9], intruder, *lines[9:]]))
    curve.assert_is(data)
    assert any(note.startswith("Left out 1 line") and "10." in note for note in data.describe())


@pytest.mark.parametrize("last", ["mean,0.1,0.2,0.3", "33,2.0,1.2"])
def test_a_summary_or_a_cut_off_row_is_no_point(curve, last):
    curve.assert_is(parse("n,H (T),M (emu),x\n" + curve.rows("{2},{0},{1},1") + last))


def test_a_missing_cell_between_spaces_shifts_nothing(curve):
    rows = curve.rows("{2} {0} {1} 300").splitlines()
    curve.assert_is(parse("\n".join(["n H(T) M(emu) T(K)", *rows[:5], "5 0.1 300", *rows[5:]])))


@pytest.mark.parametrize("between", ["\n" + HEAD, "Run 2\n", "# T = 5 K\n", "B (T),m (emu)\n"])
def test_two_tables_are_two_runs(curve, between):
    data = parse(HEAD + curve.rows(moment=2) + between + curve.rows())
    with pytest.raises(InputError, match="--run"):
        data.select()
    np.testing.assert_allclose(data.select(run=2).moment, curve.emu[curve.tesla != 0])


@pytest.mark.parametrize(("column", "values"), [("Angle (deg)", (0, 90)), ("Sample", "AB")])
def test_a_change_of_angle_or_sample_is_another_run(curve, column, values):
    rows = "".join(curve.rows(f"{{0}},{{1}},{value}") for value in values)
    runs = parse(f"H (T),M (emu),{column}\n" + rows).runs()
    assert [run.label for run in runs] == [f"{column.split()[0]} {value}" for value in values]


def test_errors_and_temperatures_are_converted(curve):
    data = parse("H (T),M (memu),M err (µemu),Temp (°C)\n" + curve.rows("{0},{1},2,20", moment=1e3))
    np.testing.assert_allclose(data.error, 2e-6)
    np.testing.assert_allclose(data.temperature, 293.15)


def test_a_unit_that_contradicts_the_file_is_reported(curve):
    data = parse("H (Oe),M (emu)\n" + curve.rows(), field_unit="T")
    curve.assert_is(data)
    assert "although the file says Oe" in " ".join(data.describe())


def test_paths(curve, tmp_path):
    path = tmp_path / "my loop é.xlsx"  # and it is text, whatever its name says
    path.write_text(HEAD + curve.rows())
    assert read(str(path)).name == path.name
    assert read_bytes(path.read_bytes(), r"C:\My Data\a b.dat").name == "a b.dat"
    for wrong in (tmp_path, tmp_path / "missing", "a\0b"):
        with pytest.raises(InputError, match="Cannot read"):
            read(wrong)


def test_a_title_is_not_taken_for_the_columns_order(curve):
    with pytest.raises(AmbiguousData):
        parse("Moment (emu) vs Field (T)\n" + curve.rows())


@pytest.mark.parametrize("comment", ["field sweep, moment drifts", "stable at 300 K"])
def test_a_comment_that_resembles_a_header_splits_nothing(curve, comment):
    rows = curve.rows("{0},{1},300").splitlines()
    data = parse("\n".join(["H (T),M (emu),T (K)", *rows[:9], comment, *rows[9:]]))
    curve.assert_is(data)
    assert len(data.runs()) == 1


def test_titled_tables_without_headers_are_runs(curve):
    text = "".join(f"# {kelvin} K\n" + curve.rows() for kelvin in (5, 300))
    runs = parse(text, field_unit="T", moment_unit="emu").runs()
    assert [run.temperature for run in runs] == [5, 300]


def test_full_width_digits(curve):
    wide = {code: code + 0xFEE0 for code in map(ord, "0123456789.-()")}
    curve.assert_is(parse((HEAD + curve.rows()).translate(wide)))


@pytest.mark.parametrize(
    ("header", "rows"), [("T (K),m (emu)", 50), ("Hc,Mr", 1), ("t (s),U (V)", 9)]
)
def test_a_table_of_something_else_is_left_out_and_named(curve, header, rows):
    other = "".join(f"{i + 5},0.5\n" for i in range(rows))
    data = parse(f"{HEAD}{curve.rows()}{header}\n{other}")
    curve.assert_is(data)
    assert f"Left out lines 36 to {35 + rows}" in " ".join(data.describe())


def test_an_unnamed_clock_is_not_taken_for_the_field(curve):
    text = HEAD + curve.rows("{2}.5,{0},{1}")
    with pytest.raises(AmbiguousData, match="--field-column"):
        parse(text)
    curve.assert_is(parse(text, field_unit="T", moment_unit="emu", field_column=2, moment_column=3))
