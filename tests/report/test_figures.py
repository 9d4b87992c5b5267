from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh import example
from bayesmh.report import style
from bayesmh.report.figures.choice import Plotted
from bayesmh.report.figures.corner import enclosing_levels


def points(axes):
    return next(line for line in axes.lines if line.get_marker() == "o").get_data()


def test_the_fit_figure_shows_the_film_and_residuals_of_unit_size(result):
    film, _, residuals, raw = result.plot_fit().axes
    field, reduced = points(film)
    truth = bm.Model.from_file(example.MODEL).magnetization(field)
    assert np.abs(reduced - truth).max() < 0.01
    assert np.std(points(residuals)[1]) == pytest.approx(1, abs=0.1)
    measured = np.loadtxt(example.DATA, delimiter=",", skiprows=4)[: len(field), 1]
    np.testing.assert_allclose(points(raw)[1] * 1e-4, measured)


def test_a_discounted_point_is_marked_without_flattening_the_rest(awkward):
    residuals = awkward.plot_fit("loop").axes[2]
    (cross,) = (line for line in residuals.lines if line.get_marker() == "x")
    assert cross.get_xdata() == pytest.approx([4.765], abs=1e-3)
    assert cross.get_ydata()[0] == residuals.get_ylim()[1] < 6


@pytest.mark.parametrize("correlation", [0, -0.9999])
def test_the_contours_of_a_normal_enclose_its_known_areas(correlation):
    covariance = [[1, correlation], [correlation, 1]]
    x, y = np.random.default_rng(1).multivariate_normal([0, 0], covariance, 20_000).T
    X, Y, density, levels = enclosing_levels(x, y)
    cell = (X[1, 0] - X[0, 0]) * (Y[0, 1] - Y[0, 0])
    for share, level in zip((0.95, 0.68), levels, strict=True):
        ellipse = -2 * np.pi * np.log(1 - share) * np.sqrt(1 - correlation**2)
        assert (density > level).sum() * cell == pytest.approx(ellipse, rel=0.04)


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


def test_an_unconstrained_stiffness_gets_no_peak_from_its_prior():
    draws = np.geomspace(1, 100, 1000)
    entry = {"warning": "unconstrained", "prior": "log-uniform", "label": "$A$", "unit": "pJ/m"}
    counts, _ = np.histogram(Plotted.of(draws, entry).draws, 10)
    assert np.ptp(counts) <= 2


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
    left, right = (line.get_ydata() for line in axes.lines[-2:])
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
