"""Two measured single films: an easy axis from five loops, and a Hall curve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from notebooks.measured import measured_file
from results.scripts.fitting import Entry, fit, load_model
from results.scripts.page import estimate, table, warning_codes, write_page


def build(folder: Path) -> None:
    model = load_model("soft-film")
    loops = {n: model.read_data(measured_file(f"YDPB19-{n[1:]}.dat"), n) for n in model.experiments}
    above = fit(model, loops)
    model = model.with_settings(forward={"history": "pinned"}, data={"min_field": None})
    rounded = {"Film": {"Bc_spread": [0.05, 1]}}
    whole = fit(model.with_settings(noise={"model": "white"}, materials=rounded), loops)
    robust = fit(model, loops)
    hall = {name: _hall(name) for name in ("hx", "hy")}
    pinned = whole.summary()["parameters"]
    write_page(
        folder / "films",
        "Measured films with anisotropy",
        _figure(whole, list(loops)),
        """Five **measured** loops of one soft film, from the test data of AnalyseVSM (LabMagUBO),
        are fitted together with [one model file](../models/soft-film.toml). The figure shows the
        whole loops, less their background, with the `pinned` model under white noise; and below,
        what it misses.""",
        table(
            ("Fit", "2 Ku/Ms, mT", "95% interval", "Easy axis, °", "Misfit", "Warnings"),
            [
                _loop_row("Equilibrium, above 2 mT", above),
                _loop_row("Whole loops, `pinned`, white noise", whole),
                _loop_row("The same, default noise", robust),
            ],
        ),
        f"""Least squares with one common scale gives 8.4 to 8.7 mT and 112.5 to 114.5° above the
        hysteresis, and 9 to 11 mT with the transverse signals. Under `pinned`, Bc is
        {estimate(_in_mT(pinned["Bc_Film"]))} mT, with a `Bc_spread` of
        {estimate(pinned["Bc_spread_Film"])}.""",
        """What the model still misses: `pinned` switches at Bc over the cosine of the angle to the
        easy axis, but the film switches at nearly one field in every direction. Near the hard axis
        it rises more linearly than one anisotropy field allows, and its sweeps stay apart above
        the switching. So no fit is `publishable`, and the anisotropy field depends on the window.
        The whole loops' intervals are far too narrow.""",
        """**The last row is wrong**, and its warning says that the model misses the data. The
        default noise forgives a smooth misfit and not a sharp one, so it gives up the rotation to
        fit the steps. Take an anisotropy from above the hysteresis.""",
        """The **measured** Hall resistance of perpendicular Ta/CoFeB(1.45), from the examples of
        cmtj, is a `normal` signal, fitted above 0.09 T with [its model](../models/hall.toml).""",
        table(
            ("Curve", "2 Keff/Ms, T", "95% interval", "Tilt, °", "Least squares", "Warnings"),
            [_hall_row("hx", hall["hx"], "0.187"), _hall_row("hy", hall["hy"], "0.185")],
        ),
    )


def _hall(name: str) -> bm.Result:
    columns = {"field_column": name, "moment_column": f"rxy_{name}"}
    model = load_model("hall").with_settings(data=columns)
    return fit(model, model.read_data(measured_file("ta-cofeb-hall.csv")))


def _in_mT(entry: Entry) -> Entry:
    return {key: 1000 * entry[key] for key in ("median", "sd")}


def _loop_row(title: str, result: bm.Result) -> tuple[str, ...]:
    summary = result.summary()
    field = summary["derived"]["Bk_Film"]
    misfits = [sample["misfit"] for sample in summary["samples"]]
    return (
        *(
            title,
            estimate(_in_mT(field)),
            "{:.3g} to {:.3g}".format(*1000 * np.array([field["low"], field["high"]])),
        ),
        estimate(summary["parameters"]["Ku_azimuth_Film"]),
        f"{min(misfits):.1%} to {max(misfits):.1%}",
        warning_codes(summary),
    )


def _hall_row(name: str, result: bm.Result, expected: str) -> tuple[str, ...]:
    summary = result.summary()
    field, tilt = summary["derived"]["Bkeff_CoFeB"], summary["parameters"]["tilt"]
    return (
        *(f"`{name}`", estimate(field), "{low:.3f} to {high:.3f}".format(**field), estimate(tilt)),
        *(f"{expected} T, 2.35°", warning_codes(summary)),
    )


@style.journal_style()
def _figure(result: bm.Result, names: list[str]) -> Figure:
    figure = style.new_figure(style.PAGE, 3)
    panels = figure.subplots(2, len(names), sharex=True, sharey="row", height_ratios=(2.5, 1))
    for name, (top, bottom) in zip(names, panels.T, strict=True):
        curve = result.fitted_curve(name)
        field, scale = 1000 * curve.field, curve.scale.mean()
        data = (curve.moment - curve.background.mean(axis=0)) / scale
        film = curve.film.mean(axis=0) / scale
        top.plot(field, data, ".", ms=1.5, color="0.35")
        top.plot(field, film, lw=0.9)
        bottom.plot(field, 100 * (data - film), lw=0.7, color="0.35")
        top.set(title=f"Azimuth {name[1:]}°", xlim=(-14, 14))
        bottom.set_xlabel("Field, mT")
    panels[0, 0].set_ylabel("$M/M_s$")
    panels[1, 0].set_ylabel("Missed, %")
    return figure
