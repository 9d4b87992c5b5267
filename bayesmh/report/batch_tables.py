"""A batch's table for a spreadsheet, for a paper and for the terminal."""

from collections import Counter
from collections.abc import Iterator

from bayesmh.parameters.quantity import MEASURED, PHYSICAL
from bayesmh.report import table_formats as formats
from bayesmh.report.escaping import latex_text
from bayesmh.report.findings import repeats_prior, split_names
from bayesmh.report.numbers import concise, interval
from bayesmh.report.text import columns
from bayesmh.results.summary import PROBABILITY, Entry
from bayesmh.studies.batch.outcome import Outcome
from bayesmh.studies.batch.table import Column, Estimate, Series

ROWS_A_PAGE = 30
# Shown beside the measured quantities.
_DERIVED = ("Aex_effective", "zero_field_angle", "coercivity", "loop_shift")
_STATUS_WORDS = {
    "converged": "converged",
    "not-converged": "not converged",
    "bad-input": "bad input",
    "failed": "failed",
}


def csv_table(series: Series) -> str:
    """Every digit of every column."""
    table = series.columns()
    heading = [formats.ascii_units(column.heading) for column in table]
    return formats.csv_file([heading, *zip(*(column.values for column in table), strict=True)])


def latex_table(series: Series) -> str:
    labels, estimates = _shown_labels(series), measured_estimates(series)
    names = [latex_text(column.title) for column in labels] + [e.label for e in estimates]
    units = [item.unit for item in labels] + [estimate.unit for estimate in estimates]
    head = [names, [f"({latex_text(unit)})" if unit else "" for unit in units]]
    head[0][0] = "Sample"
    marks = _marks(series.outcomes)
    rows = []
    for outcome, words, numbers in _rows(series):
        cells = [latex_text(word[:80]) for word in words]
        if outcome.status == "converged":
            cells += [formats.latex_number(number) or "--" for number in numbers]
            if not outcome.is_publishable:
                cells[0] += " (provisional)"
            if outcome.warnings:
                cells[0] += rf"$^\mathrm{{{','.join(sorted(marks[c] for c in outcome.warnings))}}}$"
        else:
            status = _STATUS_WORDS[outcome.status]
            cells.append(rf"\multicolumn{{{len(estimates)}}}{{c}}{{{status}}}")
        rows.append(cells)

    caption = _caption(marks, series.outcomes)
    pages = [rows[start : start + ROWS_A_PAGE] for start in range(0, len(rows), ROWS_A_PAGE)]
    return formats.latex_file(
        formats.latex_float("Continued." if number else caption, [head, page], wide=True)
        for number, page in enumerate(pages)
    )


def text_table(series: Series) -> str:
    """The medians with their standard deviations, and a count of how the samples ended."""
    labels, estimates = _shown_labels(series), measured_estimates(series)
    rows = [
        [*(column.title for column in labels), *(e.name for e in estimates), "status"],
        [*(column.unit for column in labels), *(e.unit for e in estimates), ""],
    ]
    for outcome, words, numbers in _rows(series):
        is_good = outcome.status == "converged"
        cells = [(is_good and number) or "-" for number in numbers]
        remark = f": {', '.join(outcome.warnings)}" if is_good and outcome.warnings else ""
        status = _STATUS_WORDS[outcome.status]
        if is_good and not outcome.is_publishable:
            status += ", provisional"
        rows.append([*words, *cells, status + remark])
    counts: Counter[str] = Counter(outcome.status for outcome in series.outcomes)
    tally = ", ".join(f"{counts[s]:,} {word}" for s, word in _STATUS_WORDS.items() if counts[s])
    if reused := sum(outcome.is_reused for outcome in series.outcomes):
        tally += f"; {reused:,} kept from an earlier run"
    return "\n".join([*filter(None, columns(rows)), "", f"{tally}."])


def measured_estimates(series: Series) -> list[Estimate]:
    """What a series is measured for, less any value that all were given and none measured."""
    wanted = [e for e in series.estimates if e.kind in MEASURED or e.name in _DERIVED]
    wanted = [e for e in wanted if not e.is_small_term]  # the CSV has them
    wanted = [e for e in wanted if not all(map(repeats_prior, filter(None, e.entries)))]
    return wanted or [e for e in series.estimates if e.kind in PHYSICAL]


def _shown_labels(series: Series) -> list[Column]:
    """The name, the axis of the trend, and any temperature that varies. The CSV has the rest."""
    return [
        column
        for i, column in enumerate(series.labels)
        if i in (0, series.axis) or (column.name == "temperature" and column.varies)
    ]


def _rows(series: Series) -> Iterator[tuple[Outcome, list[str], list[str]]]:
    """Each sample's outcome, labels and numbers."""
    texts, estimates = [c.texts() for c in _shown_labels(series)], measured_estimates(series)
    for i, outcome in enumerate(series.outcomes):
        split = split_names(outcome.summary) if outcome.summary else []
        numbers = [_quoted(e.entries[i], e.name in split) for e in estimates]
        yield outcome, [column[i] for column in texts], numbers


def _quoted(entry: Entry | None, is_split: bool) -> str:
    """A value that the data leave free, or that differs between modes, has only its limits."""
    if entry is None:
        return ""
    if is_split or entry.bound or entry.warning == "unconstrained":
        return interval(entry)
    return concise(entry.median, entry.sd)


def _marks(outcomes: list[Outcome]) -> dict[str, str]:
    """A footnote's letter for each warning."""
    codes = {code for o in outcomes if o.status == "converged" for code in o.warnings}
    return {code: chr(ord("a") + i) for i, code in enumerate(sorted(codes))}


def _caption(marks: dict[str, str], outcomes: list[Outcome]) -> str:
    sentences = [
        "Posterior medians. Parentheses give one standard deviation in the last digits.",
        latex_text(f"A range or a bound holds with {PROBABILITY:.0%} probability."),
    ]
    fits = [o.summary for o in outcomes if o.summary and o.status == "converged"]
    if doubts := list(dict.fromkeys(doubt for fit in fits for doubt in fit.doubts)):
        sentences.append(latex_text(f"In a provisional row, {', or '.join(doubts)}."))
    if marks:
        notes = (rf"$^\mathrm{{{letter}}}${latex_text(code)}" for code, letter in marks.items())
        sentences.append(f"Warnings: {', '.join(notes)}.")
    return "\n".join(sentences)
