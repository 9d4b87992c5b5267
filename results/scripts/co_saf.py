"""The measured cobalt curve: one sample, three field windows, two noise models."""

from pathlib import Path

from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from results.scripts.fitting import Entry, load_model, misfit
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
        table(
            (
                "Noise",
                "From, T",
                "J1, mJ/m²",
                "J2, mJ/m²",
                "Aex, pJ/m",
                "σ of J1",
                "Misfit",
                "Warnings",
            ),
            rows,
        ),
        AGREEMENT,
        f"""The misfit is the worst of 20 bins of field, as a share of the film's moment. Under
        white noise the answer depends on the window by many times its own error, because the
        two-term law misses the curve by a smooth wave. The default law takes it to the noise, with
        {_small_terms(fits["Default"][0])} mJ/m² in the first window. The sizes in the default
        priors come from this curve and [sample F's](sample-f.md), so only
        [the simulations](intervals.md) test them independently. Any error in Ms adds the same share
        to J1, J2 and Aex.""",
        f"""**Beside the publication.** Its sample A has the same nominal stack, with J1 =
        {published["J1"]}, J2 = {published["J2"]} and Aex = {published["Aex_Co"]}. This file comes
        from another of the authors' repositories, and we do not know it to be that sample, so the
        values need not agree.""",
    )


def _rows(noise: str, results: list[bm.Result]) -> list[tuple[object, ...]]:
    summaries = [result.summary() for result in results]
    return [
        *(
            (noise, start, *(estimate(s["parameters"][n]) for n in NAMES), *_checks(s))
            for start, s in zip(WINDOWS, summaries, strict=True)
        ),
        (noise, "**gap**", *(f"**{largest_gap(results, n):.1f}**" for n in NAMES), "", "", ""),
    ]


def _checks(summary: Entry) -> tuple[str, ...]:
    J1, misfit = summary["parameters"]["J1"], summary["samples"][0]["misfit"]
    return f"{J1['sd'] / J1['median']:.2%}", f"{misfit:.3%}", warning_codes(summary)


def _small_terms(result: bm.Result) -> str:
    fitted = result.summary()["parameters"]
    return ", ".join(f"{name} = {estimate(fitted[name])}" for name in ("J3", "J4", "dJ1"))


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
    for (noise, results), colour in zip(fits.items(), style.COLOURS, strict=False):
        right.plot(*misfit(results[0]), label=noise, **points | {"color": colour})
    right.legend()
    right.axhline(0)
    right.set(xlabel=style.FIELD_LABEL, ylabel=r"Measured less fitted (% $M_\mathrm{s}$)")
    panels = lower.subplots(1, len(NAMES))
    plot_intervals(panels, {f"{noise} noise": results for noise, results in fits.items()})
    lower.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
