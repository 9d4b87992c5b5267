"""Curves that an independent solver computed, through the public model."""

import json
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm

REFERENCE = json.loads(Path(__file__).with_name("curves.json").read_text(encoding="utf-8"))
CURVES = dict.fromkeys(("energy", "torque", "reference"), "discrete")
CURVES |= {name: name for name in ("continuous", "macrospin")}


@pytest.mark.parametrize(
    ("case", "name"),
    [
        pytest.param(case, name, id=f"{case['name']}-{name}")
        for case in REFERENCE["cases"]
        for name, curve in CURVES.items()
        if curve in case
    ],
)
def test_reference_curve(case, name):
    model = bm.Model.from_toml(case["model"]).with_settings(forward={"solver": name})
    error = np.abs(model.magnetization(REFERENCE["field_T"]) - case[CURVES[name]])
    assert error.max() < (1e-5 if name == "continuous" else 1e-6)
