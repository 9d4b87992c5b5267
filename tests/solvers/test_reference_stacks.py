"""Stacks of every kind, against an independent solver."""

import json
from pathlib import Path

import numpy as np
import pytest

import bayesmh as bm

CASES = json.loads(Path(__file__).with_name("stacks.json").read_text(encoding="utf-8"))
AT_EQUILIBRIUM = [case for case in CASES if "history" not in case["model"]]


def curves(case, **tables):
    for component in ("along", "transverse", "normal"):
        if component in case:
            model = bm.Model.from_toml(case["model"])
            yield model.with_settings(data={"component": component}, **tables), case[component]


@pytest.mark.parametrize("case", AT_EQUILIBRIUM, ids=lambda case: case["name"])
def test_every_component(case):
    for model, expected in curves(case):
        np.testing.assert_allclose(model.magnetization(case["field_T"]), expected, atol=1e-5)


@pytest.mark.parametrize("case", AT_EQUILIBRIUM, ids=lambda case: case["name"])
def test_a_field_needs_no_neighbours(case):
    model, expected = next(curves(case))
    alone = [model.magnetization(field) for field in case["field_T"]]
    np.testing.assert_allclose(alone, expected, atol=1e-5)


@pytest.mark.parametrize("case", AT_EQUILIBRIUM, ids=lambda case: case["name"])
@pytest.mark.parametrize("every", [7, pytest.param(1, marks=pytest.mark.slow)])
def test_the_reference_solver(case, every):
    for model, expected in curves(case, forward={"solver": "reference"}):
        found = model.magnetization(case["field_T"][every // 2 :: every])
        np.testing.assert_allclose(found, expected[every // 2 :: every], atol=1e-5)
