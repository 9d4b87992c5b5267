"""Small tasks for worker processes, which can import only from a module."""

import os
import tempfile
import threading
from pathlib import Path

from bayesmh.errors import InputError


def nothing():
    pass


def forever(report=None):
    threading.Event().wait()


def write_and_wait(report):
    scratch = Path(tempfile.mkdtemp())
    (scratch / "result").write_text("private")
    report(scratch)
    forever()


def hoard(size):
    held = b"x" * size
    forever()
    return held


def refuse():
    raise InputError("No such thing.", "stack")


def crash():
    raise RuntimeError("/a/private/path")


def die():
    os._exit(1)


def produce(size, report):
    return {"result": bytes(size)}
