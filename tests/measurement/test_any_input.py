"""Whatever comes in ends in a result or in our own error, and within the limits."""

import json
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesmh import limits
from bayesmh.errors import InputError
from bayesmh.measurement import Measurement, inspect_loop, read, read_bytes
from bayesmh.measurement.readers import workbook

pytestmark = pytest.mark.filterwarnings("error")

STARTS = [
    "",
    "H (Oe),M (emu),err,T (K),Angle\n",
    "[Header]\n[Data]\nComment,Time Stamp (sec),Field (Oe),Moment (emu)\n",
    "***DATA***\nField(G)\tMoment(emu)\n",
    "@@Columns\nColumn 0: Applied Field, [Oe]\nColumn 1: Raw Signal Mx, [emu]\n@@Data\n",
    "MicroMag 2900/3900 Data File\nUnits of measure cgs\nField Moment\n",
    "Model 2900 ASCII Data File\n",
    "B_digital_(T)\tmoment_(emu)\n",
    "weight: 0 mg\nfield / Oe\tmag / emu / g\n",
]
PIECES = [
    *'\n\n\n,,;\t "#(.-01',
    "1,2\n",
    "3\t4\n",
    "5 6\n",
    "1e999",
    "nan",
    "5 K",
    "0.5,300,",
    *STARTS,
]


def use(content, **choices):
    with suppress(InputError):
        data = read_bytes(content, "x", **choices)
        json.dumps(data.to_dict(), allow_nan=False)
        inspect_loop(data)
        data.select()


@given(st.binary(max_size=200))
def test_any_bytes(content):
    use(content)


def test_any_jumble_of_the_formats():
    rng = np.random.default_rng(1)
    for _ in range(500):
        text = rng.choice(STARTS) + "".join(rng.choice(PIECES, rng.integers(40)))
        use(text.encode())
        use(text.encode(), field_unit="T", moment_unit="emu", field_column=1, moment_column=2)


def test_any_damage_to_a_workbook(curve):
    whole = curve.workbook(data=[["H (T)", "M (emu)"], [1, 2], [3, 4]])
    rng = np.random.default_rng(2)
    for _ in range(60):
        damaged = bytearray(whole)
        damaged[rng.integers(4, len(whole))] = rng.integers(256)
        use(bytes(damaged))


@settings(max_examples=150)
@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=40), st.integers(0, 2**16))
def test_any_measurement_can_be_inspected(values, seed):
    rng = np.random.default_rng(seed)
    field = np.r_[np.sort(values), np.sort(values)[::-1][: rng.integers(41)]]
    kelvin = rng.choice([np.nan, 5, 300], len(field)) if seed % 2 else None
    check = inspect_loop(Measurement(field, rng.choice(values, len(field)), temperature=kelvin))
    assert np.isfinite([check.hysteresis_below or 0, check.field_offset or 0]).all()


@pytest.mark.parametrize(
    ("piece", "times", "limit"),
    [
        (b"1,2\n", limits.MAX_ROWS + 20_000, "rows"),
        (b"1", limits.MAX_LINE_CHARACTERS + 1, "characters"),
        (b"1," * (limits.MAX_COLUMNS + 1) + b"\n", 3, "columns"),
        (b"H (T),M (emu)\n1,2\n", limits.MAX_TABLES + 1, "tables"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits_are_named(piece, times, limit):
    with pytest.raises(InputError, match=f"limit of .* {limit}"):
        read_bytes(piece * times, "x")


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="200 MB"):
        read(tmp_path / "huge")


def test_a_workbook_is_measured_unpacked(curve, monkeypatch):
    content = curve.workbook(data=[[1, 2]] * 500)
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 2 * len(content))
    with pytest.raises(InputError, match="unpacked"):
        read_bytes(content, "x")


def test_importing_is_light():
    code = "import sys, bayesmh.measurement; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "scipy", "openpyxl", "matplotlib"} & set(loaded.stdout.split())
