"""The simulated sample that most of these tests fit."""

import numpy as np

import bayesmh as bm

STACK = "Co(4)/SL/Co(4)"
TRUTH = {"J1": 3.0, "J2": 1.4, "Aex_Co": 27.5}
FIELD = np.linspace(0.2, 7, 120)
LOOP = np.r_[np.linspace(7, -7, 120), np.linspace(-7, 7, 120)]


def model(noise="white", stack=STACK, **tables):
    base = bm.Model(stack, materials={"Co": {"Ms": 1400}}, noise={"model": noise})
    return base.with_settings(**tables)


def curve(field=FIELD, stack=STACK, **changes):
    settings = {"sigma": 0.002, "slope": -0.1, **TRUTH, **changes}
    return bm.simulate(model(stack=stack), field, **settings)


def plus(data, extra):
    return bm.Measurement(data.field, data.moment + extra, moment_unit=data.moment_unit)


def fit(fitted, data, **options):
    return bm.fit(fitted, data, progress=False, **options)


def warnings(result):
    return {warning["code"]: warning["message"] for warning in result.summary()["warnings"]}


def pull(result, name, truth):
    """How many of its own standard deviations a median lies from the truth."""
    entry = result.summary()["parameters"][name]
    return abs(entry["median"] - truth) / entry["sd"]
