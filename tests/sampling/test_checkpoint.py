import errno
import json
import os

import numpy as np
import pytest
import xarray as xr

import bayesmh as bm
from bayesmh.sampling import checkpoint
from tests.studies.series import curve, model


class Cancelled(Exception):
    pass


def fit(path=None, stop_at=None, **changes):
    def listen(progress):
        if f"step {stop_at} " in progress.message:
            raise Cancelled

    options = {"model": model(), "data": curve(2.0), "checkpoint": path, **changes}
    return bm.fit(**options, progress=listen)


@pytest.fixture(autouse=True)
def saving_at_every_block(monkeypatch):
    monkeypatch.setattr(checkpoint, "LONGEST_INTERVAL", 0)


@pytest.fixture(scope="module")
def unbroken():
    return fit()


@pytest.fixture
def interrupted(tmp_path):
    with pytest.raises(Cancelled):
        fit(tmp_path / "state", stop_at=8)
    return tmp_path / "state"


def test_a_fit_stopped_again_and_again_is_bit_identical(interrupted, unbroken, capsys):
    for step in (16, 24):  # at the end of an epoch, and within one
        with pytest.raises(Cancelled):
            fit(interrupted, stop_at=step)
    resumed = fit(interrupted)
    assert capsys.readouterr().err.count("Resuming") == 3
    np.testing.assert_equal(resumed.draws, unbroken.draws)
    assert resumed.summary() == unbroken.summary()


@pytest.mark.slow
def test_so_is_a_joint_fit(tmp_path):
    joint = {
        "model": model().with_settings(samples={"A": {}, "B": {}}),
        "data": {"A": curve(2.0), "B": curve(2.4)},
    }
    with pytest.raises(Cancelled):
        fit(tmp_path / "state", stop_at=24, **joint)
    np.testing.assert_equal(fit(tmp_path / "state", **joint).draws, fit(**joint).draws)


def test_a_checkpoint_of_other_inputs_is_reported_and_not_used(interrupted, capsys):
    saved = interrupted.read_bytes()
    for changes in (
        {"seed": 2},
        {"max_steps": 999},
        {"data": curve(2.01)},
        {"model": model().with_settings(coupling={"J1": [0, 5]})},
    ):
        interrupted.write_bytes(saved)
        with pytest.raises(Cancelled):  # a resumed fit would be past this step
            fit(interrupted, stop_at=8, **changes)
        assert "from other inputs" in capsys.readouterr().err


def test_a_damaged_checkpoint_is_reported_and_the_fit_starts_afresh(interrupted, unbroken, capsys):
    interrupted.write_bytes(interrupted.read_bytes()[:3000])
    np.testing.assert_equal(fit(interrupted).draws, unbroken.draws)
    assert "damaged" in capsys.readouterr().err


def test_no_flipped_bit_gives_another_state(interrupted, capsys):
    saved = interrupted.read_bytes()
    with np.load(interrupted) as archive:
        store = checkpoint.Checkpoint(interrupted, archive["inputs"].item())
    whole, rng = checkpoint._flatten(store.load()), np.random.default_rng(0)
    headers = [i for i in range(len(saved)) if saved.startswith(b"'shape': (", i)]
    for place in [*rng.integers(len(saved), size=150), *(i + 10 for i in headers)]:
        damaged = bytearray(saved)
        damaged[place] ^= 1 << rng.integers(8)
        interrupted.write_bytes(damaged)
        if state := store.load():  # such as in a date that nothing reads
            np.testing.assert_equal(checkpoint._flatten(state), whole)
        else:
            assert "damaged" in capsys.readouterr().err


def test_a_disk_that_fills_midway_does_not_stop_the_fit(tmp_path, unbroken, monkeypatch, capsys):
    room = [1]

    def fsync(_):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    np.testing.assert_equal(fit(tmp_path / "state").draws, unbroken.draws)
    assert capsys.readouterr().err.count("No space left") == 1
    with pytest.raises(bm.InputError, match="No space left"):
        fit(tmp_path / "another")
    assert [path.name for path in tmp_path.iterdir()] == ["state"]


def test_a_result_of_a_newer_format_is_refused_by_name(tmp_path):
    xr.Dataset(attrs={"bayesmh": json.dumps({"format": 99})}).to_netcdf(tmp_path / "future.nc")
    with pytest.raises(bm.InputError, match=r"future\.nc has result format 99, from a newer"):
        bm.load(tmp_path / "future.nc")
