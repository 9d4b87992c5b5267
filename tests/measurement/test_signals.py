"""Vector magnetometers' components, and Kerr and Hall signals."""

import numpy as np
import pytest

from bayesmh.errors import InputError
from bayesmh.measurement import AmbiguousData, read, read_bytes


def parse(text, **settings):
    return read_bytes(text.encode(), "loop.txt", **settings)


@pytest.mark.parametrize(
    "header",
    [
        "H (T),Mt (emu),Ml (emu)",
        "H (T),My (emu),Mx (emu)",
        "Hy (T),Mx (emu),My (emu)",
        "H (T),M_perp (emu),M_par (emu)",
        "H (T),M⊥ (emu),M∥ (emu)",
        "H (T),Moment Y (emu),Moment X (emu)",
        "H (T),Transverse moment (emu),Longitudinal moment",
        "H (T),Transverse (emu),Longitudinal (emu)",
        "H (T),Mt (emu),Ml",
        "H (T),Mt,Ml (emu)",
        "H (T),M_t,M_l (emu)",
        "H (T),M_T,M_L (emu)",
        "H (T),Mtrans (emu),M (emu)",
        "H (T),Mt (emu),M",
        "H (T),Transverse Kerr,Longitudinal Kerr",
    ],
)
def test_the_component_is_chosen_and_named(curve, header):
    text = f"{header}\n" + curve.rows("{0},{2},{1}")
    data = parse(text)
    curve.assert_is(data)
    assert "Did not use" in " ".join(data.describe())
    across = parse(text, component="transverse")
    np.testing.assert_array_equal(across.moment, np.arange(33))
    assert "the transverse component" in " ".join(across.describe())


def test_three_axes_need_the_fields_own(curve):
    rows = curve.rows("{0},{2},1{2},{1}")
    with pytest.raises(AmbiguousData, match="--moment-column"):
        parse("H (T),Mx (emu),My (emu),Mz (emu)\n" + rows)
    curve.assert_is(parse("Hz (T),Mx (emu),My (emu),Mz (emu)\n" + rows))
    curve.assert_is(parse("Hx (T),Mx (emu),My (emu),Mz (emu)\n" + rows, component="normal"))


def test_a_makers_transverse_column(curve):
    head = "Time,Comment,Field (T),Long Moment (emu),Trans Moment (emu)\n"
    curve.assert_is(parse(head + curve.rows("1,,{0},{2},{1}"), component="transverse"))
    with pytest.raises(AmbiguousData, match=r"transverse component.*--moment-column"):
        parse(head + curve.rows("1,,{0},{1},"), component="transverse")


def test_a_lone_transverse_column_is_not_taken_for_the_moment(curve):
    text = "H (T),Mt (emu)\n" + curve.rows()
    with pytest.raises(AmbiguousData, match=r"along the field.*--moment-column"):
        parse(text)
    curve.assert_is(parse(text, moment_column=2))
    curve.assert_is(parse(text.replace("Mt", "M perp")))


def test_an_unknown_component(curve):
    with pytest.raises(InputError, match="Did you mean 'transverse'") as caught:
        parse("H (T),M (emu)\n" + curve.rows(), component="transvers")
    assert caught.value.key == "data.component"


@pytest.mark.parametrize(
    "name",
    [
        *("Rxy", "Rxy (Ω)", "R_xy [Ohm]", "R_Hall (mOhm)", "V_H (mV)", "VH", "Vxy (V)", "RAHE"),
        *("Hall resistance (ohm)", "Hall voltage", "ρxy (µΩ cm)", "R_H", "Kerr rotation (mdeg)"),
        *("Kerr angle (°)", "θK (mrad)", "MOKE signal (a.u.)", "PMOKE (%)", "Voltage (V)"),
    ],
)
def test_signals_need_no_flag(curve, name):
    data = parse(f"Time (s),Field (T),I (mA),{name}\n" + curve.rows("{2},{0},1,{1}"))
    curve.assert_is(data)
    assert data.moment_unit == "a.u."


def test_a_hall_signal_beside_others(curve):
    rows = curve.rows("{0},{2},{1}")
    curve.assert_is(parse("Hall probe (T),Rxx (ohm),Rxy (ohm)\n" + rows))
    curve.assert_is(parse("B (T),M (emu),Rxy (ohm)\n" + rows, component="normal"))
    curve.assert_is(parse("B (T),Rxy (ohm),M (emu)\n" + rows))


@pytest.mark.parametrize("short", [5, 16, 28])
@pytest.mark.parametrize(
    ("blank", "long_first"), [(",,", 1), ("", 1), (",--,--", 1), (",,", 0), ("--,--,", 0)]
)
@pytest.mark.parametrize("named", [True, False])
def test_pairs_of_unequal_length(curve, short, blank, long_first, named):
    rows = curve.rows().splitlines()
    others = [f",{row}" if long_first else f"{row}," for row in rows[:short]] + [blank] * 33
    lines = [r + o if long_first else o + r for r, o in zip(rows, others, strict=False)]
    text = "h0,rxy_0,h45,rxy_45\n" * named + "\n".join(lines)
    for pair, size in ((0, 33 if long_first else short), (1, short if long_first else 33)):
        columns = {"field_column": 2 * pair + 1, "moment_column": 2 * pair + 2}
        data = parse(text, field_unit="T", moment_unit="ohm", **columns)
        np.testing.assert_array_equal(data.moment, curve.emu[:size])


def test_the_measured_hall_curves(measured):
    path = measured / "films" / "ta-cofeb-hall.csv"
    table = np.genfromtxt(path, delimiter=",", skip_header=1)
    for pair, name in enumerate(["hx", "h45", "hy"]):
        expected = table[:, 2 * pair : 2 * pair + 2]
        expected = expected[np.isfinite(expected).all(axis=1)] * [1e-4, 1]
        for choice in ({"field_column": name}, {"moment_column": f"rxy_{name}"}):
            data = read(path, field_unit="Oe", component="normal", **choice)
            np.testing.assert_allclose(np.c_[data.field, data.moment], expected)


@pytest.mark.parametrize(("column", "component"), [(2, "transverse"), (3, "along")])
def test_the_measured_vector_loops(measured, column, component):
    paths = sorted((measured / "films").glob("YDPB19-*.dat"))
    assert len(paths) == 5
    for path in paths:
        lines = path.read_text(encoding="cp1252").replace(",", ".").splitlines()
        table = np.loadtxt([line for line in lines if line.count("\t") == 3])
        units = {"field_unit": "Oe", "moment_unit": "V"}
        data = read(path, field_column=1, moment_column=column, component=component, **units)
        np.testing.assert_allclose(data.field, table[:, 0] * 1e-4)
        np.testing.assert_array_equal(data.moment, table[:, column - 1])
        assert [branch.direction for branch in data.branches()] == ["descending", "ascending"]
