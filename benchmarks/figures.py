"""The figures of docs/models.md and docs/performance.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bayesmh.solvers import OFFERED
from benchmarks.baseline import FIVE_LAYERS
from benchmarks.solvers import curve_seconds, five_layers

PLANES = (10, 20, 40, 100, 200, 400, 1000)
_STYLES = {
    "energy": {"color": "#0072B2", "linewidth": 3},
    "torque": {"color": "#E69F00", "linestyle": "--"},
    "continuous": {"color": "#009E73", "linestyle": "-."},
    "macrospin": {"color": "#555555", "linestyle": ":"},
}


def against_planes(folder: Path | None) -> None:
    """Time the five-layer stack, with every layer thickened in proportion."""
    print("| Planes |", " | ".join(f"{count:,}" for count in PLANES), "|")
    print("| --- " * (len(PLANES) + 1) + "|")
    figure = Figure(figsize=(5.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for name in OFFERED:
        times = [1e6 * curve_seconds(five_layers(name, _with_planes(n))) for n in PLANES]
        print(f"| `{name}`, µs |", " | ".join(f"{time:.1f}" for time in times), "|")
        axes.loglog(PLANES, times, marker="o", markersize=4, label=name, **_STYLES.get(name, {}))
    axes.set(xlabel="Planes", ylabel="Time for 80 fields (µs)")
    axes.legend(frameon=False)
    if folder:
        figure.savefig(folder / "time-against-planes.png", dpi=130)


def compare_models(folder: Path) -> None:
    figure = Figure(figsize=(8.5, 3.3), layout="constrained")
    curves, angles = figure.subplots(1, 2)
    field = np.linspace(0, 4.5, 451)
    for name in OFFERED:
        model, style = five_layers(name), _STYLES.get(name, {})
        curves.plot(field, model.magnetization(field), label=name, **style)
        profile = model.angles(1.0)
        angles.plot(profile.depth, np.degrees(profile.angle), **style)
    curves.set(xlabel="μ₀H (T)", ylabel="M/Ms")
    curves.legend(frameon=False)
    angles.set(xlabel="Depth (nm)", ylabel="Angle to a field of 1 T (°)")
    figure.savefig(folder / "four-models.png", dpi=130)


def _with_planes(count: int) -> str:
    """The five-layer model, with this many planes of 0.2 nm."""
    thin = count // 8
    planes = (count // 2 - 2 * thin, thin, thin, count // 4, count // 2 - count // 4)
    stack = "FM1({:g})/FM2({:g})/FM3({:g})/SL/FM3({:g})/FM1({:g})".format(*(n / 5 for n in planes))
    return FIVE_LAYERS.replace("FM1(2)/FM2(1)/FM3(1)/SL/FM3(2)/FM1(2)", stack)
