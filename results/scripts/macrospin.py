"""Rigid layers reach saturation at a corner, which layers that twist round off."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.arrays import Floats
from bayesmh.report import style
from results.scripts.fitting import FIELD, IDEAL, fit, idealised, load_model, rms_misfit
from results.scripts.page import estimate, table, write_page

FINE_FIELD = np.linspace(0.002, 2.5, 1250)


def build(folder: Path) -> None:
    model = load_model("studies/macrospin")
    rigid = model.with_settings(forward={"solver": "macrospin"})
    Aex = model.nominal["Aex_Co"]
    curves = {
        f"Aex = {Aex:g} pJ/m": model.magnetization(FINE_FIELD),
        f"Aex = {10 * Aex:g} pJ/m": model.magnetization(FINE_FIELD, Aex_Co=10 * Aex),
        "Macrospin": rigid.magnetization(FINE_FIELD),
    }
    published = ("rounded, like the data", "a corner, which the data lack", "")
    rows = [
        (name, words, *_saturation(curve))
        for (name, curve), words in zip(curves.items(), published, strict=True)
    ]
    shortcut = fit(idealised(rigid), bm.simulate(model, FIELD))
    fitted = shortcut.summary()["parameters"]
    write_page(
        folder / "macrospin",
        "What the macrospin model misses",
        _figure(curves),
        """Co(5)/Ru(0.4)/Co(5), **computed** from the published J1, J2 and Aex with Ms = 1400 kA/m
        ([model](../models/studies/macrospin.toml)). The measurement behind the published figure is
        not public.""",
        table(
            ("Layers", "Published", "Saturates at, T", "Last slope, over the first"),
            rows,
        ),
        "The last column is the size of the corner: dM/dB just below saturation, over that at 0 T.",
        "## The cost of the shortcut",
        f"{IDEAL} Here the curve with Aex = {Aex:g} pJ/m is fitted by the macrospin model, which "
        f"misses it by {rms_misfit(shortcut):.2f}% of Ms (rms).",
        table(
            ("mJ/m²", "True", "Macrospin fit"),
            [(J, model.nominal[J], estimate(fitted[J])) for J in ("J1", "J2")],
        ),
    )


def _saturation(curve: Floats) -> tuple[str, str]:
    below = np.flatnonzero(curve < 1 - 1e-9)
    slopes = np.diff(curve[below])
    return f"{FINE_FIELD[below[-1]]:.2f}", f"{slopes[-1] / slopes[0]:.2f}"


@style.journal_style()
def _figure(curves: dict[str, Floats]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.5)
    left, right = figure.subplots(1, 2)
    for (name, curve), line in zip(curves.items(), ("-", "--", ":"), strict=True):
        left.plot(FINE_FIELD, curve, line, label=name)
        right.plot(FINE_FIELD, np.gradient(curve, FINE_FIELD), line)
    left.set(xlabel=style.FIELD_LABEL, ylabel=style.MAGNETIZATION_LABEL)
    left.legend(title="Computed")
    right.set(xlabel=style.FIELD_LABEL, ylabel=r"Slope of $M/M_\mathrm{s}$ (1/T)")
    return figure
