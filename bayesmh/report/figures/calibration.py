"""The rank plots of a calibration."""

import math

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import binom

from bayesmh.report.style import BLUE, GREY, PAGE, RED, journal_style, new_figure
from bayesmh.studies.calibrate import Calibration

BINS = 10


@journal_style()
def plot(calibration: Calibration) -> Figure:
    """Flat is right. A U means intervals too narrow, a hump too wide, and a slope a bias."""
    parameters = calibration.summary()["parameters"]
    across = min(len(parameters), 4)
    down = math.ceil(len(parameters) / across)
    figure = new_figure(PAGE * max(across, 2.4) / 4, 0.5 + 1.6 * down)
    grid = figure.subplots(down, across, sharey=True, squeeze=False)
    for axes, entry in zip(grid.flat, parameters.values(), strict=False):
        count = len(entry["ranks"])
        band = binom.ppf([0.005, 0.995], count, 1 / BINS)
        axes.axhspan(*band, color=GREY, alpha=0.2, linewidth=0)
        colour = BLUE if entry["calibrated"] else RED
        edges = np.linspace(0, 1, BINS + 1).tolist()
        axes.hist(entry["ranks"], edges, color=colour, alpha=0.8, edgecolor="white", linewidth=0.5)
        axes.set_title(f"{entry['label']}: {entry['coverage']['0.95']:.1%} within 95%")
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1], xlabel="rank of the truth")
    for axes in grid.flat[len(parameters) :]:
        axes.set_visible(False)
    for axes in grid[:, 0]:
        axes.set_ylabel("fits")
    figure.suptitle("Simulated curves. Grey: 99% range of a uniform histogram.", fontsize=9)
    return figure
