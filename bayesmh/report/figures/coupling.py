"""The posterior of the coupling's law, W(Δ)."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.model.sample import SampleModel
from bayesmh.report import style
from bayesmh.report.figures.choice import power_of_ten
from bayesmh.report.figures.layout import grid
from bayesmh.results.draws import quantiles
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import Summary

DRAWS, DRAWS_SHOWN = 2000, 20
_ANGLES = np.linspace(0, 180, 91)
_COSINES = np.cos(np.radians(_ANGLES))


@style.journal_style()
def plot_coupling(result: Result, sample: str | None = None) -> Figure:
    """W(Δ) − W(0), since no curve can tell the constant. Each material of spacer whose law was
    fitted gets a panel; or if none was, each that has one."""
    record, model = record_of(result), result.model
    posterior, summary = record.posterior, record.summary
    values = posterior.prior.values(record.draws.some_points(posterior.names, DRAWS))
    samples = model.samples.values() if sample is None else [model.sample(sample)]
    laws = {
        (part, material): _energy(spacer.law)
        for part in samples
        for material, spacer in zip(
            part.stack.spacers.values(), part.energy.spacers(values), strict=True
        )
    }
    if not laws:
        raise InputError("The stack has no spacer, so there is no coupling to plot.")
    laws = {key: W for key, W in laws.items() if np.ptp(W, axis=0).any()} or laws
    cells = grid(len(laws), 2.65)
    for cell, ((part, material), W) in zip(cells, laws.items(), strict=True):
        (axes,) = cell.column(0.22, [2.0])
        _draw(axes, W, _two_term(summary, part), summary.probability)
        axes.set_title(", ".join(_names(part, material)), loc="left", y=1, pad=4)
    return cells[0].figure


def _energy(law: Floats) -> Floats:
    return law @ (_COSINES ** np.arange(1, law.shape[-1] + 1)[:, None] - 1)


def _two_term(summary: Summary, part: SampleModel) -> Floats | None:
    """What the literature quotes, where the fit itself had a longer law."""
    terms = [summary.noise_only.get(part.own(name)) for name in ("J1", "J2")]
    if not (summary.noise_only_is_two_term and all(terms)):
        return None
    return _energy(np.array([term.value for term in terms if term]))


def _names(part: SampleModel, material: str) -> Iterator[str]:
    if part.name:
        yield f"Sample {style.material(part.name, 40)}"
    if material != "SL":
        yield f"{style.material(material.replace('_', '/'), 24)} spacer"


def _draw(axes: Axes, W: Floats, two_term: Floats | None, probability: float) -> None:
    exponent = power_of_ten(float(np.abs(W).max()))
    W, factor = W / 10.0**exponent, 10.0**exponent
    low, median, high = quantiles(W, probability)
    band = axes.fill_between(_ANGLES, low, high, color=style.BLUE, alpha=0.3, lw=0)
    # Single draws show separate modes, between which a median may fall.
    some = W[:: max(1, len(W) // DRAWS_SHOWN)]
    thin = axes.plot(_ANGLES, some.T, color=style.BLUE, lw=0.25, alpha=0.4)
    (line,) = axes.plot(_ANGLES, median, color=style.BLUE)
    entries = {f"Median, {probability:.0%} band": (band, line), "Single draws": (thin[0],)}
    if two_term is not None:
        dashes = axes.plot(_ANGLES, two_term / factor, color=style.INK, lw=0.8, ls="--")
        entries["Two-term least squares"] = tuple(dashes)
    is_falling = median[-1] < median[0]
    axes.legend(entries.values(), entries, loc="upper right" if is_falling else "upper left")
    axes.set_xlim(-4, 184)
    axes.set_xticks(range(0, 181, 30))
    axes.set_xlabel("Angle across the spacer, Δ (°)")
    axes.set_ylabel(style.axis_label(r"$W(\Delta) - W(0)$", "mJ/m²", exponent))
