"""Write the saved files of the newest format: `python -m tests.formats.write`.

The curves are simulated. Run this only until the format is released; its files then never change.
"""

import json
from pathlib import Path

import numpy as np

import bayesmh as bm
from bayesmh.archive import RESULT_FORMAT
from bayesmh.model.settings import MODEL_FORMAT

HERE = Path(__file__).parent
STEPS = 8  # far too few to converge, which keeps the file small
PAIR = {"J1": 1.5, "Keff_Co90Ru10": 350, "Bc_Co90Ru10": 0.05}


def priors(model):
    given = {p.name: p for each in model.experiments.values() for p in each.given.values()}
    return {name: str(p.prior) for name, p in (model.parameters | given).items()}


def write(path, content):
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def one_curve():
    model = bm.Model("Co(4)/SL/Co(4)", title=f"Format {RESULT_FORMAT} (simulated data)")
    truth = {"J1": 3, "J2": 1.4, "J3": -0.05, "J4": 0.03, "dJ1": 0.5}
    return model, bm.simulate(model, np.linspace(0.2, 7, 30), sigma=0.002, slope=-0.1, **truth)


def two_curves():
    """A perpendicular pair's pinned loop, and its hard axis under the default noise."""
    film = {"Ms": 900, "Keff": [200, 500], "Bc": [0.01, 0.1], "Bc_spread": 0.3}
    loop = {"data": {"tilt": 90}, "forward": {"history": "pinned"}, "noise": {"model": "white"}}
    model = bm.Model(
        "Co90Ru10(3)/Ir/Co90Ru10(4.4)",
        title=f"Format {RESULT_FORMAT}, two curves (simulated data)",
        materials={"Co90Ru10": film},
        coupling={"J1": [1, 2], "J2": 0.1},
        forward={"solver": "macrospin"},
        curves={"easy": loop, "hard": {"data": {"tilt": 2, "azimuth": 30}}},
    )
    down = np.linspace(0.9, -0.9, 30)
    fields = {"easy": np.r_[down, 0.02 - down], "hard": np.linspace(0.1, 3, 20)}
    return model, {
        name: bm.simulate(model, field, sample=name, scale=4e-4, sigma=1e-6, **PAIR)
        for name, field in fields.items()
    }


def main():
    folder = HERE / str(MODEL_FORMAT)
    write(folder / "priors.json", priors(bm.Model.from_file(folder / "model.toml")))

    newest = HERE / str(RESULT_FORMAT)
    for folder, problem in ((newest, one_curve), (newest / "curves", two_curves)):
        result = bm.fit(*problem(), max_steps=STEPS, progress=False)
        folder.mkdir(exist_ok=True)
        result.save(folder / "posterior.nc", overwrite=True)
        write(folder / "summary.json", result.summary())


if __name__ == "__main__":
    main()
