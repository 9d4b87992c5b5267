"""The parts of a summary that need no fit."""

import numpy as np
import pytest

from bayesmh.results.assessment.derived import area_above_curve
from bayesmh.results.assessment.modes import separate
from tests.curves import TRUTH, model


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"J2": 2.5, "J3": -0.08, "J4": 0.04, "dJ1": 0.7},
        {"J1": 0.3, "J2": 0.1, "dJ1": 0.5},
        {"spread": 0.5},
    ],
)
def test_the_area_is_the_integral_of_the_curve(changes):
    sample, values = model(stack="Co(3)/SL/Co(5)"), TRUTH | changes
    field = np.geomspace(1e-5, 100, 3000)
    integral = np.trapezoid(1 - sample.magnetization(field, **values), field)
    multilayer = sample.sample().multilayer(sample.complete(values)[0])
    assert area_above_curve(multilayer)[0] == pytest.approx(integral, rel=3e-3)


@pytest.mark.parametrize("weight", [0.01, 0.1, 0.6, 0.9])
@pytest.mark.parametrize("seed", range(5))
def test_a_broad_unsaturated_mode_is_parted_from_a_narrow_one(weight, seed):
    rng = np.random.default_rng(seed)
    broad = rng.triangular(2.5, 7, 13, 8000)
    J1 = np.where(rng.uniform(size=8000) < weight, broad, rng.normal(2.9, 0.1, 8000))
    groups = separate({"J1": J1}, [(J1 / 3.4) ** 1.6])
    narrow, wide = sorted(groups, key=lambda rows: J1[rows].mean())
    assert np.median(J1[narrow]) == pytest.approx(2.9, abs=0.03)
    assert len(wide) / 8000 == pytest.approx(weight, abs=0.05)


@pytest.mark.parametrize("seed", range(20))
def test_a_skewed_peak_that_reaches_past_saturation_is_one_mode(seed):
    J1 = 2.8 + np.random.default_rng(seed).lognormal(-1, 0.3 + seed / 20, 8000)
    assert len(separate({"J1": J1}, [(J1 / 3.4) ** 1.6])) == 1
