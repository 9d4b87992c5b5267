"""Whether the default intervals hold: on measured curves, from the prior, and under flaws."""

import time
from itertools import combinations
from pathlib import Path

import numpy as np

import bayesmh as bm
from bayesmh.studies.parallel import map_tasks
from notebooks.measured import measured_file
from results.scripts.fitting import Entry, fit, load_model
from results.scripts.flaws import FIELD, FLAWS, MODEL, NOISE, RANGES, flawed_curve
from results.scripts.page import estimate, table, warning_codes, write_page

NAMES = tuple(RANGES)
WINDOWS = (0.205, 0.505, 0.805)
CURVES = 40  # with each flaw
PRIOR_CURVES = 200
PRIORS = {"coupling": {"J1": [1, 4], "J2": [0.2, 2]}, "materials": {"Co": {"Aex": [10, 40]}}}


def build(folder: Path) -> None:
    measured = [*_windows(), *_sample_f()]
    model = MODEL.with_settings(**PRIORS)
    calibration = bm.calibrate(model, field=FIELD, sigma=NOISE, simulations=PRIOR_CURVES)
    write_page(
        folder / "intervals",
        "Do the intervals hold?",
        calibration.plot(),
        f"""All fits here use the default noise model, with Ms fixed. First, `bayesmh calibrate` on
        {PRIOR_CURVES} curves of Co(4)/SL/Co(4), **simulated** from the prior and the model: J1 from
        1 to 4 and J2 from 0.2 to 2 mJ/m², Aex from 10 to 40 pJ/m, {len(FIELD)} fields from
        {FIELD[0]:g} to {FIELD[-1]:g} T, and noise near {NOISE:.2%}.""",
        *_calibration(calibration.summary()),
        *_flaws(),
        *measured,
    )


def _calibration(summary: Entry) -> list[str]:
    rows = [
        (
            name,
            *(f"{share:.1%}" for share in entry["coverage"].values()),
            f"{entry['uniform_p']:.2f}",
        )
        for name, entry in summary["parameters"].items()
    ]
    headings = ("", "50% interval covers", "68%", "95%", "p of uniform ranks")
    counts = f"""Fits that ran out of steps, and are counted all the same:
        {summary["not_converged"]}. Fits that failed: {summary["failed"]}."""
    return [table(headings, rows), counts]


def trial(case: tuple[str, int]) -> Entry:
    """One flawed curve, fitted under the default noise and under white noise."""
    truth, data = flawed_curve(*case)
    found = {}
    for noise in ("robust", "white"):
        start, model = time.process_time(), MODEL.with_settings(noise={"model": noise})
        summary = bm.fit(model, data, max_steps=2000, progress=False).summary()
        fitted = summary["parameters"]
        found[noise] = {
            "covers": [fitted[n]["low"] <= truth[n] <= fitted[n]["high"] for n in NAMES],
            "width": [fitted[n]["sd"] / truth[n] for n in NAMES],
            "warned": bool(summary["warnings"]),
            "converged": summary["converged"],
            "seconds": time.process_time() - start,
        }
    return found


def _flaws() -> list[str]:
    cases = [(name, seed) for name in FLAWS for seed in range(CURVES)]
    trials = list(map_tasks(trial, cases))

    def column(flaw: str, noise: str, key: str) -> np.ndarray:
        pairs = zip(cases, trials, strict=True)
        return np.array([found[noise][key] for (name, _), found in pairs if name == flaw])

    rows = [
        (
            flaw.description,
            *(f"{share:.1%}" for share in column(name, "robust", "covers").mean(axis=0)),
            f"{np.median(column(name, 'robust', 'width')[:, 0]):.2%}",
            f"{column(name, 'robust', 'warned').mean():.0%}",
            f"{column(name, 'white', 'covers')[:, 0].mean():.1%}",
        )
        for name, flaw in FLAWS.items()
    ]
    robust, white = (column("none", noise, "width") for noise in ("robust", "white"))
    widths = [
        (name, *(f"{w:.2%}" for w in (np.median(own), own.max(), np.median(least))))
        for name, own, least in zip(NAMES, robust.T, white.T, strict=True)
    ]
    cost = np.median(column("none", "robust", "seconds") / column("none", "white", "seconds"))
    unconverged = sum(not found["robust"]["converged"] for found in trials)
    headings = ("Flaw", "J1 covered", "J2", "Aex", "σ of J1", "Warned", "J1 covered, white noise")
    return [
        "## Flaws that the model file does not name",
        f"""{CURVES} **simulated** curves a row, at the same fields and noise, with J1 from 2 to
        3.5, J2 from 0.8 to 1.6 and Aex from 20 to 30, fitted under the default priors. Coverage is
        of the 95% interval, and is itself uncertain by about 4 points. Default fits that ran
        out of 2,000 steps are counted: {unconverged} of {len(trials)}. The last three rows mark the
        method's limits.""",
        table(headings, rows),
        "The price of that safety is the width on the flawless curves:",
        table(("σ", "Default, median", "Default, largest", "White noise, median"), widths),
        f"Within one process, a default fit of these took {cost:.1f} times a white one (median).",
    ]


def _windows() -> list[str]:
    model = load_model("co-saf")
    data = model.read_data(measured_file("co-saf.txt"))
    fits = [fit(model.with_settings(data={"min_field": B}), data).summary() for B in WINDOWS]
    entries = [summary["parameters"] for summary in fits]
    rows = [
        (
            f"From {start} T",
            *(estimate(fitted[name]) for name in NAMES),
            f"{fitted['J1']['sd'] / fitted['J1']['median']:.1%}",
            warning_codes(summary),
        )
        for start, summary, fitted in zip(WINDOWS, fits, entries, strict=True)
    ]
    gaps = [
        max(
            abs(a[name]["median"] - b[name]["median"]) / np.hypot(a[name]["sd"], b[name]["sd"])
            for a, b in combinations(entries, 2)
        )
        for name in NAMES
    ]
    rows.append(("Largest gap, in combined σ", *(f"{gap:.1f}" for gap in gaps), "", ""))
    return [
        "## The measured curves",
        """Both were **measured** by the group of E. Wadge et al. at Simon Fraser University.
        co-saf.txt in three field windows:""",
        table(("Window", "J1", "J2", "Aex", "σ of J1", "Warnings"), rows),
    ]


def _sample_f() -> list[str]:
    model = load_model("sample-f").with_settings(
        materials={"Co": {"Ms": 1400, "Aex": 27.5}, "Co85Ru15": {"Ms": 774, "Aex": 7.2}},
        coupling=None,
        data={"min_field": 0.2},
    )
    summary = fit(model, bm.read(measured_file("sample-f.dat"))).summary()
    J1 = summary["parameters"]["J1"]
    return [
        f"""The raw sample-f.dat from 0.2 T, with the published materials fixed, gives J1 from
        {J1["low"]:.1f} to {J1["high"]:.1f} mJ/m² (95%), and the warnings
        {warning_codes(summary)}."""
    ]
