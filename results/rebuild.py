"""Rebuild the pages and figures of this folder: all of them, or the parts that are named."""

import argparse
import sys
import time
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
sys.path.insert(0, str(FOLDER.parent))  # the scripts also use notebooks/

PARTS = (
    "macrospin",
    "three-models",
    "interface",
    "transition-rule",
    "transition-bounds",
    "joint",
    "co-saf",
    "sample-f",
    "films",
    "intervals",
    "stacks",
)


def main() -> int:
    from notebooks.measured import UnavailableError

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--out", type=Path, default=FOLDER, metavar="DIR", help="write there")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part '{unknown[0]}'. Choose from {', '.join(PARTS)}.")
    arguments.out.mkdir(parents=True, exist_ok=True)

    status = 0
    for part in arguments.parts or PARTS:
        start = time.process_time()
        try:
            import_module(f"results.scripts.{part.replace('-', '_')}").build(arguments.out)
        except UnavailableError as error:  # the simulated parts need no download
            print(f"{part}: not rebuilt. {error}", file=sys.stderr)
            status = 1
        else:
            print(f"{part}: {time.process_time() - start:.0f} s of processor time", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
