"""The measured curves, which belong to their authors and are not part of this project.

They come from the folder that BAYESMH_DATA names, or else from their authors' repositories, once.
README.md gives the credits and the licences.
"""

import hashlib
import os
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from platformdirs import user_cache_path

TIMEOUT = 30  # seconds
MOST_BYTES = 10_000_000  # far above any of the files


class UnavailableError(RuntimeError):
    """A measured file cannot be had. The message says what to do."""


@dataclass(frozen=True)
class Source:
    url: str
    sha256: str
    folder: str = "coupled"

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


_GITHUB = "https://raw.githubusercontent.com"
_AUTHORS = f"{_GITHUB}/Elliot-Wadge"
_LOOPS = (
    f"{_GITHUB}/LabMagUBO/AnalyseVSM/3e1725826b63864eef9364e8b5f65de312832b21/testing/YDPB19/data"
)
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
    "ta-cofeb-hall.csv": Source(
        f"{_GITHUB}/LemurPwned/cmtj/5bb3d78d3ad728843b9e9d533a7e5b5d85118670"
        "/examples/harmonic-hall/Ta_CoFeB/5360_rxy_hx_h45_hy.csv",
        "f32c91521200b732976585dce3de7f37c4f0068086d311630e1adcc6ef7df759",
        "films",
    ),
    **{
        f"YDPB19-{angle}.dat": Source(f"{_LOOPS}/YDPB19-{angle}.dat", sha256, "films")
        for angle, sha256 in {
            45: "44e3c9f465daef6c7f30bc9f5e0adeacd30d605844e1f7ed2257c28abca661bc",
            75: "91f93a86d24e8d3e2eede2c421d11c7006d05d4473868886bd066a4d30f7210f",
            115: "9c28fd6dbfff73927f865a44668b29bfed7b2b75dca70c2b440184f90c923874",
            145: "29e17ebd22072be0b188f61050e8228cb5369b442acc2567b2212c9814c9e78c",
            175: "ee90deec4365c005b711c925bc1641affd8643328a32ae287f92edf60a63bd44",
        }.items()
    },
}


def measured_file(name: str) -> Path:
    """The path of one of the SOURCES, after its checksum has been verified."""
    if name not in SOURCES:
        raise UnavailableError(f"There is no measured file '{name}', only {', '.join(SOURCES)}.")
    if folder := os.environ.get("BAYESMH_DATA"):
        return _from_folder(name, Path(folder))
    cached = user_cache_path("bayesmh") / "measured" / name
    if not (cached.is_file() and SOURCES[name].matches(cached.read_bytes())):
        content = _download(name)
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_bytes(content)
    return cached


def _from_folder(name: str, folder: Path) -> Path:
    source = SOURCES[name]
    path = folder / source.folder / name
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
        f"Fetch {source.url} by other means, save it as {source.folder}/{name} in a folder of "
        "your own, and set BAYESMH_DATA to that folder."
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
