"""The comparison that the other tests rely on lets additions pass, and nothing else."""

import pytest

from tests.contract.shapes import broken_keys, changed_values, shape

RELEASED = {
    "points": 3,
    "parameters": {"J1": {"sd": 0.1}},
    "samples": [{"name": "A"}],
    "warnings": [{"code": "misfit"}],
}


@pytest.mark.parametrize(
    ("change", "passes"),
    [
        ({"new": 1}, True),
        ({"warnings": []}, True),
        ({"parameters": {"J2": {"sd": 1, "new": None}}}, True),
        ({"points": 3.0}, False),
        ({"points": None}, False),
        ({"parameters": {}}, False),
        ({"parameters": {"J1": {"std": 0.1}}}, False),
        ({"samples": []}, False),
        ({"warnings": [{"kind": "misfit"}]}, False),
    ],
)
def test_keys(change, passes):
    assert (broken_keys(shape(RELEASED), shape(RELEASED | change)) == []) is passes


@pytest.mark.parametrize(
    ("change", "passes"),
    [
        ({"samples": [{"name": "A", "new": 1}]}, True),
        ({"samples": [{"name": "B"}]}, False),
        ({"samples": [{}]}, False),
        ({"warnings": []}, False),
    ],
)
def test_values(change, passes):
    assert (changed_values(RELEASED, RELEASED | change) == []) is passes
