"""Finding spikes and short bursts in the residuals of a first fit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayesmh.arrays import Bools, Floats

LONGEST_BURST = 8
THRESHOLD = 4.5  # standard deviations: Gaussian noise passes it once in 150,000 points
SHOULDER = 3.0  # the points beside a spike belong to it if they pass this
LARGEST_SHARE = 0.1


def find_outliers(residual: Floats) -> Bools:
    """Points far from the running median, in runs that start or end abruptly.

    Smooth misfit moves the median along with it, and so is left for the model-error term.
    """
    found = np.zeros(len(residual), dtype=bool)
    if len(residual) < 3 * LONGEST_BURST:
        return found
    half = LONGEST_BURST if len(residual) < 150 else 2 * LONGEST_BURST
    windows = sliding_window_view(np.pad(residual, half, mode="reflect"), 2 * half + 1)
    distance = np.abs(residual - np.median(windows, axis=1))
    steps = np.abs(np.diff(residual))
    step_size = _robust_sd(steps)
    size = max(_robust_sd(distance), step_size / np.sqrt(2))
    if size == 0:
        return found
    edges = np.flatnonzero(np.diff(distance > SHOULDER * size, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        abrupt = steps[max(start - 1, 0) : end].max() > SHOULDER * step_size
        far = distance[start:end].max() > THRESHOLD * size
        found[start:end] = abrupt and far and end - start <= half
    # So many are no accident: let them widen the intervals instead.
    return found if found.mean() <= LARGEST_SHARE else np.zeros_like(found)


def _robust_sd(distances: Floats) -> float:
    return float(np.quantile(distances, 0.6827))
