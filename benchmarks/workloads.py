"""Print, as JSON, the processor seconds of some work under whichever bayesmh is on the path.

It uses only the public interface, so that it runs under any release. The curves are simulated.
"""

import json
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import bayesmh as bm
from benchmarks.baseline import FIELD, FIVE_LAYERS, J1, J2
from benchmarks.timing import seconds

BATCH = 64
TRUTH: dict[str, Any] = {"J1": 3.44, "J2": 1.55}
NOISES = {"white noise": {"noise": {"model": "white"}}, "default noise": {}}
MODEL = bm.Model("Co(4)/SL/Co(4)", coupling={"J1": [0, 8], "J2": [0, 4]})


def simulated(points: int) -> bm.Measurement:
    return bm.simulate(MODEL, np.linspace(0.2, 7, points), sigma=0.002, seed=1, **TRUTH)


def calls() -> Iterator[tuple[str, Callable[[], object]]]:
    factors = np.random.default_rng(0).uniform(0.9, 1.1, (2, BATCH))
    couplings = {"J1": J1 * factors[0], "J2": J2 * factors[1]}
    for solver in ("energy", "torque", "continuous", "macrospin"):
        model = bm.Model.from_toml(FIVE_LAYERS).with_settings(forward={"solver": solver})
        yield f"{BATCH} curves, `{solver}`", partial(model.magnetization, FIELD, **couplings)

    dense = simulated(2500)
    for title, tables in (NOISES | {"spread": {"coupling": {"spread": [0, 0.3]}}}).items():
        model = MODEL.with_settings(**tables)
        prior = bm.LogPrior(model, dense)
        points, likelihood = prior.draw(BATCH, 1), bm.LogLikelihood(model, dense)
        for name, truth in TRUTH.items():  # where a fit spends its time
            points[:, list(prior.names).index(name)] = truth * factors[0]
        yield f"{BATCH} likelihoods of 2,500 points, {title}", partial(likelihood, points)


def main() -> None:
    times = {title: seconds(work, least=0.04) for title, work in calls()}
    for title, tables in NOISES.items():
        fit = partial(bm.fit, MODEL.with_settings(**tables), simulated(140), progress=False)
        times[f"A fit of 140 points, {title}"] = seconds(fit, rounds=2, least=0.01)
    print(json.dumps(times))


if __name__ == "__main__":
    main()
