"""Which coupling law a model fits: the noise and the format decide, unless the file does."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.report.model_file import model_as_used
from bayesmh.results.result import record_of
from tests.contract import model_files
from tests.contract.shapes import recorded

STACK = "Co(4)/SL/Co(4)"
REAL, TWO_TERM = {"J1", "J2", "J3", "J4", "dJ1"}, {"J1", "J2"}
RELEASED = Path(__file__).parents[1] / "formats/1/fits"


def fitted(model):
    return {n for n, p in model.parameters.items() if p.is_free and p.kind == "coupling"}


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, REAL),
        ({"format": 1}, TWO_TERM),
        ({"noise": {"model": "white"}}, TWO_TERM),
        ({"noise": {"model": "ar1"}, "coupling": {"dJ1": [0, 1]}}, {*TWO_TERM, "dJ1"}),
        ({"coupling": {"J3": 0, "dJ1": 0.3}}, {*TWO_TERM, "J4"}),
        ({"coupling": {"spread": 0.1}}, REAL - {"dJ1"}),
        (
            {"samples": {"A": {}, "B": {"noise": {"model": "white"}}}},
            {f"{name}_A" for name in REAL} | {"J1_B", "J2_B"},
        ),
    ],
)
def test_what_is_fitted_survives_every_way_of_copying(tables, expected):
    model = bm.Model(STACK, **tables)
    for copy in (
        model,
        model.with_settings(title="Another"),
        bm.Model.from_toml(model.to_toml()),
        bm.Model.from_dict(model.to_dict()),
        pickle.loads(pickle.dumps(model)),
    ):
        assert fitted(copy) == expected


def test_another_noise_changes_the_law_unless_the_samples_are_kept():
    model, white = bm.Model(STACK), {"model": "white"}
    assert fitted(model.with_settings(noise=white)) == TWO_TERM
    assert fitted(model.keeping_samples(model.with_settings(noise=white))) == REAL


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", ["torque", "joint"])
def test_a_released_file_simulates_its_old_curve_under_either_default(name, version):
    model = model_files.load(name).with_settings(format=version, noise={"model": "robust"})
    for sample, released in recorded("models")[name]["curves"].items():
        now = model_files.curves(model, sample or None)["simulated"]
        np.testing.assert_allclose(now, released["simulated"], rtol=0, atol=2e-10)


def test_a_new_file_of_format_1_has_the_posterior_that_the_release_sampled():
    result = bm.load(RELEASED / "robust")
    record = record_of(result)
    model = bm.Model.from_toml(result.model.to_toml())
    data = record.posterior.observations[""].data
    prior, likelihood = bm.LogPrior(model, data), bm.LogLikelihood(model, data)
    assert set(prior.names) == set(result.draws) - set(likelihood.integrated)
    points, saved = record.draws.points(prior.names)[::16], record.draws
    np.testing.assert_allclose(prior(points), saved.log_prior.ravel()[::16], atol=1e-6)
    np.testing.assert_allclose(likelihood(points), saved.log_likelihood.ravel()[::16], atol=0.02)


def test_a_released_result_keeps_its_law_when_it_is_written_again(tmp_path):
    result = bm.load(RELEASED / "robust")
    result.save(tmp_path / "posterior.nc")
    for model in (
        bm.load(tmp_path).model,
        pickle.loads(pickle.dumps(result)).model,
        bm.Model.from_toml(model_as_used(result, tmp_path)),
    ):
        assert (model.format, fitted(model)) == (1, TWO_TERM)
