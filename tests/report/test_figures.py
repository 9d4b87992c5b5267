import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayesmh as bm
from bayesmh import example
from bayesmh.report import style
from bayesmh.report.figures.choice import Plotted
from bayesmh.report.figures.contours import draw_contours
from bayesmh.results.result import record_of
from bayesmh.results.summary import Fitted
from tests.contract.stored import bands


def points(axes):
    return next(line for line in axes.lines if line.get_marker() == "o").get_data()


def contours(x, y):
    """The polygons drawn around 95% and around 68% of the draws."""
    axes = Figure().subplots()
    draw_contours(axes, x, y)
    return axes.collections[-1].get_paths()


def area(path):
    polygons = (polygon.T for polygon in path.to_polygons())
    return abs(sum(x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in polygons)) / 2


def test_the_fit_figure_shows_the_film_and_residuals_of_unit_size(result):
    film, _, residuals, raw = result.plot_fit().axes
    field, reduced = points(film)
    truth = bm.Model.from_file(example.MODEL).magnetization(field)
    assert np.abs(reduced - truth).max() < 0.01
    assert np.std(points(residuals)[1]) == pytest.approx(1, abs=0.1)
    measured = np.loadtxt(example.DATA, delimiter=",", skiprows=4)[: len(field), 1]
    np.testing.assert_allclose(points(raw)[1] * 1e-4, measured)


def test_model_error_that_only_trades_against_the_scale_is_not_shown_as_misfit(result, monkeypatch):
    curve = result.fitted_curve()
    traded = {"scale": 0.995 * curve.scale, "film": 0.995 * curve.film}
    shifted = replace(curve, **traded, model_error=curve.model_error + 0.005 * curve.film)
    monkeypatch.setattr(result, "fitted_curve", lambda *_, **__: shifted)
    monkeypatch.setitem(record_of(result).draws.values, "scale", 0.995 * result.draws["scale"])
    assert abs(points(result.plot_fit().axes[1])[1].mean()) < 0.03  # percent, of the 0.5 traded


def test_the_band_is_in_the_frame_of_the_points(result, monkeypatch):
    """Scales that differ by 5% and give one signal must not widen it."""
    curve = result.fitted_curve()
    factor = np.linspace(0.95, 1.05, len(curve.scale))
    monkeypatch.setattr(
        result, "fitted_curve", lambda *_, **__: replace(curve, scale=factor * curve.scale)
    )
    axes = result.plot_fit().axes[0]
    ((field, low, high),), (measured, reduced) = bands(axes), points(axes)
    assert (high - low).max() < 0.01
    assert np.abs(reduced - np.interp(measured, field, (low + high) / 2)).max() < 0.01


def test_the_coupling_is_drawn_from_its_terms(result):
    (axes,) = result.plot_coupling().axes
    ((angle, low, high),), J = bands(axes), {n: x.reshape(-1, 1) for n, x in result.draws.items()}
    D = np.radians(angle)
    W = J["J1"] * np.cos(D) + J["J2"] * np.cos(D) ** 2
    W += J["J3"] * np.cos(3 * D) + J["J4"] * np.cos(4 * D)
    expected = np.quantile(W - W[:, :1], [0.025, 0.975], axis=0)
    np.testing.assert_allclose([low, high], expected, atol=0.1 * (high - low).max())


def test_every_figure_of_an_awkward_joint_fit_can_be_drawn(awkward):
    figures = awkward.plot_angles(), awkward.plot_layers(), awkward.plot_coupling()
    for figure in (awkward.plot_fit(), *figures):
        figure.draw_without_rendering()
        texts = {text.get_text() for text in figure.findobj(Text)}
        assert {"Sample loop", "Sample b_2"} <= texts


@pytest.mark.parametrize("fields", [[], ["one"], [np.nan]])
def test_bad_fields_for_the_angles_are_refused(result, fields):
    with pytest.raises(bm.InputError, match="tesla"):
        result.plot_angles(fields)


def test_a_discounted_point_is_marked_without_flattening_the_rest(awkward):
    residuals = awkward.plot_fit("loop").axes[2]
    (cross,) = (line for line in residuals.lines if line.get_marker() == "x")
    assert cross.get_xdata() == pytest.approx([4.765], abs=1e-3)
    assert cross.get_ydata()[0] == residuals.get_ylim()[1] < 6


@pytest.mark.parametrize("correlation", [0, -0.9999])
def test_the_contours_of_a_normal_enclose_its_known_areas(correlation):
    covariance = [[1, correlation], [correlation, 1]]
    x, y = np.random.default_rng(1).multivariate_normal([0, 0], covariance, 20_000).T
    for share, path in zip((0.95, 0.68), contours(x, y), strict=True):
        ellipse = -2 * np.pi * np.log(1 - share) * np.sqrt(1 - correlation**2)
        assert area(path) == pytest.approx(ellipse, rel=0.04)


def test_the_contours_of_two_springs_in_series_follow_their_curved_ridge():
    rng = np.random.default_rng(1)
    bulk, compliance = rng.uniform(11, 60, 20_000), rng.normal(1 / 10, 0.001, 20_000)
    interface = 0.5 / (compliance - 1 / bulk)
    draws = np.column_stack([bulk, interface])[interface < 60]
    for share, path in zip((0.95, 0.68), contours(*draws.T), strict=True):
        assert path.contains_points(draws).mean() == pytest.approx(share, abs=0.015)
        x, y = path.vertices.T
        assert np.abs(1 / x + 0.5 / y - 1 / 10).max() < 0.005
        assert y.min() >= interface.min() and x.max() <= 60


@pytest.mark.parametrize("y", [np.zeros(500), np.arange(500.0), np.arange(500.0) % 2])
def test_degenerate_draws_are_still_drawn(y):
    axes = Figure().subplots()
    draw_contours(axes, np.arange(500.0), y)
    assert axes.collections or len(axes.lines[0].get_xdata()) == 500


def test_contours_are_drawn_quietly_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "cache").touch()  # a file in the folder's place stops even root
    script = (
        "import numpy, matplotlib.figure; from bayesmh.report.figures import contours;"
        "x, y = numpy.random.default_rng(1).normal(size=(2, 999));"
        "contours.draw_contours(matplotlib.figure.Figure().subplots(), x, y)"
    )
    folders = {"XDG_CACHE_HOME": tmp_path / "cache", "MPLCONFIGDIR": matplotlib.get_cachedir()}
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | folders, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_the_corner_shows_the_physical_parameters_with_units_and_states_its_contours(result):
    figure = result.plot_corner()
    units = [axes.get_xlabel().split()[-1] for axes in figure.axes[-4:]]
    assert units == ["(mJ/m²)", "(mJ/m²)", "(pJ/m)", "(kA/m)"]
    assert [text.get_text()[:3] for text in figure.legends[0].texts] == ["68%", "95%"]
    assert all(len(axes.get_xticks()) >= 2 for axes in figure.axes)


def test_one_tiny_parameter_is_plotted_with_its_power_of_ten(awkward):
    (axes,) = awkward.plot_corner(["sigma_loop"]).axes
    assert "10^{-16}" in axes.get_xlabel()
    assert axes.get_xlim()[0] < 2 < axes.get_xlim()[1]


def test_an_unconstrained_stiffness_gets_no_peak_from_its_prior_and_keeps_its_unit():
    draws = np.geomspace(1, 100, 1000)
    entry = Fitted.model_construct(
        warning="unconstrained", prior="log-uniform", label="$A$", unit="pJ/m"
    )
    shown, axis = Plotted.of(draws, entry), Figure().subplots().xaxis
    assert np.ptp(np.histogram(shown.draws, 10)[0]) <= 2
    shown.mark(axis, -0.3, 2.3)
    assert shown.label == "$A$ (pJ/m)"
    marks = {axis.get_major_formatter()(place): place for place in axis.get_majorticklocs()}
    assert marks == pytest.approx({f"${x}$": shown.place(x) for x in (1, 10, 100)})


def test_a_trace_follows_single_walkers(result):
    (axes,) = result.plot_trace(["J1"]).axes
    steps, path = axes.lines[0].get_data()
    sampler = result.summary()["sampler"]
    assert sampler["burn_in"] < steps[0] < steps[-1] == sampler["steps"]
    np.testing.assert_array_equal(path, result.draws["J1"][0, : len(path)])


def test_the_plotted_angles_give_the_magnetization(result):
    (axes,) = result.plot_angles([1.0]).axes
    angles = np.concatenate([line.get_ydata() for line in axes.lines if line.get_marker() == "o"])
    truth = bm.Model.from_file(example.MODEL).magnetization(1.0)
    assert len(angles) == 40
    assert np.cos(np.radians(angles)).mean() == pytest.approx(truth, abs=0.005)


def test_a_continuous_profile_is_not_joined_across_the_spacer(awkward):
    (axes,) = awkward.plot_angles([1.0], "b_2").axes
    left, right = (line.get_ydata() for line in axes.lines if len(line.get_xdata()) > 2)
    assert (left > 0).all() and (right < 0).all()


def test_a_mistyped_name_gets_a_suggestion(result):
    with pytest.raises(bm.InputError, match="Did you mean 'Aex_Co'"):
        result.plot_corner(["Aex"])


def test_threads_draw_the_same_picture_and_leave_matplotlib_as_it_was(result):
    before = matplotlib.rcParams["font.family"]
    with ThreadPoolExecutor(3) as pool:
        pictures = set(pool.map(lambda _: result.plot_corner(["J1"])._repr_png_()[0], range(3)))
    assert len(pictures) == 1 and pictures.pop().startswith(b"\x89PNG")
    assert matplotlib.rcParams["font.family"] == before


def test_users_text_in_a_label_is_not_a_formula():
    figure = Figure((2, 1))
    figure.text(0, 0, style.plain(r"$\nonsense{$ costs \$5"))
    assert style.png_bytes(figure)
