"""The two measured curves, which belong to their authors and are not part of this project.

Both were measured in plane at 295 K by the group of E. Wadge et al. at Simon Fraser University
(arXiv:2408.16222). They come from the folder that BAYESMH_DATA names, or else from their authors'
repositories, once.
"""

import hashlib
import os
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from platformdirs import user_cache_path

TIMEOUT = 30  # seconds
MOST_BYTES = 10_000_000  # far above either file


class UnavailableError(RuntimeError):
    """A measured file cannot be had. The message says what to do."""


@dataclass(frozen=True)
class Source:
    url: str
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


_AUTHORS = "https://raw.githubusercontent.com/Elliot-Wadge"
SOURCES = {
    "co-saf.txt": Source(
        f"{_AUTHORS}/MagnetizationFitting/a9b02654ea41af9226babf7f4a665fe333e2ce34"
        "/notebooks/J1-7-inplane-295K-N-avg.txt",
        "12e132cd225274c31bca8af0a85b70eff666b7a7f2494d9975559629413d48a9",
    ),
    "sample-f.dat": Source(
        f"{_AUTHORS}/Modeling-magnetization-reversal-in-multilayers-with-interlayer-exchange-coupling"
        "/d665833b676c3941546ce6b59b2e4afdd5936b7a/RAM5-61-295K.dat",
        "4396e74ad8ea53d50a6950f6cfc988bee4592e416fade5a3fe9c4d20eaca8272",
    ),
}


def measured_file(name: str) -> Path:
    """The path of co-saf.txt or sample-f.dat, after its checksum has been verified."""
    if name not in SOURCES:
        raise UnavailableError(f"There is no measured file '{name}', only {' and '.join(SOURCES)}.")
    if folder := os.environ.get("BAYESMH_DATA"):
        return _from_folder(name, Path(folder))
    cached = user_cache_path("bayesmh") / "measured" / name
    if not (cached.is_file() and SOURCES[name].matches(cached.read_bytes())):
        content = _download(name)
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_bytes(content)
    return cached


def _from_folder(name: str, folder: Path) -> Path:
    path, source = folder / "coupled" / name, SOURCES[name]
    if not path.is_file():
        problem = "does not exist"
    elif not source.matches(path.read_bytes()):
        problem = "is not the published file: its checksum differs"
    else:
        return path
    raise UnavailableError(
        f"BAYESMH_DATA is set, but {path} {problem}. Save {source.url} there, or unset "
        "BAYESMH_DATA to have it downloaded."
    )


def _download(name: str) -> bytes:
    source = SOURCES[name]
    advice = (
        f"Fetch {source.url} by other means, save it as coupled/{name} in a folder of your own, "
        "and set BAYESMH_DATA to that folder."
    )
    try:
        with urlopen(source.url, timeout=TIMEOUT) as response:
            content = response.read(MOST_BYTES)
    except (OSError, HTTPException) as error:
        reason = getattr(error, "reason", error)
        raise UnavailableError(
            f"Cannot download {name} ({reason}). Are you offline? {advice}"
        ) from None
    if not source.matches(content):
        raise UnavailableError(
            f"The download of {name} has the wrong checksum, and was discarded. {advice}"
        )
    return content
