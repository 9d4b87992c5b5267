"""Files of every format that a release has written. They stay here, unchanged, for good."""

import json
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.archive import RESULT_FORMAT
from bayesmh.model.settings import MODEL_FORMAT
from bayesmh.report.result_files import write_results
from bayesmh.results.result import record_of
from tests.formats.write import priors

HERE = Path(__file__).parent


@pytest.mark.parametrize("version", range(1, RESULT_FORMAT + 1))
def test_a_saved_result_opens_whole(version, tmp_path):
    result = bm.load(HERE / f"{version}/posterior.nc")
    saved = json.loads((HERE / f"{version}/summary.json").read_text(encoding="utf-8"))
    assert saved.items() <= result.summary().items()
    for name, entry in saved["parameters"].items():
        assert np.median(result.draws[name]) == pytest.approx(entry["median"], rel=1e-12)
    curve = result.fitted_curve()
    assert len(curve.field) == saved["points"] - len(saved["samples"][0]["discounted"])
    assert curve.standardized_residuals.std() == pytest.approx(1, abs=0.3)
    write_results(result, tmp_path)
    assert saved["title"] in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("version", range(1, RESULT_FORMAT + 1))
def test_a_saved_result_keeps_its_likelihood(version):
    """Its figures and its evidence are computed anew, so a retuned noise model needs a new name."""
    result = bm.load(HERE / f"{version}/posterior.nc")
    posterior, draws = record_of(result).posterior, record_of(result).draws
    now = posterior.log_likelihood(draws.points(posterior.names))
    assert np.median(np.abs(now - draws.log_likelihood.ravel())) < 1e-3


@pytest.mark.parametrize("version", range(1, MODEL_FORMAT + 1))
def test_a_model_file_keeps_its_meaning(version):
    now = priors(bm.Model.from_file(HERE / f"{version}/model.toml"))
    saved = json.loads((HERE / f"{version}/priors.json").read_text(encoding="utf-8"))
    assert now == dict.fromkeys(now, "fixed at 0") | saved  # any later term is switched off
