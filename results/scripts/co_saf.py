"""The measured cobalt curve: one sample, three field windows, two noise models."""

from pathlib import Path

from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from results.scripts.fitting import load_model, misfit, rms_misfit
from results.scripts.page import CREDIT, estimate, table, warning_codes, write_page
from results.scripts.windows import (
    AGREEMENT,
    NAMES,
    WINDOWS,
    fit_windows,
    largest_gap,
    plot_intervals,
)


def build(folder: Path) -> None:
    fits = {"White": fit_windows(noise={"model": "white"}), "Default": fit_windows()}
    rows = [row for noise, results in fits.items() for row in _rows(noise, results)]
    published = load_model("sample-a").nominal
    write_page(
        folder / "co-saf",
        "A measured cobalt curve",
        _figure(fits),
        f"""Co(4)/SL/Co(4), in `co-saf.txt`. {CREDIT} Ms is held at their 1375.83 kA/m, and the
        scale, the substrate's slope and the noise are fitted ([model](../models/co-saf.toml)). The
        lower panels show 95% intervals.""",
        table(("Noise", "From, T", "J1, mJ/m²", "J2, mJ/m²", "Aex, pJ/m", "Warnings"), rows),
        AGREEMENT,
        f"""Under white noise the answer depends on the window by many times its own error, because
        the misfit ({rms_misfit(fits["White"][0]):.2f}% of Ms, rms, in the first window) is a smooth
        wave and not noise. The default noise model has a term for that.
        [Coupling laws](coupling-laws.md) looks for its cause, and [intervals](intervals.md) tests
        the term. Any error in Ms adds the same share to J1, J2 and Aex.""",
        f"""**Beside the publication.** Its sample A has the same nominal stack, with J1 =
        {published["J1"]}, J2 = {published["J2"]} and Aex = {published["Aex_Co"]}. This file comes
        from another of the authors' repositories, and we do not know it to be that sample, so the
        values need not agree.""",
    )


def _rows(noise: str, results: list[bm.Result]) -> list[tuple[object, ...]]:
    summaries = [result.summary() for result in results]
    return [
        *(
            (noise, start, *(estimate(s["parameters"][n]) for n in NAMES), warning_codes(s))
            for start, s in zip(WINDOWS, summaries, strict=True)
        ),
        (noise, "**gap**", *(f"**{largest_gap(results, n):.1f}**" for n in NAMES), ""),
    ]


@style.journal_style()
def _figure(fits: dict[str, list[bm.Result]]) -> Figure:
    figure = style.new_figure(style.PAGE, 4.6)
    upper, lower = figure.subfigures(2)
    left, right = upper.subplots(1, 2)
    white = fits["White"][0]
    curve = white.fitted_curve()
    scale, background = curve.scale.mean(), curve.background.mean(axis=0)
    points = {"color": style.GREY, "marker": "o", "ls": "", "ms": 1.8, "mew": 0}
    left.plot(curve.field, (curve.moment - background) / scale, label="Measured", **points)
    left.plot(curve.field, curve.film.mean(axis=0) / scale, label=f"White fit from {WINDOWS[0]} T")
    left.set(xlabel=style.FIELD_LABEL, ylabel=style.MAGNETIZATION_LABEL)
    left.legend(title="Data: E. Wadge et al.")
    right.plot(*misfit(white), **points)
    right.axhline(0)
    right.set(xlabel=style.FIELD_LABEL, ylabel=r"Measured less fitted (% $M_\mathrm{s}$)")
    panels = lower.subplots(1, len(NAMES))
    plot_intervals(panels, {f"{noise} noise": results for noise, results in fits.items()})
    lower.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
