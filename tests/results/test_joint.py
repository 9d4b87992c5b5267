"""Several samples at once, and one fit carried into the next."""

import numpy as np
import pytest

import bayesmh as bm
from tests.curves import STACK, curve, fit, model, pull

THICK = "Co(6)/SL/Co(3)"


@pytest.mark.slow
def test_a_joint_fit_equals_one_fit_carried_into_the_other(white_fit, tmp_path):
    second = curve(stack=THICK, J1=2, J2=0.8, seed=2)
    joint = fit(model(samples={"A": {}, "B": {"stack": THICK}}), {"A": curve(), "B": second})

    white_fit.save(tmp_path / "first.nc")
    carried = {"Co": {"Aex": {"from": tmp_path / "first.nc"}}}
    in_turn = fit(model(stack=THICK, materials=carried), second)
    for together, alone in (("Aex_Co", "Aex_Co"), ("J1_B", "J1")):
        assert pull(joint, together, np.median(in_turn.draws[alone])) < 0.15
        assert joint.draws[together].std() == pytest.approx(in_turn.draws[alone].std(), rel=0.08)
    assert pull(joint, "J2_A", 1.4) < 3

    in_turn.save(tmp_path / "second.nc")
    (tmp_path / "first.nc").unlink()
    assert bm.load(tmp_path / "second.nc").model.carried.keys() == in_turn.model.carried.keys()


def test_a_carried_prior_keeps_its_correlations(tmp_path):
    first = fit(bm.Model(STACK, noise={"model": "white"}), curve())
    first.save(tmp_path / "posterior.nc")
    earlier = {"from": tmp_path / "posterior.nc"}
    prior = bm.LogPrior(bm.Model(STACK, materials={"Co": {"Ms": earlier, "Aex": earlier}}), curve())
    draws = dict(zip(prior.names, prior.draw(20_000, seed=1).T, strict=True))
    expected = first.summary()["correlation"]["Ms_Co"]["Aex_Co"]
    assert expected > 0.4
    assert np.corrcoef(draws["Ms_Co"], draws["Aex_Co"])[0, 1] == pytest.approx(expected, abs=0.04)
    assert draws["Aex_Co"].std() == pytest.approx(first.draws["Aex_Co"].std(), rel=0.04)


def test_a_parameter_that_was_not_fitted_cannot_be_carried(white_fit, tmp_path):
    white_fit.save(tmp_path / "posterior.nc")
    with pytest.raises(bm.InputError, match="Ms_Co was not fitted"):
        model(materials={"Co": {"Ms": {"from": tmp_path}}})
