import errno
import os
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from bayesmh.errors import InputError
from bayesmh.execution.folder import claim
from tests.studies.series import contents

OLD = {"posterior.nc": b"old", "summary.json": b"old", "fit.png": b"old", "more/a.png": b"old"}
NEW = {"posterior.nc": b"new", "summary.json": b"new", "table.csv": b"new"}


def stage(run, files):
    with run.staging() as scratch:
        for name, content in files.items():
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_bytes(content)


def save(folder, files, force=False):
    with claim(folder, force) as run:
        stage(run, files)


def visible(folder):
    return {name: data for name, data in contents(folder).items() if not name.startswith(".")}


def test_a_result_is_replaced_only_by_force_and_leaves_no_stale_file(tmp_path):
    save(tmp_path, OLD | {"corner.png": b"old", "model.toml": b"old"})
    mine = {"notes.txt": b"mine", "fit-final.png": b"mine", "corner.png": b"retouched"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="already holds a result"), claim(tmp_path):
        pytest.fail("the refusal must come before the work")
    save(tmp_path, NEW, force=True)
    assert visible(tmp_path) == NEW | mine | {"model.toml": b"old"}


def test_a_copied_result_leaves_no_stale_figure_either(tmp_path):
    for name in ("posterior.nc", "fit.png"):
        (tmp_path / name).write_bytes(b"old")
    save(tmp_path, NEW, force=True)
    assert visible(tmp_path) == NEW


def test_files_without_the_marker_join_the_result_and_spare_the_checkpoint(tmp_path):
    save(tmp_path, OLD)
    with claim(tmp_path, force=True) as run:
        run.checkpoint.write_bytes(b"another fit's")
        stage(run, {"trace.png": b"old"})
    assert visible(tmp_path) == OLD | {"trace.png": b"old", run.checkpoint.name: b"another fit's"}
    save(tmp_path, NEW, force=True)
    assert visible(tmp_path) == NEW


@pytest.mark.parametrize("name", ["table.csv", "unforeseen.txt"])
def test_a_file_of_the_users_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match="would replace your file"):
        save(tmp_path, NEW | {name: b"new"})
    assert contents(tmp_path) == {name: b"mine"}


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(InputError), claim(tmp_path / "a" / "b"):
        raise InputError("Bad data.")
    assert list(tmp_path.iterdir()) == []


def test_a_second_run_is_kept_out_until_the_first_ends(tmp_path):
    with claim(tmp_path) as run:
        for _ in range(2):  # a refused run must not take the lock away with it
            with pytest.raises(InputError, match="Another run"):
                save(tmp_path, NEW, force=True)
        stage(run, OLD)
    assert visible(tmp_path) == OLD
    save(tmp_path, NEW, force=True)


@pytest.mark.parametrize("earlier", [OLD, {}])
def test_a_kill_at_any_moment_leaves_one_result_and_the_command_resumes(tmp_path, earlier):
    """A copy of the folder before each change to it is what a kill then would leave."""
    folder, moments, force = tmp_path / "out", [], bool(earlier)
    if earlier:
        save(folder, earlier)

    def watched(change):
        def copy_first(*arguments, **options):
            moments.append(tmp_path / str(len(moments)))
            shutil.copytree(folder, moments[-1], ignore=shutil.ignore_patterns("*.lock"))
            return change(*arguments, **options)

        return copy_first

    with claim(folder, force) as run, pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "unlink", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        stage(run, NEW)
        stage(run, {"trace.png": b"new"})
    assert len(moments) > 10
    for moment in moments:
        left = visible(moment)
        assert len(set(left.values())) <= 1
        assert "posterior.nc" in left or not (earlier or left)
        with claim(moment, force) as run:
            assert visible(moment) in (earlier, NEW, NEW | {"trace.png": b"new"})
            stage(run, NEW)
        assert visible(moment) == NEW
        assert set(contents(moment)) - set(NEW) == {".posterior.nc.files"}


def test_a_result_whose_run_was_cut_short_yields_only_to_the_same_result(tmp_path):
    with pytest.raises(KeyboardInterrupt), claim(tmp_path) as run:
        run.checkpoint.touch()
        stage(run, OLD)
        raise KeyboardInterrupt
    assert run.checkpoint.exists()
    with pytest.raises(InputError, match="already holds a result"):
        save(tmp_path, NEW)
    save(tmp_path, OLD)
    assert visible(tmp_path) == OLD


def test_a_full_disk_is_found_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1e6))
    with pytest.raises(InputError, match="is full"), claim(tmp_path / "out"):
        pytest.fail("the refusal must come before the work")
    assert list(tmp_path.iterdir()) == []


def test_a_disk_that_fills_later_leaves_the_result_and_the_checkpoint(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    save(tmp_path, OLD)
    with pytest.raises(InputError, match="No space left"), claim(tmp_path, force=True) as run:
        run.checkpoint.write_bytes(b"state")
        monkeypatch.setattr(os, "fsync", full)
        stage(run, NEW)
    assert visible(tmp_path) == OLD | {run.checkpoint.name: b"state"}


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")
@pytest.mark.parametrize("subfolder", ["", "new"])
def test_an_unwritable_folder_is_found_before_the_work(subfolder):
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o555)
        os.seteuid(user or 65534)  # root may write anywhere
        try:
            with (
                pytest.raises(InputError, match="Permission denied"),
                claim(Path(folder, subfolder)),
            ):
                pytest.fail("the refusal must come before the work")
        finally:
            os.seteuid(user)
