"""Real exports, against the values in their manifest."""

import json

import numpy as np
import pytest

from bayesmh.errors import InputError
from bayesmh.measurement import AmbiguousData, decode_text, inspect_loop, read, read_bytes

SETTINGS = ("field_unit", "moment_unit", "field_column", "moment_column")


@pytest.fixture(scope="module")
def entries(measured):
    folder = measured / "instruments"
    listed = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    return lambda expect: [
        (folder / e["file"], e) for e in listed if e["expect"].startswith(expect)
    ]


def assert_matches(data, entry):
    assert len(data) == entry["rows"], entry["file"]
    for key, values in (("field_T", data.field), ("moment_emu", data.moment)):
        ends = {"first": values[0], "last": values[-1], "min": values.min(), "max": values.max()}
        for end, value in ends.items():
            if entry.get(f"{key}_{end}") is not None:
                assert value == pytest.approx(entry[f"{key}_{end}"], rel=1e-9, abs=0), entry["file"]
    assert data.moment_unit == ("emu" if entry["moment_unit"] else "a.u.")
    expected = np.atleast_1d(entry["temperatures_K"] or []).tolist()
    assert data.to_dict()["temperatures"] == pytest.approx(expected, rel=2e-3), entry["file"]


def test_files_are_read_untouched(entries):
    for path, entry in entries("read"):
        assert_matches(read(path), entry)


def test_columns_and_units_can_be_given_as_the_file_spells_them(entries):
    for path, entry in entries("read") + entries("ask"):
        assert_matches(read(path, **{key: entry[key] for key in SETTINGS}), entry)


def test_files_without_units_ask(entries):
    for path, _ in entries("ask"):
        with pytest.raises(AmbiguousData, match=r"--field-unit.*--moment-unit") as caught:
            read(path)
        assert caught.value.key == "data.field_unit"


def test_other_measurements_are_refused_by_name(entries):
    for path, entry in entries("refuse"):
        with pytest.raises(InputError) as caught:
            read(path)
        assert entry["expect"].removeprefix("refuse: ").split(",")[0] in str(caught.value)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.upper().replace("\n", "\n\n").encode("utf-8-sig"),
        lambda text: (text if "\t" in text else text.replace(",", "\t")).encode(),
        lambda text: (text if "\t" in text else text.replace(",", ";")).replace(".", ",").encode(),
    ],
    ids=["utf-16", "upper case and blank rows", "tabs", "decimal commas"],
)
def test_files_survive_being_saved_again(entries, resave):
    for path, entry in entries("read"):
        assert_matches(read_bytes(resave(decode_text(path.read_bytes())), path.name), entry)


def test_the_cryogenic_file_gives_its_digital_field(measured):
    path = measured / "coupled" / "sample-f.dat"
    data = read(path)
    expected = np.loadtxt(path, skiprows=1, usecols=(3, 5))
    np.testing.assert_array_equal(np.c_[data.field, data.moment], expected)
    check = inspect_loop(data.select())
    assert not check.drift
    assert (check.hysteresis_below or 0) < 0.2


def test_the_other_coupled_curves(measured):
    assert read(measured / "coupled" / "sample-f-prepared.csv").moment_unit == "M/Ms"
    path = measured / "coupled" / "co-saf.txt"
    with pytest.raises(AmbiguousData):
        read(path)
    assert len(read(path, field_unit="T", moment_unit="emu").select(min_field=0.205)) == 680


def test_a_loop_is_kept_apart_from_the_temperature_sweep_after_it(measured):
    data = read(measured / "instruments" / "ppms-vsm" / "loop-then-m-vs-t.txt")
    np.testing.assert_array_equal(data.select().rows, np.arange(49))


def test_a_loop_far_off_centre_is_noticed(measured):
    path = measured / "instruments" / "other-vsm" / "homebuilt-glued-first-row.txt"
    check = inspect_loop(read(path, field_unit="Oe", moment_unit="emu"))
    assert check.field_offset == pytest.approx(-16e-4, abs=1e-4)
