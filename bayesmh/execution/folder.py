"""A results folder: one run at a time, and never a mixture of two results.

A result is written to a scratch folder first. Renaming that folder commits it; its files then move
into place, and if that is cut short, the next claim finishes the move.
"""

import glob
import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bayesmh.errors import BayesmhError, InputError
from bayesmh.files import atomic, digest, flush, move, writing

FIT_MARKER = "posterior.nc"
FIT_OUTPUTS = (
    *("summary.json", "table.tex", "table.csv", "layers.csv", "report.html"),
    *(
        f"{name}.{kind}"
        for name in ("fit", "corner", "coupling", "angles", "layers", "trace")
        for kind in ("png", "pdf")
    ),
)
CHECKPOINT = "checkpoint.bayesmh.npz"
LEAST_SPACE = 20_000_000  # bytes: a result, its figures and two checkpoints
_LOCK = ".bayesmh.lock"


@contextmanager
def claim(
    folder: str | Path,
    force: bool = False,
    *,
    marker: str = FIT_MARKER,
    outputs: Collection[str] = FIT_OUTPUTS,
) -> Iterator["Run"]:
    """Reserve `folder` for one run, failing now on what would stop its result being saved.

    The folder holds a result if it has the file `marker`. `outputs` names the other files that the
    run may write, by default a fit's, so that a clash with a user's file is found now as well.
    """
    run = Run(Path(folder), force, marker, outputs)
    with ExitStack() as stack:
        with writing(run.folder):
            stack.enter_context(_created(run.folder))
            stack.enter_context(_locked(run.folder))
            run._prepare()
        try:
            yield run
        except (KeyboardInterrupt, BayesmhError):
            run._has_new_result = False  # its figures may be missing: let the command resume
            raise
        finally:
            with writing(run.folder):
                run._finish()


def was_written(folder: Path, marker: str) -> bool:
    """Whether the `marker` in `folder` is a run's, and not a file of the user's own."""
    with writing(folder):
        return _manifest(folder, marker).exists()


class Run:
    """The right to write a result into `folder`, which `claim` grants."""

    def __init__(self, folder: Path, force: bool, marker: str, outputs: Collection[str]) -> None:
        self.folder = folder
        self.checkpoint = folder / CHECKPOINT
        self._force, self._marker, self._outputs = force, marker, outputs
        self._manifest = _manifest(folder, marker)
        self._scratch = folder / f".{marker}.writing"
        self._committed = folder / f".{marker}.written"
        self._unfinished = folder / f".{marker}.unfinished"  # its run has not ended
        self._has_new_result = False

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A scratch folder, whose files move into place once the block has written them all.

        With the marker among them they are a new result: the earlier one's files go, and so does
        the checkpoint when the claim ends. Without it, they are added to the result that is there.
        """
        try:
            with writing(self.folder):
                self._scratch.mkdir()
                yield self._scratch
                names = _files_in(self._scratch)
                if self._marker in names:
                    self._refuse_another_result(digest(self._scratch / self._marker))
                self._check_replaceable(names)
                for name in names:
                    flush(self._scratch / name)
                listed = {} if self._marker in names else self._listed()
                listed |= {name: digest(self._scratch / name) for name in names}
                with atomic(self._scratch / self._manifest.name) as manifest:
                    manifest.write_text(json.dumps(listed, indent=1), encoding="utf-8")
                if self._marker in names:
                    (self._scratch / self._unfinished.name).touch()
                move(self._scratch, self._committed)
                self._move_into_place()
                self._has_new_result |= self._marker in names
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _prepare(self) -> None:
        shutil.rmtree(self._scratch, ignore_errors=True)
        for leftover in self.folder.glob(f".{glob.escape(self.checkpoint.stem)}-*.partial.npz"):
            leftover.unlink()
        if self._committed.is_dir():
            self._move_into_place()
        # The command of a run that never ended may be given again. Whether this is that command
        # shows only in its result.
        if not self._unfinished.exists():
            self._refuse_another_result(None)
        self._check_replaceable([self._marker, *self._outputs])
        free = shutil.disk_usage(self.folder).free
        if free < LEAST_SPACE:
            raise InputError(
                f"The disk that holds {self.folder} is full, with {free / 1e6:.0f} MB free. "
                f"Free at least {LEAST_SPACE / 1e6:.0f} MB, or choose another folder."
            )
        try:  # a quota or a read-only share shows only on writing
            self._scratch.mkdir()
            (self._scratch / "probe").write_bytes(bytes(4096))
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _finish(self) -> None:
        if self._has_new_result:
            self.checkpoint.unlink(missing_ok=True)
            self._unfinished.unlink(missing_ok=True)

    def _refuse_another_result(self, new_digest: str | None) -> None:
        marker = self.folder / self._marker
        if (
            marker.exists()
            and not self._force
            and not (new_digest and new_digest == digest(marker))
        ):
            raise InputError(
                f"{self.folder} already holds a result. Choose another folder, or replace the "
                "result with --force."
            )

    def _check_replaceable(self, names: Collection[str]) -> None:
        listed = self._listed()
        for name in names:
            if not (path := self.folder / name).exists():
                continue
            if not self._force and (name not in listed or listed[name] != digest(path)):
                raise InputError(
                    f"The results would replace your file {path}. Move it, choose another "
                    "folder, or replace it with --force."
                )
            with writing(path):
                path.open("rb+").close()  # on Windows, Excel and Acrobat lock what they show

    def _move_into_place(self) -> None:
        """The marker changes while it stands alone. Every step can be taken twice."""
        if (self._committed / self._marker).exists():
            for path in self._stale():
                path.unlink(missing_ok=True)
            move(self._committed / self._marker, self.folder / self._marker)
        for name in _files_in(self._committed):
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            move(self._committed / name, self.folder / name)
        shutil.rmtree(self._committed)

    def _stale(self) -> list[Path]:
        """The earlier result's files, but for those that the user has edited since."""
        listed = self._listed()
        names = set(_files_in(self._committed)) - {self._manifest.name, self._unfinished.name}
        if not listed and (self.folder / self._marker).exists():
            names |= set(self._outputs)  # copied without its manifest, or saved from Python
        for name, written in listed.items():
            path = self.folder / name
            is_inside = path.resolve().is_relative_to(self.folder.resolve())
            # A model file is also an input: this very run may have been started from it.
            if is_inside and path.suffix != ".toml" and path.is_file() and digest(path) == written:
                names.add(name)
        return [self.folder / name for name in sorted(names - {self._marker})]

    def _listed(self) -> dict[str, str]:
        try:
            return dict(json.loads(self._manifest.read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """Make the folder, and remove it again if it stays empty."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. The results need a folder.")
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        for path in new:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system drops the lock when its process ends, however that happens."""
    path = folder / _LOCK
    lock = FileLock(path, timeout=0)
    try:
        with path.open("ab") as seen:
            lock.acquire()
            # A run that ends deletes the file, and a lock on a deleted file keeps nobody out.
            if not path.exists() or not os.path.samestat(os.fstat(seen.fileno()), path.stat()):
                lock.release()
                raise Timeout(str(path))
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Wait for it to end, or choose another folder."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses; there, releasing deletes it
            path.unlink()
        lock.release()


def _manifest(folder: Path, marker: str) -> Path:
    """The list of what was written, with each file's digest."""
    return folder / f".{marker}.files"


def _files_in(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())
