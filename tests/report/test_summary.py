import json
from pathlib import Path

import pytest

import bayesmh as bm
from bayesmh.results.summary import Summary

STORED = Path(__file__).parents[1] / "formats" / "1"


def test_a_stored_summary_comes_back_with_its_order_and_its_whole_numbers():
    saved = json.loads((STORED / "summary.json").read_text(encoding="utf-8"))
    assert json.dumps(bm.load(STORED).summary()) == json.dumps(saved)


def test_a_later_field_does_not_appear_in_an_older_summary(summary):
    class Later(Summary, frozen=True):
        reviewed: bool | None = None

    assert Later(**summary).to_dict() == summary
    assert Later(**summary, reviewed=False).to_dict() == summary | {"reviewed": False}


def test_changing_the_dictionary_leaves_the_result_alone(result):
    result.summary()["samples"][0]["read"].clear()
    result.summary()["correlation"]["J1"].clear()
    assert result.summary()["samples"][0]["read"] and result.summary()["correlation"]["J1"]


def test_a_damaged_summary_is_refused(tmp_path):
    import netCDF4

    (tmp_path / "posterior.nc").write_bytes((STORED / "posterior.nc").read_bytes())
    with netCDF4.Dataset(tmp_path / "posterior.nc", "a") as file:
        file.bayesmh = file.bayesmh.replace('"median"', '"middle"', 1)
    with pytest.raises(bm.InputError, match="damaged"):
        bm.load(tmp_path)
