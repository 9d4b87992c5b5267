"""Convergence, and every other call to ArviZ.

arviz-stats behaves the same beside ArviZ 0.x and 1.x. It is slow to import, so that happens late.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmh.arrays import Floats

MAX_R_HAT = 1.01
MIN_ESS = 1000


@dataclass(frozen=True)
class Diagnosis:
    r_hat: float
    ess_bulk: float
    ess_tail: float

    @property
    def ess(self) -> float:
        return min(self.ess_bulk, self.ess_tail)

    @property
    def converged(self) -> bool:
        return self.r_hat <= MAX_R_HAT and self.ess >= MIN_ESS


def diagnose(draws: Floats) -> Diagnosis:
    """Of one parameter's draws, (ensembles, draws), in which each walker's run is contiguous."""
    from arviz_stats.base import array_stats

    if not np.ptp(draws) > 0:
        return Diagnosis(np.inf, 0, 0)
    z = (draws - draws.mean()) / draws.std()  # ArviZ takes tiny values for constants
    return Diagnosis(
        r_hat=r_hat(z),
        ess_bulk=float(np.nan_to_num(array_stats.ess(z, method="bulk"))),
        ess_tail=float(np.nan_to_num(array_stats.ess(z, method="tail", prob=(0.05, 0.95)))),
    )


def r_hat(draws: Floats) -> float:
    from arviz_stats.base import array_stats

    return float(np.nan_to_num(array_stats.rhat(draws), nan=np.inf, posinf=np.inf))


def worst(diagnoses: Mapping[Any, Diagnosis]) -> Diagnosis:
    return Diagnosis(
        max(d.r_hat for d in diagnoses.values()),
        min(d.ess_bulk for d in diagnoses.values()),
        min(d.ess_tail for d in diagnoses.values()),
    )


def leave_one_out_weights(log_density: Floats, efficiency: float) -> tuple[Floats, float]:
    """Pareto-smoothed log weights that take one point out of the posterior, and their Pareto k.

    `log_density` is that point's at each draw; `efficiency` is the effective share of the draws.
    """
    from arviz_stats.base import array_stats

    try:
        with np.errstate(all="ignore"):
            log_weights, k = array_stats.psislw(log_density, r_eff=efficiency)  # it negates them
        if np.isfinite(k) and np.isfinite(log_weights).all():
            return log_weights, float(k)
    except ValueError:
        pass
    # No tail could be fitted: either the weights are all alike, or a few draws hold them all.
    log_weights = -log_density - np.logaddexp.reduce(-log_density)
    return log_weights, 0.0 if np.ptp(log_density) < 1 else np.inf


def to_arviz(tree: Any) -> Any:
    """An xarray DataTree as the installed ArviZ wants it: InferenceData before 1.0."""
    import arviz

    if arviz.__version__.startswith("0."):
        data = arviz.InferenceData(
            **{name: node.to_dataset() for name, node in tree.children.items()}
        )
        data.attrs = dict(tree.attrs)
        return data
    return tree
