"""Small files in each maker's layout, with the traps of that layout."""

import pytest

from bayesmh.errors import InputError
from bayesmh.measurement import read_bytes

MULTIVU = "[Header]\nFIELDGROUP,DC,2,3\nINFO,4,5\n[Data]\nComment,Time Stamp (sec),"
MICROMAG = "MicroMag 2900/3900 Data File (Series 0016)\n{}\nUnits of measure  {}\n\n1,2.0,3.0\n\n"
MICROSENSE = """@@Columns
Column 0: Applied Field, Applied Field [Oe]
Column 1: Applied Field For Plot , Applied Field [Oe]
Column 2: Raw Signal Mx, Moment as measured [memu]
Column 3: Signal X direction, Moment [emu]
@@END Columns
@@Data
"""


@pytest.mark.parametrize(
    ("name", "header", "pattern", "scales", "footer"),
    [
        (
            "Quantum Design",
            MULTIVU + 'Magnetic Field (Oe),Moment (emu),DC Moment Free Ctr (emu)\n"go, 5",1\n',
            ",{2},{0},,{1}",
            (1e4, 1),
            "",
        ),
        (
            "Quantum Design",
            MULTIVU + "Magnetic Field (Oe),M-DC (emu),Moment (emu)\n",
            ",{2},{0},{1},{2}",
            (1e4, 1),
            "",
        ),
        ("Lake Shore", "1\t2\n***DATA***\nField(G)\t Moment(emu)\t\n", "{0} \t{1}\t", (1e4, 1), ""),
        ("Cryogenic", "B_analog_(T)\tB_digital_(T)\tmoment_(emu)\n", "{2}\t{0}\t{1}", (1, 1), ""),
        ("MicroSense", MICROSENSE, "0  {0}  {1}  {2}", (1e4, 1e3), "@@END Data\n@@Final\n0 1 2 3"),
        (
            "MicroMag",
            MICROMAG.format("", "cgs") + "Raw Raw Adjusted Adjusted\nField Moment Field Moment\n",
            "{0},{1},{0},{2}",
            (1e4, 1),
            "MicroMag 2900/3900 Data File ends",
        ),
        (
            "MicroMag",
            MICROMAG.format("", "Hybrid SI") + "Field Moment\n(T) (Am²)\n",
            "{0},{1}",
            (1, 1e-3),
            "",
        ),
        ("MicroMag", '"Model 2900 ASCII Data File",7,1\n\n', "{0},{1}", (1e4, 1), ""),
        ("balance", "weight: 20 mg\nfield / Oe\tmag / emu / g\n", "{0}\t{1}", (1e4, 50), ""),
    ],
)
def test_formats_are_recognised_by_content(curve, name, header, pattern, scales, footer):
    data = read_bytes((header + curve.rows(pattern, *scales) + footer).encode("cp1252"), "x")
    curve.assert_is(data)
    assert name in data.source.format


def test_a_comma_in_a_rows_comment_shifts_nothing(curve):
    rows = curve.rows(",{2},{0},{1}").replace("\n,5,", "\nMvsH, 300,5,")
    curve.assert_is(
        read_bytes((MULTIVU + "Magnetic Field (T),Moment (emu)\n" + rows).encode(), "x")
    )


@pytest.mark.parametrize(
    ("header", "pattern", "cause"),
    [
        (
            MULTIVU + "Magnetic Field (Oe),M-DC (emu),M' (emu),Moment (emu)\n",
            ",{2},{0},,{1},{1}",
            "AC",
        ),
        (MICROMAG.format("First-order reversal curves", "cgs"), "{0},{1}", "reversal"),
        ('"Model 2900 ASCII Data File",7,1\n', "{0},{1}", "--field-unit"),
    ],
)
def test_what_a_format_does_not_settle_is_not_guessed(curve, header, pattern, cause):
    with pytest.raises(InputError, match=cause):
        read_bytes((header + curve.rows(pattern)).encode(), "x")


def test_a_sheet_with_a_title_a_row_of_units_and_notes_beside(curve):
    rows = [[None, b * 1e3, m] for b, m in zip(curve.tesla, curve.emu, strict=True)]
    rows[0] += [None, "mass", 3.2]
    table = [["Sample 4"], [], [None, "H", "M"], [None, "mT", "emu"], *rows]
    curve.assert_is(read_bytes(curve.workbook(notes=[["nothing here"]], data=table), "x.dat"))


def test_sheets_are_runs(curve):
    table = [["H (T)", "M (emu)"], *zip(curve.tesla, curve.emu, strict=True)]
    data = read_bytes(curve.workbook(at_5_K=table[:20], at_300_K=table), "x.xlsx")
    assert [(run.temperature, run.points) for run in data.runs()] == [(5, 19), (300, 33)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0abc", r"old \.xls"),
        (b"PK\x03\x04abc", "zip"),
        (bytes(range(9)) * 99, "binary"),
    ],
)
def test_other_files_are_refused_by_name(content, cause):
    with pytest.raises(InputError, match=cause):
        read_bytes(content, "x")
