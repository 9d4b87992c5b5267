"""Time the present code beside a release, by turns, in processor seconds on one thread."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
ONE_THREAD = dict.fromkeys(("BAYESMH_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
AS_INSTALLED = {"PYTHONDONTWRITEBYTECODE": ""}  # pip keeps bytecode, so no user compiles it twice
FIT = ("bayesmh", "fit", "--force", "--out", "out")


def find(release: str, scratch: Path) -> Path:
    """The folder that holds the release's package."""
    if Path(release, "bayesmh").is_dir():
        return Path(release).resolve()
    archive = scratch / "release.zip"
    export = ["git", "archive", "--output", str(archive), release, "bayesmh"]
    if subprocess.run(export, cwd=CHECKOUT, check=False).returncode:
        raise SystemExit(f"{release} is neither a checkout of bayesmh nor a git revision.")
    shutil.unpack_archive(archive, scratch / "release")
    return scratch / "release"


def measure(code: Path, scratch: Path) -> dict[str, float]:
    def run(*arguments: str, **variables: str) -> str:
        environment = os.environ | ONE_THREAD | AS_INSTALLED | {"PYTHONPATH": str(code)} | variables
        command = [sys.executable, "-m", *arguments]
        done = subprocess.run(
            command, cwd=scratch, env=environment, capture_output=True, text=True, check=False
        )
        if done.returncode:
            raise SystemExit(f"{' '.join(arguments)} failed under {code}:\n{done.stderr}")
        return done.stdout

    def command(*arguments: str, **variables: str) -> float:
        start = _children_seconds()
        run(*FIT, *arguments, **variables)
        return _children_seconds() - start

    times = json.loads(run("benchmarks.workloads"))  # first, since it compiles what is missing
    measured = Path(os.environ.get("BAYESMH_DATA", scratch), "coupled/co-saf.txt").resolve()
    for noise in ("white", "robust") if measured.is_file() else ():
        fit = (str(CHECKOUT / "models/co-saf.toml"), str(measured), "--no-plots", "--noise", noise)
        times[f"`fit --no-plots` of co-saf.txt, {noise}"] = min(command(*fit) for _ in range(2))
    with tempfile.TemporaryDirectory() as empty:
        run("bayesmh", "example", f"{empty}/demo")
        first = command(f"{empty}/demo/example.toml", NUMBA_CACHE_DIR=f"{empty}/kernels")
    return times | {"The example's first fit, from an empty cache": first}


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("release", help="a checkout of the release, or its git revision")
    parser.add_argument("--rounds", type=int, default=2, help="the best of these counts")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if sys.platform == "win32":
        parser.error("Windows does not report the processor time of a finished command")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        codes = find(options.release, scratch), CHECKOUT
        shutil.copytree(CHECKOUT / "benchmarks", scratch / "benchmarks")  # without any bayesmh
        rounds = [[measure(code, scratch) for code in codes] for _ in range(options.rounds)]
    print("| Work | Release (ms) | Now (ms) | Ratio |\n| --- | --- | --- | --- |")
    for title in rounds[0][0]:
        then, now = (min(pair[side][title] for pair in rounds) for side in (0, 1))
        print(f"| {title} | {1e3 * then:,.2f} | {1e3 * now:,.2f} | {now / then:.2f} |")


if __name__ == "__main__":
    main()
