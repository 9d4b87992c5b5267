"""Whether the default intervals hold, on simulated curves with flaws."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binom

import bayesmh as bm
from bayesmh.arrays import Floats
from bayesmh.execution.parallel import map_tasks
from bayesmh.report import style
from results.scripts.flaws import FIELD, FLAWS, NOISE, RANGES, flawed_curve
from results.scripts.page import table, write_page

NAMES = tuple(RANGES)
ORDER = ("measured", "none", "spread", "impurity", "correlated", "spikes", "J3")
LIMITS = ("large impurity", "hard impurity")
MAX_STEPS = 2000

Columns = dict[str, Floats]  # one row a curve


def build(folder: Path) -> None:
    cases = [(name, seed) for name in (*ORDER, *LIMITS) for seed in range(FLAWS[name].curves)]
    trials: dict[str, list[Columns]] = {}
    for (name, _), found in zip(cases, map_tasks(trial, cases), strict=True):
        trials.setdefault(name, []).append(found)
    flaws = {
        n: {key: np.array([t[key] for t in own]) for key in own[0]} for n, own in trials.items()
    }
    widths = [
        (name, *(f"{np.median(own[key][:, i]):.2%}" for own, key in _width_columns(flaws)))
        for i, name in enumerate(NAMES)
    ]
    unconverged = sum(int((~own["converged"]).sum()) for own in flaws.values())
    headings = ("Flaw", "Curves", "J1 covered", "J2", "Aex", "σ of J1", "Publishable")
    write_page(
        folder / "intervals",
        "Do the intervals hold?",
        _figure(flaws["measured"]["ranks"]),
        f"""Every curve here is **simulated**: Co(4)/SL/Co(4) with J1 from 2 to 3.5 and J2 from 0.8
        to 1.6 mJ/m², Aex from 20 to 30 pJ/m, {len(FIELD)} fields from {FIELD[0]:g} to
        {FIELD[-1]:g} T, and {NOISE:.2%} of noise. Each is fitted with the defaults and Ms fixed.
        The first row has the flaws of the measured curves: dJ1 is 13 to 27% of J1, J3 is 1 to 3% of
        J1 with either sign, and J4 is 0.3 to 0.7 of that. Half of its stacks are Co(4)/SL/Co(2.8).
        The figure shows where its truths fell in the posterior: flat is right.""",
        table((*headings, "J1 covered, white noise"), [_row(n, own) for n, own in flaws.items()]),
        f"""Coverage is of the 95% interval; by chance alone it varies by 2 points among 100 curves,
        and by 3.5 among 40. Fits that ran out of {MAX_STEPS:,} steps are counted: {unconverged} of
        {len(cases)}. The last two rows mark the method's limits. The priors were chosen from the
        measured curves and a linearised model, and not from these curves.""",
        "The median standard deviations, as shares of the value:",
        table(("", "Measured flaws", "Flawless", "Flawless, white noise"), widths),
    )


def trial(case: tuple[str, int]) -> Columns:
    """One flawed curve, fitted under the default noise and under white noise."""
    model, truth, data = flawed_curve(*case)
    found = {}
    for prefix, noise in (("white ", "white"), ("", "robust")):
        fitted = model.with_settings(noise={"model": noise})
        result = bm.fit(fitted, data, max_steps=MAX_STEPS, progress=False)
        found[f"{prefix}ranks"] = np.array([np.mean(result.draws[n] < truth[n]) for n in NAMES])
        found[f"{prefix}width"] = np.array([result.draws[n].std() / truth[n] for n in NAMES])
    return found | {key: np.array(result.summary()[key]) for key in ("converged", "publishable")}


def _width_columns(flaws: dict[str, Columns]) -> list[tuple[Columns, str]]:
    return [(flaws["measured"], "width"), (flaws["none"], "width"), (flaws["none"], "white width")]


def _row(name: str, own: Columns) -> tuple[object, ...]:
    covered, white = (np.mean(abs(own[k] - 0.5) <= 0.475, axis=0) for k in ("ranks", "white ranks"))
    return (
        *(FLAWS[name].description, len(own["ranks"])),
        *(f"{share:.1%}" for share in covered),
        f"{np.median(own['width'][:, 0]):.2%}",
        f"{own['publishable'].mean():.0%}",
        f"{white[0]:.1%}",
    )


@style.journal_style()
def _figure(ranks: Floats) -> Figure:
    figure = style.new_figure(style.PAGE, 2.1)
    panels = figure.subplots(1, len(NAMES), sharey=True)
    for axes, label, own in zip(
        panels, ("$J_1$", "$J_2$", r"$A_\mathrm{ex}$"), ranks.T, strict=True
    ):
        axes.axhspan(*binom.interval(0.95, len(own), 0.1), color="#e8e8e8", lw=0)
        axes.hist(own, np.linspace(0, 1, 11), histtype="step", lw=1.2)
        axes.set(xlabel=f"Rank of the true {label}", xlim=(0, 1))
    panels[0].set_ylabel("Simulated curves")
    return figure
