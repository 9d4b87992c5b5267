"""The look of every figure: a journal's column widths, type and colours.

Figures are built without pyplot, inside `journal_style`:

    @journal_style()
    def plot_something(...) -> Figure:
        figure = new_figure(COLUMN, 2.5)
        axes = figure.subplots()
"""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from bayesmh.files import atomic
from bayesmh.report.alloys import subscripted

COLUMN, PAGE = 3.4, 7.0  # widths in inches
DPI = 200

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, INK, GREY = "#cc79a7", "#56b4e9", "#222222", "#8a8a8a"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)

FIELD_LABEL = r"$\mu_0 H$ (T)"
MAGNETIZATION_LABEL = r"$M/M_\mathrm{s}$"

_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 9,
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "text.parse_math": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.linewidth": 0.6,
    "axes.titlesize": 9,
    "axes.labelsize": 9,
    "axes.grid": False,
    "axes.facecolor": "white",
    "axes.formatter.use_mathtext": False,
    "figure.facecolor": "white",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 3,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 1.4,
    "xtick.top": True,
    "ytick.right": True,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "direction": "in",
            "labelsize": 8,
            "major.size": 3,
            "major.width": 0.6,
            "minor.size": 1.5,
            "minor.width": 0.4,
        }.items()
    },
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": DPI,
}

# matplotlib's settings and its formula parser belong to the whole process.
_DRAWING = threading.RLock()


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw in this style, one thread at a time, and leave the user's own settings as they were."""
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a title in another script
        yield


class JournalFigure(Figure):
    """Keeps its style whenever it is drawn, and shows itself in a notebook without pyplot."""

    def draw(self, renderer: Any) -> None:
        with journal_style():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with journal_style():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png_bytes(self), {"width": round(130 * self.get_figwidth())}


def new_figure(
    width: float, height: float, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    """Sizes are in inches. With no `layout` the caller places the axes, which is much quicker."""
    figure = JournalFigure((width, height), dpi=DPI, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def plain(text: str, most: int = 80) -> str:
    """A user's text for a label: shown as it is, and never read as a formula."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def material(name: str, most: int) -> str:
    """`plain`, with an alloy's subscripts."""
    return subscripted(plain(name, most), "$_{%s}$")


def axis_label(label: str, unit: str, exponent: int = 0) -> str:
    """`$J_1$ (mJ/m²)`, or for values divided by 10**exponent, `slope (10⁻⁴ emu/T)`."""
    factor = f"$10^{{{exponent}}}$" if exponent else ""
    inside = f"{factor} {plain(unit)}".strip()
    return subscripted(label) + f" ({inside})" * bool(inside)


def png_bytes(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DPI)
    return buffer.getvalue()


def save_figure(figure: Figure, stem: Path, formats: Sequence[str] = ("png", "pdf")) -> list[Path]:
    """Write `stem`.png and `stem`.pdf, each whole or not at all."""
    paths = [stem.with_name(f"{stem.name}.{suffix}") for suffix in formats]
    for path, suffix in zip(paths, formats, strict=True):
        undated = {"CreationDate": None} if suffix == "pdf" else None  # same fit, same bytes
        with atomic(path) as scratch:
            figure.savefig(scratch, format=suffix, dpi=DPI, metadata=undated)
        figure.set_layout_engine("none")  # the first file settled the layout
    return paths
