"""A batch's table for a spreadsheet, for a paper and for the terminal."""

from collections import Counter

from bayesmh.inference.assessment.summary import PROBABILITY
from bayesmh.report.escaping import latex_text
from bayesmh.report.findings import repeats_prior
from bayesmh.report.numbers import concise, interval
from bayesmh.report.table_formats import (
    ascii_units,
    csv_file,
    latex_file,
    latex_float,
    latex_number,
)
from bayesmh.report.text import columns
from bayesmh.studies.batch.outcome import Outcome
from bayesmh.studies.batch.table import Column, Entry, Estimate, Series

ROWS_A_PAGE = 30
_STATUS_WORDS = {
    "converged": "converged",
    "not-converged": "not converged",
    "bad-input": "bad input",
    "failed": "failed",
}


def csv_table(series: Series) -> str:
    """Every digit of every column."""
    table = series.columns()
    heading = [ascii_units(column.heading) for column in table]
    return csv_file([heading, *zip(*(column.values for column in table), strict=True)])


def latex_table(series: Series) -> str:
    labels, estimates = _shown_labels(series), measured_estimates(series)
    names = [latex_text(column.title) for column in labels] + [e.label for e in estimates]
    units = [item.unit for item in labels] + [estimate.unit for estimate in estimates]
    head = [names, [f"({latex_text(unit)})" if unit else "" for unit in units]]
    head[0][0] = "Sample"
    marks = _marks(series.outcomes)
    rows = []
    for i, (outcome, *words) in enumerate(
        zip(series.outcomes, *(column.texts() for column in labels), strict=True)
    ):
        cells = [latex_text(word[:80]) for word in words]
        if outcome.status == "converged":
            cells += [latex_number(_quoted(e.entries[i])) or "--" for e in estimates]
            if outcome.warnings:
                cells[0] += rf"$^\mathrm{{{','.join(sorted(marks[c] for c in outcome.warnings))}}}$"
        else:
            status = _STATUS_WORDS[outcome.status]
            cells.append(rf"\multicolumn{{{len(estimates)}}}{{c}}{{{status}}}")
        rows.append(cells)

    pages = [rows[start : start + ROWS_A_PAGE] for start in range(0, len(rows), ROWS_A_PAGE)]
    return latex_file(
        latex_float("Continued." if number else _caption(marks), [head, page], wide=True)
        for number, page in enumerate(pages)
    )


def text_table(series: Series) -> str:
    """The medians with their standard deviations, and a count of how the samples ended."""
    labels, estimates = _shown_labels(series), measured_estimates(series)
    rows = [
        [*(column.title for column in labels), *(e.name for e in estimates), "status"],
        [*(column.unit for column in labels), *(e.unit for e in estimates), ""],
    ]
    for i, (outcome, *words) in enumerate(
        zip(series.outcomes, *(column.texts() for column in labels), strict=True)
    ):
        is_good = outcome.status == "converged"
        numbers = [(is_good and _quoted(estimate.entries[i])) or "-" for estimate in estimates]
        remark = ", ".join(outcome.warnings) if is_good else ""
        rows.append(
            [*words, *numbers, _STATUS_WORDS[outcome.status] + f": {remark}" * bool(remark)]
        )
    counts: Counter[str] = Counter(outcome.status for outcome in series.outcomes)
    tally = ", ".join(f"{counts[s]:,} {word}" for s, word in _STATUS_WORDS.items() if counts[s])
    if reused := sum(outcome.is_reused for outcome in series.outcomes):
        tally += f"; {reused:,} kept from an earlier run"
    return "\n".join([*filter(None, columns(rows)), "", f"{tally}."])


def measured_estimates(series: Series) -> list[Estimate]:
    """The headline, less any value that every sample was given and none measured."""
    return [e for e in series.headline if not all(map(repeats_prior, filter(None, e.entries)))]


def _shown_labels(series: Series) -> list[Column]:
    """The name, the axis of the trend, and any temperature that varies. The CSV has the rest."""
    return [
        column
        for i, column in enumerate(series.labels)
        if i in (0, series.axis) or (column.name == "temperature" and column.varies)
    ]


def _quoted(entry: Entry | None) -> str:
    """A value that the data leave free is shown only by its limits."""
    if entry is None:
        return ""
    if entry.get("bound") or entry.get("warning") == "unconstrained":
        return interval(entry)
    return concise(entry["median"], entry["sd"])


def _marks(outcomes: list[Outcome]) -> dict[str, str]:
    """A footnote's letter for each warning."""
    codes = {code for o in outcomes if o.status == "converged" for code in o.warnings}
    return {code: chr(ord("a") + i) for i, code in enumerate(sorted(codes))}


def _caption(marks: dict[str, str]) -> str:
    sentences = [
        "Posterior medians. Parentheses give one standard deviation in the last digits.",
        latex_text(f"A range or a bound holds with {PROBABILITY:.0%} probability."),
    ]
    if marks:
        notes = (rf"$^\mathrm{{{letter}}}${latex_text(code)}" for code, letter in marks.items())
        sentences.append(f"Warnings: {', '.join(notes)}.")
    return "\n".join(sentences)
