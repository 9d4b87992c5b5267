"""A thin cobalt layer at the spacer makes a weakly coupled alloy's stiffness measurable."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from bayesmh.report.numbers import interval
from results.scripts.fitting import FIELD, NOISE, fit, load_model
from results.scripts.page import as_published, table, write_page

# Each alloy's samples, without the cobalt and with it, and the published Aex from each.
PUBLISHED = {
    "Co90Ru10": {"B": (13.0, 0.4), "D": (15.4, 0.5)},
    "Co85Ru15": {"C": (7.2, 0.4), "E": (8.4, 0.2)},
}


@dataclass(frozen=True)
class Case:
    sample: str
    alloy: str
    truth: float
    white: bm.Result
    robust: bm.Result
    predicted: float  # the standard deviation under white noise

    @property
    def name(self) -> str:
        return f"Aex_{self.alloy}"


def build(folder: Path) -> None:
    cases = [_study(sample, alloy) for alloy, samples in PUBLISHED.items() for sample in samples]
    write_page(
        folder / "weak-coupling",
        "Weak coupling hides the stiffness",
        _figure(cases),
        f"""Samples B and C are alloys throughout. D and E have 0.8 nm of Co at the spacer, which
        strengthens the coupling. Their measurements are not public, so the curves are **simulated**
        from the published values (`models/sample-b.toml` to `sample-e.toml`), without noise, at
        {len(FIELD)} fields from 0.2 to 7 T. They are fitted as if they had {NOISE:.1%} of noise,
        with the alloy's Aex, the scale and the slope free, and Ms and cobalt's Aex known to their
        published uncertainties.""",
        table(
            (
                *("Sample", "Alloy", "J1", "Published Aex", "True Aex here"),
                *("Predicted sd", "Fitted sd", "95%, white noise", "95%, default noise"),
            ),
            map(_row, cases),
        ),
        """Aex is in pJ/m. The published values of D and E are those under `outer`. The two standard
        deviations are for white noise, from `bayesmh design` and from the fit, as shares of the
        true value.""",
        """**Where we differ.** The published advice holds. But at this noise B and C give wider
        intervals than the published ones, which are those of other points and another noise. That
        matters, because the publication holds these two values fixed in samples D to G. A
        [joint fit](joint.md) need not.""",
    )


def _study(sample: str, alloy: str) -> Case:
    model = load_model(f"sample-{sample.lower()}")
    truth = next(iter(PUBLISHED[alloy].values()))[0]
    model = model.with_settings(
        materials={alloy: {"Aex": {"log": [1, 100]}}},
        nominal={f"Aex_{alloy}": truth},
        noise={"sigma": NOISE, "rho": 0},
    )
    white, data = model.with_settings(noise={"model": "white"}), bm.simulate(model, FIELD)
    plan = bm.design(white, FIELD, sigma=NOISE, progress=False).summary()
    predicted = plan["parameters"][f"Aex_{alloy}"]["sd"]
    return Case(sample, alloy, truth, fit(white, data), fit(model, data), predicted)


def _row(case: Case) -> tuple[object, ...]:
    white, robust = (r.summary()["parameters"][case.name] for r in (case.white, case.robust))
    return (
        *(case.sample, case.alloy, case.white.model.nominal["J1"]),
        *(as_published(*PUBLISHED[case.alloy][case.sample]), case.truth),
        *(f"{sd / case.truth:.1%}" for sd in (case.predicted, white["sd"])),
        *(interval(white), interval(robust)),
    )


@style.journal_style()
def _figure(cases: list[Case]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.4)
    for axes, alloy in zip(figure.subplots(1, 2), PUBLISHED, strict=True):
        pair = [case for case in cases if case.alloy == alloy]
        bins = pair[0].truth * np.linspace(0.5, 2, 76)
        for case, words in zip(pair, ("alloy alone", "Co at the spacer"), strict=True):
            draws = case.white.draws[case.name].ravel()
            density = np.histogram(draws, bins)[0] / (len(draws) * np.diff(bins))
            axes.stairs(density, bins, fill=True, alpha=0.6, label=f"{case.sample}: {words}")
        axes.axvline(pair[0].truth, color=style.INK, ls=":", label="Truth")
        axes.set(xlabel=rf"$A_\mathrm{{ex}}$ of {alloy} (pJ/m)", ylabel="Posterior density")
        axes.legend(title="Simulated, white noise")
    return figure
