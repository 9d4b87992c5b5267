"""Time everything in one run, on one thread: `python -m benchmarks` from the checkout."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import figures, fits, general, loops, solvers
from benchmarks.baseline import baseline_seconds


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--figures", type=Path, metavar="DIR", help="draw the figures there")
    folder = parser.parse_args().figures
    with threadpool_limits(1):
        baseline = baseline_seconds()
        print("\n## Against the published method\n")
        solvers.against_baseline(baseline)
        print("\n## Against planes\n")
        figures.against_planes(folder)
        print("\n## Against points\n")
        solvers.against_points()
        print("\n## Any stack\n")
        general.against_others(baseline)
        loops.against_cmtj()
        loops.ten_curves()
        loops.measured_loops(baseline)
        general.against_size()
    print("\n## Whole fits\n")
    fits.whole_fits(baseline)
    if folder:
        figures.compare_models(folder)


if __name__ == "__main__":
    main()
