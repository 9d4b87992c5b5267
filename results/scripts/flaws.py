"""Simulated curves of a cobalt pair, each with a flaw that its model file does not name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

import bayesmh as bm
from bayesmh.arrays import Floats

MODEL = bm.Model("Co(4)/SL/Co(4)", materials={"Co": {"Ms": 1400}})
UNEQUAL = MODEL.with_settings(stack="Co(4)/SL/Co(2.8)")
FIELD = np.linspace(0.2, 7, 240)
NOISE = 0.0015
SLOPE = -0.13  # of the film's moment per tesla, as on the measured curves
RANGES = {"J1": (2, 3.5), "J2": (0.8, 1.6), "Aex_Co": (20, 30)}

Random = np.random.Generator


def _nothing(rng: Random) -> Floats:
    return np.zeros(len(FIELD))


def _impurity(rng: Random, sizes: tuple[float, float] = (0.005, 0.03)) -> Floats:
    x = FIELD / np.exp(rng.uniform(np.log(0.3), np.log(2)))
    langevin = 1 / np.tanh(3 * x) - 1 / (3 * x)
    return rng.uniform(*sizes) * (np.tanh(x) if rng.random() < 0.5 else langevin)


def _hard_impurity(rng: Random) -> Floats:
    return rng.uniform(0.005, 0.03) * np.tanh(FIELD / 0.1)


def _spikes(rng: Random) -> Floats:
    extra, count = np.zeros(len(FIELD)), rng.integers(3, 8)
    sizes = NOISE * rng.uniform(5, 40, count) * rng.choice([-1, 1], count)
    places = rng.choice(len(FIELD) - 4, count, replace=False)
    extra[places] = sizes
    extra[places[0] : places[0] + 4] = sizes[0]
    return extra


@dataclass(frozen=True)
class Flaw:
    description: str
    values: dict[str, tuple[float, float]]  # passed to `simulate`, each drawn from its range
    extra: Callable[[Random], Floats] = _nothing
    curves: int = 40


FLAWS = {
    "none": Flaw("None", {}),
    "spread": Flaw("A spread of the coupling, 3 to 20%", {"spread": (0.03, 0.2)}),
    "impurity": Flaw("An impurity of 0.5 to 3% that saturates at 0.3 to 2 T", {}, _impurity),
    "correlated": Flaw("Correlated noise, ρ from 0.5 to 0.9", {"rho": (0.5, 0.9)}),
    "spikes": Flaw("3 to 7 spikes of 5 to 40 σ, one of them 4 points long", {}, _spikes),
    "hard impurity": Flaw(
        "An impurity of 0.5 to 3% that saturates at 0.1 T", {}, _hard_impurity, 20
    ),
    "J3": Flaw(
        "A coupling term J3, up to 0.1 mJ/m² of either sign", {"J3": (-0.1, 0.1)}, curves=20
    ),
    "large impurity": Flaw(
        "An impurity of 3 to 5% that saturates at 0.3 to 2 T",
        {},
        partial(_impurity, sizes=(0.03, 0.05)),
        20,
    ),
    "measured": Flaw("J3, J4 and dJ1 of the measured sizes", {}, curves=100),
}


def _measured_law(J1: float, rng: Random) -> dict[str, float]:
    J3 = J1 * rng.uniform(0.01, 0.03) * rng.choice([-1, 1])
    return {"J3": J3, "J4": abs(J3) * rng.uniform(0.3, 0.7), "dJ1": J1 * rng.uniform(0.13, 0.27)}


def flawed_curve(name: str, seed: int) -> tuple[bm.Model, dict[str, float], bm.Measurement]:
    flaw, rng = FLAWS[name], np.random.default_rng([list(FLAWS).index(name), seed])
    truth = {key: rng.uniform(*ends) for key, ends in RANGES.items()}
    values = {key: rng.uniform(*ends) for key, ends in flaw.values.items()}
    model = UNEQUAL if name == "measured" and seed % 2 else MODEL
    if name == "measured":
        values = _measured_law(truth["J1"], rng)
    own_seed = int(rng.integers(2**31))
    curve = bm.simulate(model, FIELD, sigma=NOISE, slope=SLOPE, seed=own_seed, **truth, **values)
    moment = curve.moment + flaw.extra(rng)
    return model, truth, bm.Measurement(FIELD, moment, moment_unit="M/Ms")
