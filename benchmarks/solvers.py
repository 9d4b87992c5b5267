"""The solvers' speed, as Markdown tables."""

from functools import partial

import numpy as np

import bayesmh as bm
from bayesmh.arrays import Floats
from bayesmh.solvers import OFFERED, SOLVERS
from benchmarks.baseline import FIELD, FIVE_LAYERS, J1, J2
from benchmarks.timing import seconds
from tests.solvers.stacks import COBALT, path, stack, take

BATCH = 64


def five_layers(solver: str, text: str = FIVE_LAYERS) -> bm.Model:
    return bm.Model.from_toml(text).with_settings(forward={"solver": solver})


def couplings() -> dict[str, Floats]:
    """A batch of different parameter sets, within 10% of the baseline's."""
    factors = np.random.default_rng(0).uniform(0.9, 1.1, (2, BATCH))
    return {"J1": J1 * factors[0], "J2": J2 * factors[1]}


def curve_seconds(model: bm.Model) -> float:
    return seconds(partial(model.magnetization, FIELD, **couplings())) / BATCH


def against_baseline(baseline: float) -> None:
    print("| Solver | Time a curve | Times the baseline |\n| --- | --- | --- |")
    print(f"| baseline | {baseline:.1f} s | 1 |")
    for name in OFFERED:
        time = curve_seconds(five_layers(name))
        print(f"| `{name}` | {1e6 * time:.1f} µs | {round(baseline / time, -3):,.0f} |")


def against_points() -> None:
    """Interpolated curves of Co(4)/SL/Co(4), as a fit asks for them."""
    solver, counts = SOLVERS["energy"], (250, 2_500, 25_000)
    cases = {
        "J1 3.4, J2 1.5": ([3.4, 1.5], 0.0),
        "J1 3.4, J2 −1 (a jump)": ([3.4, -1], 0.0),
        "J1 3.4, J2 1.5, spread 0.15": ([3.4, 1.5], 0.15),
    }
    print("| Coupling |", " | ".join(f"{count:,} fields" for count in counts), "|")
    print("| --- " * (len(counts) + 1) + "|")
    for label, (J, spread) in cases.items():
        batch = take(stack([(4, *COBALT)], [(4, *COBALT)], J, spread), [0] * BATCH)
        fields = (np.linspace(0.2, 7, count) for count in counts)
        times = (seconds(partial(solver.curve, batch, path(f), 1e-5)) / BATCH for f in fields)
        print(f"| {label} |", " | ".join(f"{1e6 * time:.0f} µs" for time in times), "|")
