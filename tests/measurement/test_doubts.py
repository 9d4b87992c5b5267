"""Simulated curves that must raise a question, and their lawful look-alikes that must not."""

from pathlib import Path

import numpy as np
import pytest

from bayesmh.errors import InputError
from bayesmh.measurement import AmbiguousData, read, read_bytes

FAULTS = Path(__file__).parents[1] / "faults"
HEAD = "Field (T),Moment (emu)"
LOOP = np.r_[np.linspace(7, -7, 90), np.linspace(-7, 7, 97)[1:]]


def film(field, slope=0.05, noise=2e-3, seed=0):
    scatter = np.random.default_rng(seed).normal(0, noise, len(field))
    return np.tanh(field) - slope * field + scatter


def parse(*columns, header=HEAD, **settings):
    rows = (",".join(map(repr, row)) for row in np.column_stack(columns).tolist())
    return read_bytes("\n".join([header, *rows, ""]).encode(), "x", **settings)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("two-temperatures", "several temperatures.*--temperature"),
        ("oersted-called-tesla", "70,000 T.*--field-unit"),
        ("unsigned-moment", "lost its sign.*--moment-unit"),
    ],
)
def test_the_faulty_files_ask(name, cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS / f"{name}.csv").select()


def test_their_answers_give_the_clean_values():
    clean = np.loadtxt(FAULTS / "clean.csv", delimiter=",", skiprows=1)
    data = read(FAULTS / "oersted-called-tesla.csv", field_unit="Oe")
    np.testing.assert_allclose(data.field, clean[:, 0])
    data = read(FAULTS / "unsigned-moment.csv", moment_unit="unsigned emu")
    np.testing.assert_allclose(data.moment, np.r_[clean[::-1, 1], -clean[:, 1]])


@pytest.mark.parametrize(
    "name",
    [
        *("Tsample (K)", "Tsample", "T_sample", "Tsamp/K", "Ts [K]", "SampleT (K)", "Sample T"),
        *("Sample Temp", "SampleTemp(K)", "Cernox (K)", "Sensor B (K)", "T1 (K)", "TK", "TempK"),
        *("Tset (K)", "Température (K)", "TSAMPLE_K", "Probentemperatur (K)"),
    ],
)
def test_thermometers_by_any_name(name):
    field = np.r_[LOOP, LOOP]
    data = parse(field, film(field), np.repeat([10, 295], len(LOOP)), header=f"{HEAD},{name}")
    assert [run.temperature for run in data.runs()] == [10, 295]


def test_the_samples_thermometer_comes_first():
    ones = np.ones(len(LOOP))
    header = f"{HEAD},Tmagnet (K),T VTI (K),Tsample (K)"
    assert (
        parse(LOOP, film(LOOP), 4 * ones, 9 * ones, 10 * ones, header=header).temperature[0] == 10
    )


@pytest.mark.parametrize(("unit", "factor"), [("T", 1e4), ("T", 1e3), ("kOe", 1e4), ("Oe", 1)])
def test_a_field_in_the_wrong_unit(unit, factor):
    columns, header = (LOOP * factor, film(LOOP)), f"H ({unit}),M (emu)"
    with pytest.raises(AmbiguousData, match=f'--field-unit.*"{unit} as written"'):
        parse(*columns, header=header)
    data = parse(*columns, header=header, field_unit=f"{unit} as written")
    assert data.field[0] == pytest.approx(7 * factor * {"T": 1, "kOe": 0.1, "Oe": 1e-4}[unit])


def test_pulsed_fields_and_narrow_optical_loops_are_real():
    assert parse(9 * LOOP, film(LOOP)).field[0] == 63
    assert parse(LOOP, film(LOOP), header="H (Oe),Kerr (mrad)").field[0] == pytest.approx(7e-4)


@pytest.mark.parametrize("field", [LOOP, np.linspace(7, -3, 60), 30 * LOOP / 7])
@pytest.mark.parametrize("noise", [0, 2e-3, 3e-2])
def test_an_unsigned_moment(field, noise):
    moment = film(field, slope=0.01, noise=noise)
    with pytest.raises(AmbiguousData, match="moment seems to have lost its sign"):
        parse(field, abs(moment))
    restored = parse(field, abs(moment), moment_unit="unsigned emu").moment
    np.testing.assert_array_equal(restored[abs(field) > 0.2], moment[abs(field) > 0.2])
    assert parse(field, abs(moment), moment_unit="emu as written").moment.min() >= 0


@pytest.mark.parametrize("field", [LOOP, np.linspace(0.2, 7, 100)])
@pytest.mark.parametrize("unit", [None, "unsigned emu"])
def test_a_sign_that_the_substrate_reverses_is_not_guessed(field, unit):
    with pytest.raises(AmbiguousData, match="Export it with its signs"):
        parse(field, abs(film(field, slope=0.25)), moment_unit=unit)


@pytest.mark.parametrize("field", [LOOP, -LOOP[:90], np.linspace(7, -3, 61)])
@pytest.mark.parametrize("slope", [0, 0.05, 0.25])
def test_an_unsigned_field(field, slope):
    moment = film(field, slope)
    with pytest.raises(AmbiguousData, match=r"field seems to have lost its sign.*--field-unit"):
        parse(abs(field), moment)
    np.testing.assert_array_equal(parse(abs(field), moment, field_unit="unsigned T").field, field)
    assert parse(abs(field), moment, field_unit="T as written").field.min() >= 0


@pytest.mark.parametrize("noise", [0, 2e-3, 5e-2])
@pytest.mark.parametrize("slope", [0, 0.05, 0.14, 0.25])
@pytest.mark.parametrize("offset", [0, 3, 1000])
def test_sound_curves_raise_no_question(noise, slope, offset):
    up = np.linspace(0, 7, 50)
    minor = np.r_[np.linspace(7, -1, 40), np.linspace(-1, 7, 40)]
    nested = np.concatenate([LOOP * size for size in np.linspace(0.2, 1, 8)])
    fields = [up, -up, np.r_[up[::-1], up], np.tile(up, 6), np.r_[up, LOOP], np.r_[LOOP, minor]]
    for seed, field in enumerate([*fields, nested, np.tile(LOOP, 8), np.tile(minor, 8)]):
        moment = film(field, slope, noise, seed) + offset
        np.testing.assert_array_equal(parse(field, moment).moment, moment)


@pytest.mark.parametrize(
    ("name", "component"),
    [("M (emu)", "normal"), ("M (emu)", "transverse"), ("R (ohm)", "along"), ("Kerr", "along")],
)
def test_an_even_signal_may_be_real(name, component):
    signal = 1 / (1 + LOOP**2)
    data = parse(LOOP, signal, header=f"B (T),{name}", component=component)
    np.testing.assert_array_equal(data.moment, signal)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "\n" + "0.1,\n0.2,\n0.3,\n0.4,\n",
        HEAD + "\n" + "0.1,NaN\n0.2,NaN\n0.3,NaN\n0.4,NaN\n",
        HEAD + "\n" + "0.1,0\n0.2,0\n0.3,0\n0.4,0\n",
        "Field (T)\tMoment (emu)\n0.1\n0.2\n0.3\n",
        "Field(T) Moment(emu)\n0.1\n0.2\n0.3\n",
        HEAD + ",T (K),M err (emu)\n" + "0.1,,5,1\n0.2,,5,1\n0.3,,5,1\n",
        HEAD + ",Signal (V)\n" + "0.1,,1\n0.2,,2\n0.3,,3\n",
        HEAD + ",Mt (emu)\n" + "0.1,,1\n0.2,,2\n0.3,,3\n",
        "[Header]\n[Data]\nComment,Time Stamp (sec)," + HEAD + "\n,1,0.1,\n,2,0.2,\n,3,0.3,\n",
    ],
)
def test_an_empty_moment_column_is_named(text):
    with pytest.raises(InputError, match=r"moment column, 'Moment ?\(emu\)', is empty"):
        read_bytes(text.encode(), "x")


def reversal_curves(style):
    for start in np.linspace(0.8, -0.9, 12):
        up = np.arange(start, 1.001 if style != "window" else 0.6 + start / 2, 0.02)
        yield {
            "jumps": up,
            "mirrored": -up,
            "calibrated": np.r_[1.5, up],
            "window": np.r_[1.5, up],
            "measured both ways": np.r_[up[::-1], up],
        }[style]


@pytest.mark.parametrize(
    "style", ["jumps", "mirrored", "calibrated", "window", "measured both ways"]
)
@pytest.mark.parametrize(
    ("header", "row", "between"),
    [
        (HEAD + "\n", "{},{}\n", "\n"),
        ("", "{},{}\n", HEAD + "\n"),
        ("***DATA***\nField(T)\tMoment(emu)\n", "{}\t{}\n", ""),
        (f"[Header]\n[Data]\nComment,Time Stamp (sec),Temp (K),{HEAD}\n", ",1,300,{},{}\n", ""),
    ],
)
def test_reversal_curves_in_any_format(style, header, row, between):
    curves = ("".join(row.format(b, np.tanh(b)) for b in c) for c in reversal_curves(style))
    content = (header + "".join(between + curve for curve in curves)).encode()
    with pytest.raises(AmbiguousData, match=r"reversal curves \(FORC\)"):
        read_bytes(content, "x")
    assert len(read_bytes(content, "x", field_unit="T as written").branches()) >= 10
