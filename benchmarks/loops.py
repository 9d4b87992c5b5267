"""The speed of loops, and of several curves: further rows of the table for any stack."""

import os
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import bayesmh as bm
from benchmarks import general
from benchmarks.fits import MODELS
from benchmarks.timing import seconds

LOOP = np.r_[np.linspace(4, -4, 80), np.linspace(-4, 4, 80)]  # tesla
TILT = 80.0
STEP = 4e-12  # seconds: at this tilt, cmtj does not settle with a longer one


def against_cmtj() -> None:
    model = general.rigid(general.perpendicular(tilt=TILT))
    model = model.with_settings(forward={"history": "follow"})
    own, peer = general.curve_seconds(model, LOOP), "skipped: install cmtj |"
    if find_spec("cmtj"):
        work = partial(general.cmtj_curve, LOOP, TILT, (1, 1), STEP)
        error = np.median(np.abs(work() - model.magnetization(LOOP, **general.TRUTH)))
        theirs = seconds(work)
        peer = f"cmtj, {1e3 * theirs:.1f} ms, off by a median {error:.0e}"
        peer += f" | {theirs / own:.0f} × faster"
    print(f"| A followed loop of rigid layers | {1e6 * own:.0f} µs | {peer} |", flush=True)


def ten_curves() -> None:
    """The likelihood of one simulated curve, and of ten at nearly the same tilt."""

    def likelihood_seconds(count: int) -> float:
        curves = {f"c{i}": {"data": {"tilt": general.TILT + i / 10}} for i in range(count)}
        model = bm.Model.from_settings(general.perpendicular().settings | {"curves": curves})
        fields = dict.fromkeys(curves, general.FIELD)
        data = bm.simulate(model, fields, sigma=0.002, **general.TRUTH)
        prior = bm.LogPrior(model, data)
        points, names = prior.draw(general.BATCH, 1), list(prior.names)
        near = general.TRUTH | {"J3": 0, "J4": 0, "jump_spread": 0.01}
        for name, value in near.items():
            points[:, names.index(name)] = value * np.linspace(0.9, 1.1, general.BATCH)
        return seconds(partial(bm.LogLikelihood(model, data), points)) / general.BATCH

    one, ten = likelihood_seconds(1), likelihood_seconds(10)
    against = f"one curve, {1e3 * one:.2f} ms | {ten / one:.1f} × as long"
    print(f"| A likelihood of ten curves | {1e3 * ten:.1f} ms | {against} |", flush=True)


def measured_loops(baseline: float) -> None:
    title, folder = "A default fit of five measured loops", os.environ.get("BAYESMH_DATA")
    if not folder:
        print(f"| {title} | skipped: set BAYESMH_DATA | | |")
        return
    model = bm.Model.from_toml(
        (MODELS / "soft-film.toml").read_text("utf-8"), Path(folder, "films")
    )
    general.print_fit(title, model, None, baseline)
