"""Writing a study's page: a figure, tables and paragraphs in Markdown."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from bayesmh.report import numbers
from bayesmh.report.numbers import as_typeset, concise
from bayesmh.report.style import save_figure
from bayesmh.results.summary import Bound, Fitted
from results.scripts.fitting import Entry

CREDIT = """The curve was **measured** in plane at 295 K by the group of E. Wadge et al. at Simon
    Fraser University."""


def write_page(stem: Path, title: str, figure: Figure, *blocks: str) -> None:
    """Write `stem`.md and `stem`.png. The figure follows the first block."""
    save_figure(figure, stem, formats=["png"])
    first, *rest = (block if block.startswith("|") else _paragraph(block) for block in blocks)
    picture = f"![{title}]({stem.name}.png)"
    footer = f"Written by `python results/rebuild.py {stem.name}`."
    text = "\n\n".join([f"# {title}", first, picture, *rest, footer])
    stem.with_suffix(".md").write_text(text + "\n", encoding="utf-8", newline="\n")


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def estimate(entry: Entry) -> str:
    """A parameter's median, with its standard deviation in the last digits."""
    return as_typeset(concise(entry["median"], entry["sd"]))


def as_published(value: float, sd: float) -> str:
    """A published stiffness, which is given to one decimal."""
    return f"{value:.1f}({10 * sd:.0f})"


def warning_codes(summary: Entry) -> str:
    codes = dict.fromkeys(warning["code"] for warning in summary["warnings"])
    return ", ".join(f"`{code}`" for code in codes) or "none"


def _paragraph(text: str) -> str:
    words = " ".join(text.split())
    return textwrap.fill(words, 100, break_long_words=False, break_on_hyphens=False)


def interval(entry: Entry) -> str:
    """Of a parameter as `Result.summary` gives it."""
    bound = entry.get("bound") and Bound(**entry["bound"])
    return numbers.interval(Fitted.model_construct(**entry | {"bound": bound}))
