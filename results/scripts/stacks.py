"""Whether the intervals hold with anisotropy and on loops, by simulation-based calibration."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binom

import bayesmh as bm
from bayesmh.report import style
from results.scripts.fitting import NOISE, Entry, fit, load_model
from results.scripts.page import estimate, table, write_page

CURVES = 100
MINOR_LOOP = np.r_[np.linspace(0.55, 0.15, 81), np.linspace(0.155, 0.55, 80)]
FIELDS = {  # of each model in models/studies, in tesla
    "perpendicular-pair": np.linspace(0.04, 4, 100),
    "easy-axis-pair": np.linspace(0.015, 1.5, 100),
    "minor-loop": MINOR_LOOP,
}


def build(folder: Path) -> None:
    runs = {name: calibration(name) for name in FIELDS}
    rows = [
        (
            f"[{run['title']}](../models/studies/{name}.toml)",
            ", ".join(f"{n} {entry['coverage']['0.95']:.0%}" for n, entry in _shown(run).items()),
            f"{min(entry['uniform_p'] for entry in _shown(run).values()):.2f}",
            run["not_converged"],
            run["failed"],
        )
        for name, run in runs.items()
    ]
    write_page(
        folder / "stacks",
        "Do the intervals hold for other stacks?",
        _figure(list(runs.values())),
        f"""Every curve here is **simulated**, {CURVES} for each model, by `bayesmh calibrate` with
        the default noise and rigid layers. Each has its own values from the model's priors, about
        {NOISE:.1%} of noise, and its own correlation and model error. The figure
        shows where the truths fell in the posteriors: flat is right.""",
        table(
            ("Model", "95% intervals cover", "Least p of flat ranks", "Unconverged", "Failed"), rows
        ),
        """By chance alone coverage varies by 2 points. Unconverged fits are counted. This tests the
        search, the sampler and the likelihood, and not that the model describes a real film.""",
        _one_loop(),
    )


def calibration(name: str) -> Entry:
    model, field = load_model(f"studies/{name}"), FIELDS[name]
    return bm.calibrate(
        model, field=field, sigma=NOISE, simulations=CURVES, progress=False
    ).summary()


def _shown(run: Entry) -> dict[str, Entry]:
    return {name: entry for name, entry in run["parameters"].items() if name != "sigma"}


def _one_loop() -> str:
    model = load_model("studies/minor-loop")
    data = bm.simulate(model, MINOR_LOOP, sigma=NOISE)
    unknown = {"P": {"Bc": None, "Bc_spread": None}}
    model = model.with_settings(
        materials=unknown, coupling={"J1": None}, data={"jump_spread": None}
    )
    found = fit(model, data).summary()["parameters"]
    return f"""One minor loop of {len(MINOR_LOOP)} points, with J1 = {model.nominal["J1"]} mJ/m²,
        Bc = {model.nominal["Bc_P"]} T and a Bc_spread of 0.2, gives J1 = {estimate(found["J1"])}
        and Bc = {estimate(found["Bc_P"])} under their default priors, with Ms and the thicknesses
        known."""


@style.journal_style()
def _figure(runs: list[Entry]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.3)
    panels = figure.subplots(1, len(runs), sharey=True)
    for axes, run in zip(panels, runs, strict=True):
        axes.axhspan(*binom.interval(0.95, CURVES, 0.1), color="#e8e8e8", lw=0)
        for entry in _shown(run).values():
            bins = np.linspace(0, 1, 11)
            axes.hist(entry["ranks"], bins, histtype="step", lw=1.2, label=entry["label"])
        axes.set(xlabel="Rank of the true value", xlim=(0, 1), ylim=(0, 26), title=run["title"])
        axes.legend(ncols=3, loc="upper center", columnspacing=0.8, handlelength=1)
    panels[0].set_ylabel("Simulated curves")
    return figure
