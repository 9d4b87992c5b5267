"""What is shown of a fit beyond the planar pair: most of it, of the stored fit of two curves."""

import csv
import io

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.report.html import html_report
from bayesmh.report.methods import methods_paragraph
from bayesmh.report.tables import latex_table, layers_table
from bayesmh.results.result import record_of
from tests.formats.write import PAIR
from tests.report.test_figures import points
from tests.report.test_tables import compile_latex, needs_latex


@pytest.fixture(scope="module")
def hall():
    """A single perpendicular film's Hall loop, upside down and offset."""
    model = bm.Model(
        "CoFeB(1)",
        materials={"CoFeB": {"Ms": 1100, "Keff": [200, 300]}},
        forward={"solver": "macrospin", "history": "follow"},
        data={"tilt": 6, "component": "normal"},
        noise={"model": "white"},
    )
    field = np.r_[np.linspace(1.2, -1.2, 24), np.linspace(-1.15, 1.15, 24)]
    loop = bm.simulate(model, field, sigma=0.003, Keff_CoFeB=250)
    data = bm.Measurement(field, 0.4 - 2.3 * loop.moment, moment_unit="a.u.")
    return bm.fit(model, data, max_steps=8, progress=False), loop


def test_a_signal_of_negative_scale_is_drawn_as_its_component_with_each_sweep_apart(hall):
    result, loop = hall
    axes = result.plot_fit().axes[0]
    assert "normal" in axes.get_ylabel()
    falling, rising = (line.get_data() for line in axes.lines if line.get_marker() == "o")
    assert (np.diff(falling[0]) < 0).all() and (np.diff(rising[0]) > 0).all()
    np.testing.assert_allclose(np.r_[falling[1], rising[1]], loop.moment, atol=0.01)
    curves = [line.get_ydata() for line in axes.lines if line.get_marker() != "o"]
    np.testing.assert_allclose(np.concatenate(curves), loop.moment, atol=0.02)
    assert [np.sign(arrow.xy[0] - arrow.xyann[0]) for arrow in axes.texts] == [-1, 1]


def test_a_single_film_has_no_coupling_to_report(hall):
    result, _ = hall
    summary = record_of(result).summary
    with pytest.raises(bm.InputError, match="no spacer"):
        result.plot_coupling()
    images = dict.fromkeys(("fit", "corner", "angles", "layers", "trace"), bytes(24))
    page = html_report(result, images)
    assert "spacer" not in page and "antiferromagnetic" not in page
    methods = methods_paragraph(result.model, summary)
    for fact in ("6° out of", "normal to the film", "until that became unstable", "signal's scale"):
        assert fact in methods


def test_each_curve_has_a_panel_and_can_be_chosen(curves):
    titles = [axes.get_title("left") for axes in curves.plot_fit().axes]
    assert list(filter(None, titles)) == ["Curve easy", "Curve hard"]
    field, _ = points(curves.plot_fit("hard").axes[0])
    np.testing.assert_array_equal(field, curves.fitted_curve("hard", 2).field)
    with pytest.raises(bm.InputError, match="easy, hard"):
        curves.layer_curves()


def test_the_angles_are_those_of_the_last_sweep(curves):
    """Rising, the thicker layer is still down at a small field. Its lowest state is up."""
    tilt, _ = curves.plot_angles([0.01], "easy").axes
    thin, thick = (line.get_ydata() for line in tilt.lines if line.get_solid_capstyle() == "butt")
    np.testing.assert_allclose([thin, thick], [[90, 90], [-90, -90]], atol=0.01)
    lowest = curves.model.with_settings(forward={"history": "equilibrium"})
    assert lowest.spins(0.01, "easy", **PAIR).spin[1, 2] == pytest.approx(1)


def test_tilt_and_azimuth_give_the_magnetization(curves):
    tilt, azimuth = (
        np.radians(
            [line.get_ydata()[0] for line in axes.lines if line.get_solid_capstyle() == "butt"]
        )
        for axes in curves.plot_angles([0.8], "hard").axes
    )
    lean, turn = np.radians([2, 30])
    along = np.cos(tilt) * np.cos(lean) * np.cos(azimuth - turn) + np.sin(tilt) * np.sin(lean)
    truth = curves.model.magnetization(0.8, "hard", **PAIR)
    assert np.average(along, weights=[3, 4.4]) == pytest.approx(truth, abs=0.01)


def test_the_layers_add_up_to_the_curve(curves, awkward):
    """For rigid layers with a history, for planes, and for a continuum of three layers."""
    for result, name in ((curves, "hard"), (curves, "easy"), (awkward, "b_2")):
        layers, fitted = result.layer_curves(name, 8), result.fitted_curve(name, 8)
        total = np.einsum("knl,kl->kn", layers.along, layers.share)
        gaps = np.abs(total - fitted.film / fitted.scale[:, None])
        # The loop's jumps are rounded by patches other than the median one.
        assert np.quantile(gaps, 0.6 if name == "easy" else 1) < 1e-3
    assert layers.layers == ["Co_1", "Co_2", "Soft_1.5_3"]


def test_the_layers_are_exported_with_their_intervals(curves):
    found = {name: curves.layer_curves(name, 20) for name in ("easy", "hard")}
    rows = csv.DictReader(io.StringIO(layers_table(found, 0.95)))
    rows = [row for row in rows if (row["curve"], row["layer"]) == ("hard", "Co90Ru10_2")]
    written = [[float(row[f"normal{end}"]) for row in rows] for end in ("_low", "", "_high")]
    band = np.quantile(found["hard"].normal[:, :, 1], [0.025, 0.5, 0.975], axis=0)
    np.testing.assert_allclose(written, band, atol=1e-6)
    assert float(rows[0]["share"]) == pytest.approx(4.4 / 7.4, abs=1e-6)
    assert [float(row["field_T"]) for row in rows] == found["hard"].field.tolist()


def test_the_text_and_the_methods_say_what_each_curve_was(curves):
    text = " ".join(repr(curves).split())
    assert "Curve easy" in text and "history pinned" in text and "Sample" not in text
    assert all(name in text for name in ("Bkeff_Co90Ru10", "switching_field_up1_easy"))
    methods = methods_paragraph(curves.model, record_of(curves).summary)
    facts = ["perpendicular anisotropy", "For curve easy, the field was normal to the film"]
    facts += ["2° out of the film's plane at an azimuth of 30°", "pinning", "global minimum"]
    assert [fact for fact in facts if fact not in methods] == []
    assert "cubic" not in methods and "bias" not in methods


@needs_latex
def test_the_table_of_several_curves_fits_the_page(curves, tmp_path):
    table = latex_table(record_of(curves).summary)
    assert "2 curves of Co$_{90}$Ru$_{10}$(3)" in table and r"\mathrm{Co_{90}Ru_{10}}" in table
    (tmp_path / "table.tex").write_text(table, encoding="ascii")
    assert "Overfull" not in compile_latex(tmp_path, "table.tex")
