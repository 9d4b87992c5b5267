"""All seven samples in one fit, on simulated curves."""

import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.execution.threads import core_count
from bayesmh.report import style
from results.scripts.fitting import FIELD, NOISE, Entry, fit, load_model
from results.scripts.page import estimate, interval, table, warning_codes, write_page

NOISES = {"white": "White noise", "robust": "Default noise"}


def build(folder: Path) -> None:
    model = load_model("joint")
    data = {
        name: bm.simulate(model, FIELD, sample=name, sigma=NOISE, seed=seed)
        for seed, name in enumerate(model.samples, start=1)
    }
    summaries, runs = {}, []
    for noise, label in NOISES.items():
        start = time.process_time()
        summaries[label] = fit(model.with_settings(noise={"model": noise}), data).summary()
        runs.append(_run(label, summaries[label], model.nominal, time.process_time() - start))
    rows = [
        (f"`{name}`", truth, *(cell for s in summaries.values() for cell in _cells(s, name)))
        for name, truth in model.nominal.items()
    ]
    write_page(
        folder / "joint",
        "Seven samples in one fit",
        _figure(summaries, model.nominal),
        f"""The publication fits A, B and C, and then holds their Aex fixed in D to G. Here all
        seven share their materials in one fit ([model](../models/joint.toml)). The curves are
        **simulated** from the published values, at {len(FIELD)} fields from 0.2 to 7 T with
        {NOISE:.1%} of white noise. Each Ms has its published uncertainty of 1%, and each sample its
        own scale, slope and noise. Both fits converged; the times are for BAYESMH_THREADS =
        {core_count()}.""",
        table(
            ("", "Parameters", "Processor time", "Largest R-hat", "Truths in the 95%", "Warnings"),
            runs,
        ),
        table(
            ("", "Published, and true here", *(h for n in summaries for h in (n, "95%"))),
            rows,
        ),
        """Aex is in pJ/m and J in mJ/m². The published standard deviations of J1, 0.001 to 0.007,
        count noise alone. Ours include Ms, whose 1% is 1% of every J and Aex. The simulated Ms are
        the published ones, so that part of the width is not used up.""",
        """**Under the default law, seven curves tell little more of Aex than one.** Each sample has
        its own J3 and J4, which imitate a twist. The stiffnesses lean high, and every J2 that
        shares one moves with it, so the intervals that miss are not independent.""",
    )


def _run(
    label: str, summary: Entry, truths: dict[str, float], seconds: float
) -> tuple[object, ...]:
    fitted = summary["parameters"]
    covered = sum(fitted[n]["low"] <= truth <= fitted[n]["high"] for n, truth in truths.items())
    r_hat = max(entry["r_hat"] for entry in fitted.values())
    share = f"{covered} of {len(truths)}"
    return label, len(fitted), f"{seconds:.0f} s", f"{r_hat:.3f}", share, warning_codes(summary)


def _cells(summary: Entry, name: str) -> tuple[str, str]:
    return estimate(summary["parameters"][name]), interval(summary["parameters"][name])


@style.journal_style()
def _figure(summaries: dict[str, Entry], truths: dict[str, float]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.9)
    axes = figure.subplots()
    places, true = np.arange(len(truths)), np.array(list(truths.values()))
    for shift, (label, summary) in zip((-0.13, 0.13), summaries.items(), strict=True):
        entries = [summary["parameters"][name] for name in truths]
        ends = np.array([[entry[key] for entry in entries] for key in ("low", "median", "high")])
        low, median, high = 100 * (ends / true - 1)
        axes.errorbar(places + shift, median, (median - low, high - median), fmt="o", label=label)
    axes.axhline(0, color=style.INK, lw=0.5)
    axes.set_yscale("symlog", linthresh=10)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set_xticks(places, [entry["label"] for entry in entries], rotation=45, ha="right")
    axes.set(ylabel="Fitted less true (%)", title="Simulated curves: medians and 95% intervals")
    axes.legend(loc="upper right", ncols=2)
    return figure
