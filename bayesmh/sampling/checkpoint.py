"""The sampler's state on disk, so that an interrupted fit resumes with the same numbers."""

import io
import sys
import time
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from bayesmh.errors import InputError
from bayesmh.files import atomic
from bayesmh.sampling.mixture import Mixture
from bayesmh.sampling.sampler import SamplerState

FIRST_INTERVAL = 1.0  # seconds; later, a twentieth of the time so far
LONGEST_INTERVAL = 30.0


class Checkpoint:
    def __init__(self, path: Path, inputs: str) -> None:
        self.path, self._inputs = path, inputs
        self._started = self._due = time.monotonic()
        self._has_saved = self._has_warned = False

    def load(self) -> SamplerState | None:
        """The saved state, if it is whole and from the same inputs. Either way the user is told."""
        if not self.path.exists():
            return None
        try:
            stored = _read(self.path)
            if stored["inputs"].item() != self._inputs:
                _tell(f"The checkpoint {self.path} is from other inputs: starting afresh.")
                return None
            state = _restore(SamplerState, stored)
        except Exception:  # damage takes many forms, and all have one remedy
            _tell(f"The checkpoint {self.path} is damaged: starting afresh.")
            return None
        _tell(f"Resuming from the checkpoint {self.path}, at step {state.steps:,}.")
        return state

    def save_if_due(self, state: SamplerState) -> None:
        now = time.monotonic()
        if now < self._due and not state.finished:
            return
        try:
            with atomic(self.path) as scratch, scratch.open("wb") as file:
                np.savez(file, inputs=self._inputs, **_flatten(state))
            self._has_saved = True
        except InputError as error:
            # At the start, stopping costs nothing. Later the trouble may pass before the fit ends.
            if not self._has_saved:
                raise
            if not self._has_warned:
                _tell(f"{error} The fit goes on, and the last checkpoint is kept.")
            self._has_warned = True
        self._due = now + min(max(FIRST_INTERVAL, (now - self._started) / 20), LONGEST_INTERVAL)


def _read(path: Path) -> dict[str, Any]:
    # Each member is read to its end, where its CRC is checked; np.load could stop short of it.
    with zipfile.ZipFile(path) as archive:
        members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    return {name: np.load(io.BytesIO(raw), allow_pickle=False) for name, raw in members.items()}


def _flatten(item: Any, prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for field in fields(item):
        value, key = getattr(item, field.name), prefix + field.name
        if field.type is Mixture:
            flat |= _flatten(value, f"{key}.")
        elif field.type == list[Mixture]:
            flat[key] = len(value)
            for i, mixture in enumerate(value):
                flat |= _flatten(mixture, f"{key}.{i}.")
        else:
            flat[key] = value
    return flat


def _restore(kind: Any, stored: Mapping[str, Any], prefix: str = "") -> Any:
    values = {}
    for field in fields(kind):
        key = prefix + field.name
        if field.type is Mixture:
            values[field.name] = _restore(Mixture, stored, f"{key}.")
        elif field.type == list[Mixture]:
            count = stored[key].item()
            values[field.name] = [_restore(Mixture, stored, f"{key}.{i}.") for i in range(count)]
        else:
            values[field.name] = stored[key] if stored[key].ndim else stored[key].item()
    return kind(**values)


def _tell(message: str) -> None:
    print(message, file=sys.stderr)
