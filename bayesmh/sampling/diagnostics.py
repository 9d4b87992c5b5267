"""Convergence, and every call to ArviZ.

R-hat and the effective sample sizes are those of Vehtari et al. (2021), and the tests hold them to
ArviZ's. They are worked out here because ArviZ takes longer to import than a simple fit to run.
For the rest, arviz-stats behaves the same beside ArviZ 0.x and 1.x.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesmh.arrays import Floats

MAX_R_HAT = 1.01
MIN_ESS = 1000
_FEWEST_DRAWS = 4  # of each ensemble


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
    if draws.shape[1] < _FEWEST_DRAWS or not 0 < np.ptp(draws) < np.inf:
        return Diagnosis(np.inf, 0, 0)
    z = (draws - draws.mean()) / draws.std()
    tails = (_ess(_halves(z <= end).astype(float)) for end in np.quantile(z, (0.05, 0.95)))
    return Diagnosis(r_hat(z), ess_bulk=_ess(_normal_scores(_halves(z))), ess_tail=min(tails))


def r_hat(draws: Floats) -> float:
    """The worse of those for the location and for the width."""
    if len(draws) < 2 or draws.shape[1] < _FEWEST_DRAWS or not np.isfinite(draws).all():
        return np.inf
    halves, ratios = _halves(draws), []
    for chains in map(_normal_scores, (halves, np.abs(halves - np.median(halves)))):
        n, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
        with np.errstate(all="ignore"):
            ratios.append((n * chains.mean(axis=1).var(ddof=1) / within + n - 1) / n)
    return float(np.nan_to_num(np.sqrt(np.fmax(*ratios)), nan=np.inf, posinf=np.inf))


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    """The normal quantile of each draw's rank. Equal draws share their mean rank."""
    _, place, counts = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    rank = counts.cumsum() - (counts - 1) / 2
    return ndtri((rank - 3 / 8) / (draws.size + 1 / 4))[place].reshape(draws.shape)


def _ess(chains: Floats) -> float:
    """By Geyer's rule: sums of pairs of autocorrelations count while they are positive, and may
    not rise."""
    if np.ptp(chains) == 0:
        return float(chains.size)
    n, means = chains.shape[1], chains.mean(axis=1)
    spectrum = np.fft.rfft(chains - means[:, None], 2 * n)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :n].mean(axis=0) / n
    rho = 1 - (covariance[0] * n / (n - 1) - covariance) / (covariance[0] + means.var(ddof=1))
    rho[0] = 1
    pairs = rho[: 2 * max((n - 1) // 2, 1)].reshape(-1, 2).sum(axis=1)
    end = np.append(np.flatnonzero(pairs <= 0), len(pairs) - 1)[0]
    last = rho[2 * end] if pairs[end] >= 0 else max(rho[2 * end], 0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + last
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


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
