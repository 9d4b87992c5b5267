"""A soft or stiff interface passes for another bulk stiffness."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.arrays import Floats
from bayesmh.report import style
from results.scripts.fitting import FIELD, IDEAL, NOISE, fit, idealised, load_model, medians
from results.scripts.page import estimate, interval, table, write_page

# Each case's changes to the model file, and the published Aex of a uniform fit.
CASES: dict[str, tuple[dict[str, Any], float]] = {
    "Soft interface (8 pJ/m)": ({}, 16.03),
    "Stiff interface (55 pJ/m)": ({"nominal": {"Aex_interface": 55}}, 32.1),
    "Soft outer faces too": ({"faces": {"bonds": 2, "Aex": "interface"}}, 15.99),
}
WHOLE_FIELD = np.linspace(0.01, FIELD[-1], len(FIELD))  # a simulation has no domains to avoid


def build(folder: Path) -> None:
    model = idealised(load_model("studies/soft-interface"))
    uniform = model.with_settings(interface=None, nominal=None)
    rows, misfits = [], {}
    for name, (changes, published) in CASES.items():
        film = model.with_settings(**changes)
        data = bm.simulate(film, FIELD)
        result = fit(uniform, data)
        misfits[name] = data.moment - uniform.magnetization(FIELD, **medians(result))
        fitted = result.summary()["parameters"]
        Aex, J1, J2 = (estimate(fitted[parameter]) for parameter in ("Aex_Co", "J1", "J2"))
        whole = fit(uniform, bm.simulate(film, WHOLE_FIELD)).summary()["parameters"]["Aex_Co"]
        largest = f"{np.abs(misfits[name]).max():.4f}"
        rows.append((name, published, Aex, estimate(whole), J1, J2, largest))

    ridge = fit(model, bm.simulate(model, FIELD))
    summary = ridge.summary()
    found = summary["parameters"] | summary["derived"]
    write_page(
        folder / "interface",
        "The stiffness of the interface",
        _figure(misfits, ridge),
        f"""Co(4)/SL/Co(4) with J1 = 2 and J2 = 1 mJ/m², and a bulk Aex of 27.5 pJ/m. Two bonds on
        each side of the spacer have another stiffness
        ([model](../models/studies/soft-interface.toml)). {IDEAL}""",
        "## Fitted as uniform cobalt",
        table(("Film", "Published Aex", "Our Aex", "Ours from 0.01 T", "J1", "J2", "Misfit"), rows),
        """Aex is in pJ/m, and the misfit is the largest in M/Ms. As published, the fitted Aex moves
        far from the bulk value, and J1 and J2 stay in place. A uniform film is not quite the true
        one, so its best Aex depends a little on the fields: the fourth column starts lower.""",
        "## With both stiffnesses free",
        table(
            ("Soft interface", "True", "95% interval"),
            [
                (f"`{name}`", model.nominal.get(name, ""), interval(found[name] | {"bound": None}))
                for name in ("J1", "J2", "Aex_Co", "Aex_interface", "Aex_effective")
            ],
        ),
        f"""Both priors are uniform from 1 to 60 pJ/m, and they, not the data, end the ridge. The
        curve measures `Aex_effective` = {found["Aex_effective"]["meaning"]}: the two kinds of bond
        as springs in series.""",
    )


@style.journal_style()
def _figure(misfits: dict[str, Floats], ridge: bm.Result) -> Figure:
    figure = style.new_figure(style.PAGE, 2.6)
    left, right = figure.subplots(1, 2)
    left.axhspan(
        -100 * NOISE, 100 * NOISE, color=style.GREY, alpha=0.15, lw=0, label="Noise of one point"
    )
    left.set_xlim(0, 3.5)
    for (name, misfit), line in zip(misfits.items(), ("-", "-", "--"), strict=True):
        left.plot(FIELD, 100 * misfit, line, label=name)
    left.set(xlabel=style.FIELD_LABEL, ylabel=r"Simulated less uniform fit (% $M_\mathrm{s}$)")
    left.legend(loc="lower right", borderaxespad=1.2)
    draws, truth = ridge.draws, ridge.model.nominal
    right.plot(draws["Aex_Co"].ravel(), draws["Aex_interface"].ravel(), ".", ms=1.5, mew=0)
    right.plot(truth["Aex_Co"], truth["Aex_interface"], "+", ms=9, mew=1.3, label="Truth")
    right.set(xlabel=r"Bulk $A_\mathrm{ex}$ (pJ/m)", ylabel=r"Interface $A_\mathrm{ex}$ (pJ/m)")
    right.legend(title="Posterior draws, simulated curve")
    return figure
