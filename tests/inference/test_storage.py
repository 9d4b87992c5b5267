import pickle

import numpy as np
import pytest

import bayesmh as bm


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
