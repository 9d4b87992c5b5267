import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.results.result import Result, record_of
from tests.formats.write import HERE


def test_a_result_comes_back_whole(white_fit, tmp_path):
    white_fit.save(tmp_path / "posterior.nc")
    for copy in (bm.load(tmp_path), pickle.loads(pickle.dumps(white_fit))):
        assert copy.summary() == white_fit.summary()
        np.testing.assert_equal(copy.draws, white_fit.draws)
        np.testing.assert_array_equal(copy.fitted_curve().film, white_fit.fitted_curve().film)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_the_file_and_finds_the_same_diagnostics(white_fit, tmp_path):
    import arviz as az

    white_fit.save(tmp_path / "posterior.nc")
    J1 = white_fit.summary()["parameters"]["J1"]
    for data in (az.from_netcdf(tmp_path / "posterior.nc"), white_fit.to_arviz()):
        assert float(az.rhat(data)["J1"]) == pytest.approx(J1["r_hat"], abs=1e-4)
        assert float(az.ess(data)["J1"]) == pytest.approx(J1["ess_bulk"], rel=0.01)
        assert (np.asarray(az.loo(data, pointwise=True).pareto_k) < 0.7).all()


def test_a_stored_fit_of_two_curves_keeps_its_history_and_its_likelihood():
    folder = HERE / "2" / "curves"
    result = bm.load(folder)
    assert result.summary() == json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    posterior, draws = record_of(result).posterior, record_of(result).draws
    now = posterior.log_likelihood(draws.points(posterior.names)[::16])
    assert np.median(np.abs(now - draws.log_likelihood.ravel()[::16])) < 1e-3


def test_a_large_table_is_stored_in_under_half_its_size_and_loses_next_to_nothing(
    white_fit, tmp_path, monkeypatch
):
    exact = record_of(white_fit).pointwise.log_likelihood
    for module in ("bayesmh.archive", "bayesmh.results.draws"):
        monkeypatch.setattr(f"{module}.COMPRESSED_VALUES", exact.size - 1)
    Result(replace(record_of(white_fit))).save(tmp_path / "posterior.nc")
    stored = record_of(bm.load(tmp_path)).pointwise.log_likelihood
    others = 8 * (len(white_fit.draws) + 3) * exact[..., 0].size
    assert (tmp_path / "posterior.nc").stat().st_size - others < exact.nbytes / 2
    np.testing.assert_allclose(stored, exact, rtol=0, atol=5e-4)


def test_a_file_is_replaced_only_on_request(white_fit, tmp_path):
    path = tmp_path / "posterior.nc"
    path.write_text("mine")
    with pytest.raises(bm.InputError, match="exists"):
        white_fit.save(path)
    with pytest.raises(bm.InputError, match="not a bayesmh result"):
        bm.load(path)
    white_fit.save(path, overwrite=True)
    assert bm.load(path).converged
    assert [item.name for item in tmp_path.iterdir()] == ["posterior.nc"]
