"""Priors from a stored fit."""

from contextlib import contextmanager
from pathlib import Path

import pytest

import bayesmh as bm
from bayesmh.archive import opened
from bayesmh.model.symmetry import folded
from tests.curves import FIELD, curve, model

JOINT = Path(__file__).parents[1] / "formats/1/fits/joint/posterior.nc"


def earlier(parameter):
    return {"from": str(JOINT), "parameter": parameter}


@pytest.fixture
def couplings(monkeypatch):
    """The stored fit is short, so it is only called converged."""

    @contextmanager
    def as_converged(path):
        with opened(path) as (tree, _):
            yield tree, {"summary": {"converged": True}}

    monkeypatch.setattr("bayesmh.parameters.carried.opened", as_converged)
    entries = bm.load(JOINT).summary()["parameters"]
    return {name: entries[name]["median"] for name in ("J1_A", "J1_B")}


def test_another_parameter_of_the_same_fit_is_read_anew(couplings):
    changing = model()
    for name, median in couplings.items():
        changing = changing.with_settings(coupling={"J1": earlier(name)})
        assert changing.carried[str(JOINT)].centre("J1") == pytest.approx(median, rel=0.02)


def test_angles_are_folded_beside_a_carried_instrument(couplings):
    instrument = {"field_offset": earlier(next(iter(couplings)))}
    tilted = model(data={"tilt": [-5, 5]}, instrument=instrument)
    assert folded(tilted, {"": FIELD[::10]}).ranges == {"tilt": (0, 5)}


def test_one_that_the_fit_does_not_have_is_named(couplings):
    warm = model(instrument={"paramagnet_spin": earlier(next(iter(couplings)))})
    with pytest.raises(bm.InputError, match="this fit has no paramagnet_spin"):
        bm.LogPrior(warm, curve())
