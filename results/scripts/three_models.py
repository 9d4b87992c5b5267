"""The energy, torque and continuous models on one stack."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from results.scripts.fitting import FIELD, fit, idealised, load_model
from results.scripts.page import estimate, table, write_page

FINE_FIELD = np.linspace(0.01, 6, 600)
LINES: dict[str, dict[str, Any]] = {
    "energy": {"color": style.SKY, "lw": 3},
    "torque": {"color": style.INK, "ls": "--"},
    "continuous": {"color": style.RED},
}
PUBLISHED = {"torque": "the same", "continuous": "slightly off"}
PUBLISHED_CONTINUOUS_J1 = 2.224  # of sample F


def build(folder: Path) -> None:
    stack = load_model("studies/five-layer")
    models = {name: stack.with_settings(forward={"solver": name}) for name in LINES}
    rows = [
        (f"`{name}`", words, *_differences(models[name], models["energy"]))
        for name, words in PUBLISHED.items()
    ]
    sample_f = load_model("sample-f").with_settings(
        materials={"Co": {"Ms": 1400, "Aex": 27.5}, "Co85Ru15": {"Ms": 774, "Aex": 7.2}}
    )
    write_page(
        folder / "three-models",
        "Three models of one stack",
        _figure(models),
        f"""`{stack.settings["stack"]}`, **computed** ([model](../models/studies/five-layer.toml)).
        The table gives the largest differences from the `energy` model.""",
        table(("Model", "Published", "In M/Ms, to 6 T", "In the angles at 1 T"), rows),
        "## Where we differ: the continuous model on layered stacks",
        f"""The publication finds J1 up to 22% lower with the continuous model:
        {PUBLISHED_CONTINUOUS_J1} against {sample_f.nominal["J1"]} mJ/m² for sample F. Its code
        averages cos θ over the layers without weighting them by thickness. With the weights the
        gap closes. Below, a noiseless curve of sample F, **simulated** with the discrete model and
        the published values, is fitted with the continuous one, as if it had 0.2% of white noise.
        The continuous model has no transition bond, so what is left depends on the rule for it. It
        also depends on whether the scale and the slope are known, since a fitted background can
        amplify a small difference in shape.""",
        table(
            ("Discrete curve", "Largest difference in M/Ms", "Background", "J1", "J2"),
            [
                ("True couplings", "", "", sample_f.nominal["J1"], sample_f.nominal["J2"]),
                *(row for rule in ("outer", "inner") for row in _continuous_fits(sample_f, rule)),
            ],
        ),
    )


def _differences(model: bm.Model, reference: bm.Model) -> tuple[str, str]:
    curves = np.abs(model.magnetization(FINE_FIELD) - reference.magnetization(FINE_FIELD))
    profile, planes = model.angles(1.0), reference.angles(1.0)
    angles = np.abs(np.interp(planes.depth, profile.depth, profile.angle) - planes.angle)
    return f"{curves.max():.2g}", f"{np.degrees(angles.max()):.2g}°"


def _continuous_fits(model: bm.Model, rule: str) -> Iterator[tuple[str, ...]]:
    data = bm.simulate(model.with_settings(forward={"transition": rule}), FIELD)
    continuous = model.with_settings(forward={"solver": "continuous"})
    difference = np.abs(continuous.magnetization(FIELD) - data.moment).max()
    known = idealised(continuous)
    variants = {"known": known, "fitted": known.with_settings(instrument=None)}
    for background, variant in variants.items():
        fitted = fit(variant, data).summary()["parameters"]
        couplings = (estimate(fitted[J]) for J in ("J1", "J2"))
        yield f"`{rule}`", f"{difference:.4f}", background, *couplings


@style.journal_style()
def _figure(models: dict[str, bm.Model]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.3)
    curves, differences, angles = figure.subplots(1, 3)
    reference = models["energy"].magnetization(FINE_FIELD)
    for name, model in models.items():
        curve, profile = model.magnetization(FINE_FIELD), model.angles(1.0)
        curves.plot(FINE_FIELD, curve, label=name, **LINES[name])
        differences.plot(FINE_FIELD, curve - reference, **LINES[name])
        angles.plot(profile.depth, np.degrees(profile.angle), **LINES[name])
    curves.set(xlabel=style.FIELD_LABEL, ylabel=style.MAGNETIZATION_LABEL)
    curves.legend(title="Computed")
    differences.set(xlabel=style.FIELD_LABEL, ylabel="Difference from the energy model")
    angles.set(xlabel="Depth (nm)", ylabel="Angle to a field of 1 T (°)")
    return figure
