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
NOISES = ("white", "robust")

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
        from 0 to 0.5), or with `J3` and `J4` (each from −1 to 1 mJ/m²). {CREDIT} `white` noise
        takes the new law as exact; `robust`, the default, allows for further flaws. The upper
        panels show the white fits' misfit, and the lower ones 95% intervals.""",
        *(block for law in LAWS for block in (f"## {law}", _table(law, fits))),
        f"J is in mJ/m², Aex in pJ/m, and the rms misfit in percent of Ms. {AGREEMENT}",
    )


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
    figure = style.new_figure(style.PAGE, 4.4)
    upper, lower = figure.subfigures(2, height_ratios=(2, 2.4))
    for axes, law in zip(upper.subplots(1, len(LAWS), sharey=True), LAWS, strict=True):
        axes.plot(*misfit(fits[law, "white"][0]), "o", color=style.GREY, ms=1.8, mew=0)
        axes.axhline(0, color=style.INK, lw=0.5)
        axes.set(title=f"{law} (data: E. Wadge et al.)", xlabel=style.FIELD_LABEL)
    upper.axes[0].set_ylabel(r"Measured less fitted (% $M_\mathrm{s}$)")
    panels = lower.subplots(1, len(NAMES))
    plot_intervals(panels, {", ".join(key): results for key, results in fits.items()})
    lower.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
