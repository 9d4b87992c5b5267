"""Whether a richer coupling law explains the cobalt curve's misfit, and narrows its intervals."""

from pathlib import Path

from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from results.scripts.fitting import misfit, rms_misfit
from results.scripts.page import CREDIT, estimate, table, warning_codes, write_page
from results.scripts.windows import (
    AGREEMENT,
    NAMES,
    WINDOWS,
    fit_windows,
    largest_gap,
    plot_intervals,
)

LAWS = {"Spread": {"spread": [0, 0.5]}, "J3 and J4": {"J3": [-1, 1], "J4": [-1, 1]}}
NOISES = ("white", "ar1", "robust")

Fits = dict[tuple[str, str], list[bm.Result]]  # by law and noise, one fit a window


def build(folder: Path) -> None:
    fits = {
        (law, noise): fit_windows(coupling=coupling, noise={"model": noise})
        for law, coupling in LAWS.items()
        for noise in NOISES
    }
    write_page(
        folder / "coupling-laws",
        "Coupling laws for the cobalt curve",
        _figure(fits),
        f"""[The cobalt curve](co-saf.md) again, with a lateral `spread` of the coupling (uniform
        from 0 to 0.5), or with `J3` and `J4` (each from −1 to 1 mJ/m²). {CREDIT} `white` and
        `ar1` (correlated) noise take the new law as exact; `robust`, the default, allows for
        further flaws. The upper panels show the white fits' misfit from {WINDOWS[0]} T, and the
        lower ones 95% intervals.""",
        *(block for law in LAWS for block in (f"## {law}", _table(law, fits))),
        f"J is in mJ/m², Aex in pJ/m, and the rms misfit in percent of Ms. {AGREEMENT}",
        "## How narrow can the intervals be?",
        table(
            ("Law", "Noise", *(f"sd of {name}" for name in NAMES), "Largest gap", "Windows agree"),
            [(law, f"`{noise}`", *_precision(results)) for (law, noise), results in fits.items()],
        ),
        f"""The standard deviations are those from {WINDOWS[0]} T. Only a row whose windows agree
        may be believed. A spread leaves a wave in the misfit, so it is not the main flaw. J3 and J4
        remove nearly all of it, but taken as exact they still do not reconcile the windows.""",
        f"""**Aex depends on the law.** From {WINDOWS[0]} T under white noise it is
        {_stiffness(fits["Spread", "white"])} pJ/m with a spread, and
        {_stiffness(fits["J3 and J4", "white"])} with the harmonics. A twist in the layers and a
        harmonic in the coupling bend the curve alike. With the harmonics free and further flaws
        allowed, this curve gives Aex only a lower limit. An Aex from the usual law rests on the
        assumption that J3 and J4 are small.""",
    )


def _precision(results: list[bm.Result]) -> tuple[str, ...]:
    fitted = results[0].summary()["parameters"]
    shares = (f"{fitted[name]['sd'] / fitted[name]['median']:.1%}" for name in NAMES)
    gap = max(largest_gap(results, name) for name in NAMES)
    return *shares, f"{gap:.1f}", "yes" if gap < 2 else "no"


def _stiffness(results: list[bm.Result]) -> str:
    return estimate(results[0].summary()["parameters"]["Aex_Co"])


def _table(law: str, fits: Fits) -> str:
    names, rows = (*NAMES, *LAWS[law]), []
    for noise in NOISES:
        results = fits[law, noise]
        for start, result in zip(WINDOWS, results, strict=True):
            summary = result.summary()
            values = (estimate(summary["parameters"][name]) for name in names)
            rms = f"{rms_misfit(result):.2f}" if noise == "white" else ""
            rows.append((f"`{noise}`", start, *values, rms, warning_codes(summary)))
        gaps = (f"**{largest_gap(results, name):.1f}**" for name in names)
        rows.append((f"`{noise}`", "**gap**", *gaps, "", ""))
    return table(("Noise", "From, T", *names, "Misfit", "Warnings"), rows)


@style.journal_style()
def _figure(fits: Fits) -> Figure:
    figure = style.new_figure(style.PAGE, 4.8)
    upper, lower = figure.subfigures(2, height_ratios=(2, 2.8))
    for axes, law in zip(upper.subplots(1, len(LAWS), sharey=True), LAWS, strict=True):
        axes.plot(*misfit(fits[law, "white"][0]), "o", color=style.GREY, ms=1.8, mew=0)
        axes.axhline(0, color=style.INK, lw=0.5)
        axes.set(title=f"{law} (data: E. Wadge et al.)", xlabel=style.FIELD_LABEL)
    upper.axes[0].set_ylabel(r"Measured less fitted (% $M_\mathrm{s}$)")
    panels = lower.subplots(1, len(NAMES))
    plot_intervals(panels, {", ".join(key): results for key, results in fits.items()})
    lower.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(LAWS)
    )
    return figure
