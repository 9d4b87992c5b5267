"""The released model files, and the numbers that follow from each."""

from pathlib import Path

import numpy as np

import bayesmh as bm

MODELS = Path(__file__).with_name("models")
NAMES = sorted(path.stem for path in MODELS.glob("*.toml"))
FIELD = np.array([-2.5, -0.4, 0.05, 0.3, 0.7, 1.2, 2, 3, 4.5, 7])
NOISE = {"sigma": 4e-7, "rho": 0.4, "scale": 2e-4, "slope": -1e-5, "offset": 2e-6, "seed": 7}


def load(name):
    return bm.Model.from_file(MODELS / f"{name}.toml")


def samples(model):
    return list(model.settings.get("samples", [None]))


def curves(model, sample):
    profile = model.angles(0.7, sample)
    return {
        "magnetization": model.magnetization(FIELD, sample),
        "simulated": bm.simulate(model, FIELD, sample=sample, **NOISE).moment,
        "depth": profile.depth,
        "angle": profile.angle,
    }


def densities(model, noise, columns):
    """The log-prior and the log-likelihood under `noise`, given each sample's field and moment."""
    data = {name: bm.Measurement(*xy, moment_unit="emu") for name, xy in columns.items()}
    arguments = model.with_settings(noise={"model": noise}), data.get("", data)
    return bm.LogPrior(*arguments), bm.LogLikelihood(*arguments)
