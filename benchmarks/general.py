"""The speed of the solvers for any stack."""

import os
import time
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from unittest.mock import patch

import numpy as np

import bayesmh as bm
from bayesmh.arrays import Floats
from bayesmh.likelihood.observation import Data
from benchmarks.timing import seconds

BATCH = 64
FIELD = np.linspace(0.05, 4, 80)  # tesla
TILT, MS, THICKNESSES = 1.0, 900.0, (3.0, 4.4)
TRUTH = {"J1": 2.4, "J2": 0.3, "Keff_P": 350.0}


def perpendicular(
    stack: str = "P({})/Ir/P({})".format(*THICKNESSES), tilt: float = TILT
) -> bm.Model:
    materials = f"[materials]\nP = {{ Ms = {MS}, Aex = 12, Keff = [0, 900] }}"
    return bm.Model.from_toml(f'stack = "{stack}"\n{materials}\n[data]\ntilt = {tilt}')


def rigid(model: bm.Model) -> bm.Model:
    return model.with_settings(forward={"solver": "macrospin"})


def curve_seconds(model: bm.Model, field: Floats = FIELD) -> float:
    """In a batch of different parameter sets, within 10% of `TRUTH`."""
    factors = np.random.default_rng(0).uniform(0.9, 1.1, (len(TRUTH), BATCH))
    values = {name: TRUTH[name] * factor for name, factor in zip(TRUTH, factors, strict=True)}
    return seconds(partial(model.magnetization, field, **values), rounds=3) / BATCH


def cmtj_curve(
    field: Floats = FIELD,
    tilt: float = TILT,
    senses: tuple[int, ...] = (-1, 1),
    step: float = 5e-12,
) -> Floats:
    """cmtj's quickest route to 1e-3: damped dynamics, by default up from the antiparallel state."""
    import cmtj

    mu_0, zero = 4e-7 * np.pi, cmtj.CVector(0, 0, 0)
    layers = [
        cmtj.Layer(
            *(name, cmtj.CVector(0, 0, sense), cmtj.CVector(0, 0, 1), mu_0 * 1e3 * MS, 1e-9 * t),
            *(1e-14, [zero] * 3),
            damping=0.5,
        )
        for name, sense, t in zip("ab", senses, THICKNESSES, strict=True)
    ]
    junction, constant = cmtj.Junction(layers), cmtj.ScalarDriver.getConstantDriver
    junction.setLayerAnisotropyDriver("all", constant(1e3 * TRUTH["Keff_P"]))
    junction.setIECDriver("a", "b", constant(-1e-3 * TRUTH["J1"]))
    junction.setQuadIECDriver("a", "b", constant(-1e-3 * TRUTH["J2"]))

    def spins() -> list[float]:
        a, b = junction.getLayerMagnetisation("a"), junction.getLayerMagnetisation("b")
        return [a.x, a.y, a.z, b.x, b.y, b.z]

    x, z, states = float(np.cos(np.radians(tilt))), float(np.sin(np.radians(tilt))), [spins()]
    for H in (field / mu_0).tolist():
        drive = cmtj.AxialDriver(constant(H * x), constant(0), constant(H * z))
        junction.setLayerExternalFieldDriver("all", drive)
        now = states[-1]
        for block in range(10_000):
            junction.runSimulation(10 * step, step, 10 * step)
            before, now = now, spins()
            if block and max(abs(p - q) for p, q in zip(before, now, strict=True)) < 3e-3:
                break
        junction.clearLog()
        states.append(now)
    return np.reshape(states[1:], (-1, 2, 3)) @ [x, 0, z] @ THICKNESSES / sum(THICKNESSES)


def against_others(baseline: float) -> None:
    model = perpendicular()
    print("| Work | Time | Against | Ratio |\n| --- | --- | --- | --- |")
    own, peer = curve_seconds(rigid(model)), "skipped: install cmtj |"
    if find_spec("cmtj"):
        error = np.abs(cmtj_curve() - rigid(model).magnetization(FIELD, **TRUTH)).max()
        theirs = seconds(cmtj_curve)
        peer = f"cmtj, {1e3 * theirs:.1f} ms, off by {error:.0e} | {theirs / own:.0f} × faster"
    print(f"| A curve of rigid layers | {1e6 * own:.0f} µs | {peer} |")
    own, against = curve_seconds(model), f"a baseline curve, {baseline:.1f} s"
    ratio = f"{round(baseline / own, -3):,.0f} × faster"
    print(f"| A curve of 37 planes | {1e6 * own:.0f} µs | {against} | {ratio} |", flush=True)
    data = bm.simulate(model, np.linspace(0.04, 4, 100), sigma=0.002, slope=-0.02, seed=3, **TRUTH)
    print_fit("A default fit of 100 simulated points", model, data, baseline)


def print_fit(title: str, model: bm.Model, data: Data, baseline: float) -> None:
    with suppress(bm.SolverError):  # only to compile outside the timing, from any prior draws
        bm.LogLikelihood(model, data)(bm.LogPrior(model, data).draw(BATCH, 1))
    start = time.process_time()
    with patch.dict(os.environ, BAYESMH_THREADS="1"):
        result = bm.fit(model, data, progress=False)
    own = time.process_time() - start
    title += "" if result.converged else ", **not converged**"
    print(
        f"| {title} | {own:.0f} s | a baseline curve | {own / baseline:.1f} × as long |", flush=True
    )


def against_size() -> None:
    counts = (10, 20, 37, 100, 200, 400)
    models = [perpendicular(f"P({n * 2 // 5 / 5})/Ir/P({(n - n * 2 // 5) / 5})") for n in counts]
    _table("Planes", counts, {"`energy`": models})
    spacers = (1, 2, 3, 4, 5)
    stacks = ["P(2.4)" + "/Ir/P(2)" * n for n in spacers]
    models = [perpendicular(stack) for stack in stacks]
    rows = {
        "`macrospin`": [rigid(model) for model in models],
        "`energy`": models,
        "`macrospin`, tilt 88°": [rigid(perpendicular(stack, 88)) for stack in stacks],
    }
    _table("Spacers", spacers, rows)


def _table(title: str, counts: tuple[int, ...], rows: dict[str, list[bm.Model]]) -> None:
    print(f"\n| {title} |", " | ".join(map(str, counts)), "|")
    print("| --- " * (len(counts) + 1) + "|")
    for name, models in rows.items():
        times = (f"{1e6 * curve_seconds(model):,.0f}" for model in models)
        print(f"| {name}, µs |", " | ".join(times), "|", flush=True)
