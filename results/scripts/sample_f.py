"""The measured curve of sample F, prepared as its authors do, and raw."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from notebooks.measured import measured_file
from results.scripts.fitting import fit, load_model, misfit
from results.scripts.nested import nested_draws
from results.scripts.page import CREDIT, estimate, interval, table, warning_codes, write_page

PUBLISHED = {"J1": "2.851(6)", "J2": "1.761(7)"}
PUBLISHED_MATERIALS = {"Co": {"Ms": 1400, "Aex": 27.5}, "Co85Ru15": {"Ms": 774, "Aex": 7.2}}

VALLEY = 3.5  # the J1 between the two modes
# A reference fit by the authors' own code: its settings, the line taken off its curve, its result.
TAIL, STRIDE = 200, 25
REFERENCE = {
    "materials": {"Co": {"Ms": 1389, "Aex": 28.4}, "Co85Ru15": {"Ms": 768, "Aex": 5.0}},
    "forward": {"transition": "inner"},
    "instrument": {"scale": 1, "slope": 0},
    "noise": {"model": "white", "sigma": 0.00177},
}
REFERENCE_LINE = (-4.911457e-5, 3.771326e-4)  # emu/T and emu
REFERENCE_RESULT = {"J1": "2.9788(53)", "J2": "1.7628(62)"}


def build(folder: Path) -> None:
    model = load_model("sample-f").with_settings(
        materials=PUBLISHED_MATERIALS, coupling={"J1": [0, 20], "J2": [0, 10]}
    )
    raw = model.read_data(measured_file("sample-f.dat")).select(min_field=0.205)
    reference, white = (
        model.with_settings(**REFERENCE),
        model.with_settings(noise={"model": "white"}),
    )
    lines = {"the same line": REFERENCE_LINE} | {
        f"our line through {tail} points": _line(raw, tail) for tail in (TAIL, TAIL // 2, 2 * TAIL)
    }
    prepared = {name: fit(reference, _prepare(raw, *line)) for name, line in lines.items()}
    slope, scale = _line(raw)
    saturated = white.with_settings(instrument={"slope": slope, "scale": scale})
    open_model = bm.Model(
        model.settings["stack"],
        materials={"Co": PUBLISHED_MATERIALS["Co"], "Co85Ru15": {"Ms": 774}},
    )
    raw_fits = {
        "Saturation assumed, white noise": fit(saturated, raw),
        "Fitted slope, white noise": fit(white, raw),
        "Fitted slope, default noise": fit(open_model, raw),
    }
    write_page(
        folder / "sample-f",
        "The measured curve of sample F",
        _figure(raw_fits),
        f"""Co(4)/SL/Co(0.8)/Co85Ru15(3.2), in `sample-f.dat`: the one public measurement of samples
        A to G ([model](../models/sample-f.toml)). {CREDIT} J is in mJ/m².""",
        "## Prepared",
        f"""The authors take the film as saturated over the {TAIL} points at the highest fields.
        They remove the straight line's slope there, normalise, and fit every {STRIDE}th point from
        0.2 T up to that tail. Below the first row, Co is held at 1389 kA/m and 28.4 pJ/m and
        Co85Ru15 at 768 and 5.0, with the `inner` rule and white noise of 0.00177.""",
        table(
            ("", "J1", "J2", "χ²ν"),
            [
                ("Published, with other materials", *PUBLISHED.values(), "8.0"),
                ("The authors' code, on the public file", *REFERENCE_RESULT.values(), ""),
                *(_prepared_row(name, result) for name, result in prepared.items()),
            ],
        ),
        f"""On the same prepared curve the two codes agree, and neither gives the published J1. The
        last three rows change only the line: our own through {TAIL} points differs from the first
        by {abs(_line(raw)[0] / REFERENCE_LINE[0] - 1):.1%} in slope. The choice of line is an error
        which the small standard deviations leave out.""",
        "## Raw",
        f"""All {len(raw):,} points above 0.205 T, with the published materials held and the
        `outer` rule; the default fit leaves the alloy's Aex free. The first fit takes its scale and
        slope from the line through the tail.""",
        table(
            ("", "J1", "J1, 95%", "J2", "Saturates at, T", "Misfit", "Warnings"),
            [_raw_row(name, result) for name, result in raw_fits.items()],
        ),
        """The misfit is the worst of 20 bins of field, as a share of the film's moment. The
        two-term law can round the approach to saturation only by never saturating, so with the
        slope free it needs a far larger J1. The default law rounds it by an uneven J1, and has two
        modes:""",
        *_modes(raw_fits["Fitted slope, default noise"], open_model, raw),
        """One mode agrees with the published J1. The curve alone does not exclude the other, in
        which the film is not yet saturated at 7 T and the tail's slope is partly its own. The
        sample's area, or the bare substrate's slope, would decide.""",
    )


def _modes(result: bm.Result, model: bm.Model, raw: bm.Measurement) -> list[str]:
    rows = [
        (f"{mode['weight']:.0%}", *(f"{mode['medians'][name]:.2f}" for name in ("J1", "J2", "dJ1")))
        for mode in result.summary()["modes"]
    ]
    draws, weights, effective = nested_draws(model, raw)
    ours, theirs = (
        np.mean(result.draws["J1"] < VALLEY),
        np.average(draws["J1"] < VALLEY, 0, weights),
    )
    return [
        table(("Weight", "J1", "J2", "dJ1"), rows),
        f"""Of the fit's draws, {ours:.1%} have J1 below {VALLEY}. Nested sampling of the same
        likelihood (nautilus, {effective:,.0f} effective draws) gives {theirs:.1%}.""",
    ]


def _prepare(raw: bm.Measurement, slope: float, scale: float) -> bm.Measurement:
    """M/Ms in rising field, if the saturated film and its substrate lie on this line."""
    kept = np.arange(len(raw))[::-1][:-TAIL:STRIDE]  # the sweep runs down from 7 T
    reduced = (raw.moment - slope * raw.field) / scale
    return bm.Measurement(raw.field[kept], reduced[kept], moment_unit="M/Ms")


def _line(raw: bm.Measurement, tail: int = TAIL) -> tuple[float, float]:
    slope, intercept = np.polyfit(raw.field[:tail], raw.moment[:tail], 1)
    return float(slope), float(intercept)


def _prepared_row(name: str, result: bm.Result) -> tuple[str, ...]:
    summary = result.summary()
    couplings = (estimate(summary["parameters"][J]) for J in PUBLISHED)
    return f"Ours, with {name}", *couplings, f"{summary['chi2_reduced']:.1f}"


def _raw_row(name: str, result: bm.Result) -> tuple[str, ...]:
    summary = result.summary()
    J1, J2, sample = summary["parameters"]["J1"], summary["parameters"]["J2"], summary["samples"][0]
    return (
        *(name, estimate(J1), interval(J1), estimate(J2), f"{sample['saturation_field']:.1f}"),
        f"{sample['misfit']:.2%}",
        warning_codes(summary),
    )


@style.journal_style()
def _figure(fits: dict[str, bm.Result]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.7)
    curves, misfits, couplings = figure.subplots(1, 3)
    for (name, result), colour in zip(fits.items(), style.COLOURS, strict=False):
        J1, J2 = (result.draws[J].ravel() for J in PUBLISHED)
        is_white = result.summary()["samples"][0]["noise"] == "white"
        look = {"ms": 4, "zorder": 3} if is_white else {"ms": 1.5}
        couplings.plot(J1, J2, "o", color=colour, mew=0, label=name, **look)
        if is_white:
            curve = result.fitted_curve()
            reduced = (curve.moment - curve.background.mean(axis=0)) / curve.scale.mean()
            curves.plot(curve.field, reduced, ".", color=colour, ms=1.5, mew=0)
            misfits.plot(*misfit(result), ".", color=colour, ms=1.5, mew=0)
    curves.axhline(1, color=style.INK, lw=0.5)
    curves.set(xlabel=style.FIELD_LABEL, ylabel=style.MAGNETIZATION_LABEL)
    curves.text(0.95, 0.06, "Data: E. Wadge et al.", ha="right", transform=curves.transAxes)
    misfits.set(xlabel=style.FIELD_LABEL, ylabel=r"Measured less fitted (% $M_\mathrm{s}$)")
    couplings.set(xlabel="$J_1$ (mJ/m²)", ylabel="$J_2$ (mJ/m²)", title="Posterior draws")
    figure.legend(loc="outside lower center", ncols=3, markerscale=1.5)
    return figure
