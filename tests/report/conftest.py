import numpy as np
import pytest

import bayesmh as bm
from tests.formats.write import HERE
from tests.report.example_run import example_run

AWKWARD = r"=50% $x_{ & #1 ~^ \input{nowhere} <script>alert(1)</script> é α 日本"


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return example_run(tmp_path_factory.getbasetemp()).folder


@pytest.fixture(scope="session")
def result(folder):
    return bm.load(folder)


@pytest.fixture(scope="session")
def curves():
    """A perpendicular pair's pinned loop, `easy`, and its hard axis, `hard`."""
    return bm.load(HERE / "2" / "curves")


@pytest.fixture
def summary(result):
    return result.summary()


@pytest.fixture(scope="session")
def awkward():
    """An unconverged joint fit with markup for names: a tiny loop with a spike, and a branch."""
    model = bm.Model(
        title=AWKWARD,
        materials={"Co": {"Ms": 1400, "Aex": 27.5}, "Soft_1.5": {"Ms": 800, "Aex": 7}},
        coupling={"J1": [2, 4], "J2": 1.5, "J3": 0, "J4": 0, "dJ1": 0},
        samples={
            "loop": {"stack": "Co(4)/SL/Co(4)"},
            "b_2": {
                "stack": "Co(3)/SL/Co(1)/Soft_1.5(2)",
                "forward": {"solver": "continuous"},
                "noise": {"model": "white"},
            },
        },
    )
    field = np.linspace(-7, 7, 120)
    loop = bm.simulate(model, field, sample="loop", J1_loop=3, scale=1e-13, sigma=2e-16)
    moment = loop.moment + 5e-14 * (np.arange(120) == 100)
    data = {
        "loop": bm.Measurement(field, moment, moment_unit="emu", name=AWKWARD),
        "b_2": bm.simulate(model, field[62::2], sample="b_2", J1_b_2=3, sigma=0.002),
    }
    return bm.fit(model, data, max_steps=16, progress=False)
