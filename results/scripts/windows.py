"""Fitting the measured cobalt curve in three field windows, and whether the fits agree."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes

import bayesmh as bm
from bayesmh.report import style
from notebooks.measured import measured_file
from results.scripts.fitting import load_model

WINDOWS = (0.205, 0.505, 0.805)  # the lowest field kept, in T
NAMES = ("J1", "J2", "Aex_Co")

AGREEMENT = """The gap is the largest difference between two windows, in their combined standard
    deviations. The windows share most of their points, so a gap under 2 is the least to ask: it
    does not prove the model right."""


def fit_windows(**tables: object) -> list[bm.Result]:
    """One fit a window, with these changes to the model file."""
    model = load_model("co-saf").with_settings(**tables)
    data = model.read_data(measured_file("co-saf.txt"))
    return [
        bm.fit(model.with_settings(data={"min_field": start}), data, progress=False)
        for start in WINDOWS
    ]


def largest_gap(results: Sequence[bm.Result], name: str) -> float:
    entries = [result.summary()["parameters"][name] for result in results]
    return max(
        abs(a["median"] - b["median"]) / np.hypot(a["sd"], b["sd"])
        for a, b in combinations(entries, 2)
    )


def plot_intervals(panels: Sequence[Axes], fits: Mapping[str, Sequence[bm.Result]]) -> None:
    """One panel for each of `NAMES`: the medians and 95% intervals against the window."""
    shifts = 0.11 * (np.arange(len(fits)) - (len(fits) - 1) / 2)
    for axes, name in zip(panels, NAMES, strict=True):
        for shift, (label, results) in zip(shifts, fits.items(), strict=True):
            entries = [result.summary()["parameters"][name] for result in results]
            low, median, high = np.array(
                [[e[k] for e in entries] for k in ("low", "median", "high")]
            )
            places = np.arange(len(WINDOWS)) + shift
            axes.errorbar(places, median, (median - low, high - median), fmt="o", label=label)
        axes.set_xticks(range(len(WINDOWS)), map(str, WINDOWS))
        axes.set_xlabel("Fitted from (T)")
        axes.set_ylabel(style.axis_label(entries[0]["label"], entries[0]["unit"]))
