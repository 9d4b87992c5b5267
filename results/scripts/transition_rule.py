"""How far the stiffness of the one bond between two layers moves the curve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bayesmh.arrays import Floats
from bayesmh.report import style
from results.scripts.fitting import load_model
from results.scripts.page import table, write_page

FIELD = np.linspace(0.01, 15, 1500)  # the thinnest stack saturates above 10 T
THICKNESSES = (0.4, 1, 2)
ORDERS = {
    "Soft layer at the spacer": ("Stiff", "Soft"),
    "Stiff layer at the spacer": ("Soft", "Stiff"),
}


def build(folder: Path) -> None:
    shifts = {name: [_shift(*order, t) for t in THICKNESSES] for name, order in ORDERS.items()}
    rows = [(name, *(f"{np.abs(s).max():.2f}%" for s in row)) for name, row in shifts.items()]
    write_page(
        folder / "transition-rule",
        "The transition rule and the curve",
        _figure(shifts),
        """A symmetric stack with two layers a side, of Aex 30 and 6 pJ/m, with J1 = 3 and J2 = 1.5
        mJ/m² ([model](../models/studies/transition-rule.toml)). The curves are **computed** with
        the bond between the layers at either value. Both layers have one Ms here, and we try both
        orders. The table gives the largest difference, as a share of Ms.""",
        table(
            ("Each layer", *(f"{t:g} nm" for t in THICKNESSES)),
            [("Published", "1% at most", "less", "less"), *rows],
        ),
        """A shift this small can still move a fitted Aex by several standard deviations: see
        [transition bounds](transition-bounds.md).""",
    )


def _shift(outer: str, inner: str, t: float) -> Floats:
    """M/Ms under `inner` less that under `outer`, in percent."""
    model = load_model("studies/transition-rule").with_settings(
        stack=f"{outer}({t})/{inner}({t})/SL/{inner}({t})/{outer}({t})"
    )
    first, second = (model.with_settings(forward={"transition": r}) for r in ("inner", "outer"))
    return 100 * (first.magnetization(FIELD) - second.magnetization(FIELD))


@style.journal_style()
def _figure(shifts: dict[str, list[Floats]]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.4)
    panels = figure.subplots(1, 2)
    for axes, (name, row) in zip(panels, shifts.items(), strict=True):
        for t, shift in zip(THICKNESSES, row, strict=True):
            axes.plot(FIELD, shift, label=f"{t:g} nm")
        axes.set(title=name, xlabel=style.FIELD_LABEL)
    panels[0].set_ylabel(r"Inner rule less outer rule (% $M_\mathrm{s}$)")
    panels[0].legend(title="Computed")
    return figure
