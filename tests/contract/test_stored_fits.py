"""Fits that commit 60c0929 stored keep their numbers, their curves and their criteria.

What follows from the draws alone is held to the solver's precision. What takes new random numbers
is held to its Monte Carlo error, so that those may be drawn in another order.
"""

import json
import shutil
from functools import cache

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import bayesmh as bm
from tests.contract import stored
from tests.contract.commands import bayesmh
from tests.contract.shapes import changed_values
from tests.contract.stored import FITS, GROUPS, NAMES, bands, every, lines

SOLVER = 1e-4  # in M/Ms: a twentieth of these curves' noise
WORDS = (  # the summary's keys whose text may be reworded
    *("verdict", "publish", "message", "label", "meaning"),
    *("prior", "change", "read", "assumptions"),
)

expected = cache(stored.expected)
each_fit = pytest.mark.parametrize("name", NAMES)
each_curve = pytest.mark.parametrize(
    ("name", "sample"),
    [(name, sample or None) for name in NAMES for sample in expected(name)["samples"]],
)


@cache
def load(name):
    return bm.load(FITS / name)


@cache
def ranking(group):
    fits = {name: load(name) for name in GROUPS[group]}
    if len(fits) == 1:
        fits["again"] = load(group)
    summary = bm.compare(fits, progress=False).summary()
    return {model["name"]: model for model in summary["models"]}


def without_words(value):
    if isinstance(value, dict):
        return {
            key: without_words(item)
            for key, item in value.items()
            if key not in WORDS or isinstance(item, dict)
        }
    return [without_words(item) for item in value] if isinstance(value, list) else value


def assert_within(now, released, tolerance, what):
    assert np.shape(now) == np.shape(released), what
    worst = np.max(np.abs(np.subtract(now, released)) / tolerance)
    assert worst <= 1, f"{what} is off by {worst:.3g} times its tolerance"


def at(x, drawn):
    """Of the lines or the bands, the heights of each that has a point at every one of `x`."""
    for places, *heights in drawn:
        found = np.isclose(np.asarray(x)[:, None], places, rtol=1e-8)
        if found.any(axis=1).all():
            yield np.array(heights)[:, found.argmax(axis=1)]


def shows(drawn, released, tolerance):
    x, *heights = released
    return any((np.abs(now - heights) <= tolerance).all() for now in at(x, drawn))


@each_fit
def test_the_summary_and_the_draws(name):
    result, released = load(name), expected(name)["summary"]
    assert changed_values(without_words(released), result.summary()) == []
    assert result.converged is released["converged"]
    assert list(result.draws) == list(released["parameters"])
    for parameter, entry in released["parameters"].items():
        assert result.draws[parameter].shape == (4, 256)
        assert np.median(result.draws[parameter]) == pytest.approx(entry["median"], rel=1e-12)
    assert changed_values(expected(name)["settings"], result.model.settings) == []


@each_curve
def test_the_fitted_curve(name, sample):
    now = stored.parts(load(name), sample)
    released = expected(name)["samples"][sample or ""]["parts"]
    assert now["draws"] == released["draws"]
    for key in ("field", "moment", "sigma"):  # so the same points are left out as spikes
        assert_allclose(now[key], released[key], rtol=1e-8, err_msg=key)
    for key in ("mean", "sd"):
        assert_within(now["magnetization"][key], released["magnetization"][key], SOLVER, "M/Ms")
    floor, chance = SOLVER * released["scale"]["mean"], np.sqrt(2 / released["draws"])
    for key in ("scale", "film", "background", "model_error", "signal"):
        sd = np.array(released[key]["sd"])
        assert_within(now[key]["mean"], released[key]["mean"], floor + 4.5 * chance * sd, key)
        assert_within(now[key]["sd"], sd, floor + 0.4 * sd, f"The sd of {key}")
    residuals = "standardized_residuals"
    spread = np.divide(released["signal"]["sd"], released["sigma"])
    assert_within(now[residuals], released[residuals], 0.05 + 6 * chance * spread, residuals)


@each_curve
def test_the_figure_of_the_fit(name, sample):
    """Any panel may hold a curve, in any style."""
    released = expected(name)["samples"][sample or ""]
    parts, fit = released["parts"], released["plot_fit"]
    figure = load(name).plot_fit(sample)
    curves, filled = every(lines, figure), every(bands, figure)
    scale = parts["scale"]["mean"]
    noise = parts["sigma"][0] / scale

    assert shows(curves, fit["points"], noise), "the data less the background"
    assert shows(curves, fit["residuals"], 0.6), "the residuals"
    field, raw = fit["raw"]  # in any power of ten of its unit
    assert any(np.allclose(y / y[0], np.divide(raw, raw[0])) for (y,) in at(field, curves))

    # The band may also count the uncertainty of the scale and the background, but no more.
    leeway = noise + 2.5 * (max(parts["film"]["sd"]) + max(parts["background"]["sd"])) / scale
    for line, band in zip(fit["lines"], fit["bands"], strict=True):
        assert shows(curves, line, noise / 2), "the mean curve"
        assert shows(filled, band, leeway), "its band"
        width = np.mean(np.subtract(band[2], band[1]))
        near = [edges for edges in at(band[0], filled) if np.abs(edges - band[1:]).max() <= leeway]
        assert any(np.mean(high - low) > width / 2 for low, high in near), "its band's width"

    # Whatever the misfit is measured from, its band has this width, and the points this offset.
    for x, low, high in fit["misfit_bands"]:
        ((y,),) = at(x, fit["misfit_points"])
        width, offset = np.subtract(high, low), y - np.add(low, high) / 2
        assert any(
            np.isclose(np.mean(top - bottom), width.mean(), rtol=0.25)
            and np.allclose(points - (top + bottom) / 2, offset, rtol=0, atol=0.35 * width)
            for bottom, top in at(x, filled)
            for (points,) in at(x, curves)
        ), "the misfit"


@each_curve
def test_the_figure_of_the_angles(name, sample):
    released = expected(name)["samples"][sample or ""]["plot_angles"]
    figure = load(name).plot_angles(stored.ANGLE_FIELDS, sample)
    for line, band in zip(released["lines"], released["bands"], strict=True):
        width = np.subtract(band[2], band[1])  # other draws may be chosen for the figure
        assert shows(every(lines, figure), line, 0.01 + 0.25 * width)
        assert any(
            np.allclose(edges, band[1:], rtol=0, atol=0.01 + 0.6 * width)
            and np.isclose(np.mean(edges[1] - edges[0]), width.mean(), rtol=0.4)
            for edges in at(band[0], every(bands, figure))
        )


@pytest.mark.parametrize(("group", "name"), [(g, n) for g in GROUPS for n in GROUPS[g]])
def test_the_criteria(group, name):
    now, released = ranking(group)[name], expected(name)["criteria"]
    tolerances = {
        "elpd_loo": 0.05,
        "elpd_loo_se": 0.05,
        "pareto_k_max": 0.05,
        "pareto_k_limit": 1e-6,
        "waic": 1e-3,
        "parameter_count": 0,
        "max_log_likelihood": 0.05,
        "aic": 0.1,
        "bic": 0.1,
        "log_evidence": 5 * released["log_evidence_error"],
    }
    for key, tolerance in tolerances.items():
        assert now[key] == pytest.approx(released[key], rel=0, abs=tolerance), key


def test_the_ranking():
    released = json.loads((FITS / "comparison.json").read_text(encoding="utf-8"))["models"]
    assert list(ranking("plain")) == [model["name"] for model in released]
    tolerances = {"elpd_diff": 0.1, "log_evidence_diff": 0.25}
    tolerances |= {f"weight_{key}": 0.03 for key in ("loo", "evidence", "waic", "aic", "bic")}
    for model in released:
        now = ranking("plain")[model["name"]]
        assert now.get("status") == model.get("status")
        for key, tolerance in tolerances.items():
            assert now[key] == pytest.approx(model[key], rel=0, abs=tolerance), key


@pytest.mark.parametrize("name", ["spikes", "carried", "joint"])
def test_saving_again_loses_nothing(name, tmp_path):
    """Nor does it give the fit the defaults of the release that saves it."""
    load(name).save(tmp_path / "posterior.nc")
    again = bm.load(tmp_path)
    assert changed_values(without_words(expected(name)["summary"]), again.summary()) == []
    for sample in expected(name)["samples"]:
        ours, theirs = (fit.fitted_curve(sample or None, 20) for fit in (again, load(name)))
        assert_allclose(ours.model_error, theirs.model_error, rtol=1e-6, atol=1e-12)
    with (
        xr.open_datatree(FITS / name / "posterior.nc") as released,
        xr.open_datatree(tmp_path / "posterior.nc") as now,
    ):
        for group, node in released.children.items():
            for key, variable in node.variables.items():
                assert now[group][key].dims == variable.dims
                assert_array_equal(now[group][key], variable)


@pytest.mark.slow
@each_fit
def test_the_report_is_written_again(name, tmp_path):
    shutil.copy(FITS / name / "posterior.nc", tmp_path)
    outcome = bayesmh(f"report '{tmp_path.as_posix()}' --json")
    assert outcome.status == 3
    assert changed_values(without_words(expected(name)["summary"]), outcome.json) == []
    figures = [f"{n}.{end}" for n in ("fit", "corner", "angles", "trace") for end in ("png", "pdf")]
    for file in ("report.html", "summary.json", "table.csv", "table.tex", *figures):
        assert (tmp_path / file).stat().st_size > 0
    assert (tmp_path / "posterior.nc").read_bytes() == (FITS / name / "posterior.nc").read_bytes()
