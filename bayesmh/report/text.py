"""A fit as the terminal shows it."""

import textwrap
from collections.abc import Iterator, Sequence

from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.report import findings
from bayesmh.results.summary import Summary

WIDTH = 98
_MARGIN = 15  # of the labelled lines


def describe(summary: Summary, *, warnings: bool = True) -> str:
    """What was read, the intervals, their error budget, the checks and the verdict."""
    sections = (
        _inputs(summary),
        _intervals(summary),
        _modes(summary),
        _budget(summary),
        _priors(summary),
        _checks(summary),
        _verdict(summary, warnings),
    )
    return "\n\n".join(filter(None, ("\n".join(lines) for lines in sections)))


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of cells as aligned lines. Put units last: spelt out in ASCII, they change width."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for gap in ("   ", "  "):
        lines = [gap.join(map(str.ljust, row, widths)).rstrip() for row in rows]
        if max(map(len, lines)) <= WIDTH:
            break
    return lines


def _labelled(label: str, text: str) -> list[str]:
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=f"{label} ".ljust(_MARGIN),
        subsequent_indent=" " * _MARGIN,
        break_on_hyphens=False,
    )


def _inputs(summary: Summary) -> Iterator[str]:
    yield from textwrap.wrap(summary.title, WIDTH)
    for sample in summary.samples:
        yield from _labelled(findings.whose(sample) or "Model", findings.setup(sample))
        read = " ".join(sample.read)
        named = read if sample.file in read else f"From {sample.file}. {read}"
        yield from _labelled("" if sample.name else "Data", named)


def _intervals(summary: Summary) -> Iterator[str]:
    interval = f"{summary.probability:.0%} interval"
    table = [("Parameter", "Median(sd)", interval, findings.noise_only_heading(summary), "Unit")]
    notes = [""]
    for rows in findings.row_groups(summary).values():
        table += [(r.name, r.value or "-", r.interval, r.noise_only, r.unit) for r in rows]
        table.append(("",) * 5)
        notes += [*(row.remark for row in rows), ""]
    lines = columns(table[:-1])
    width = max(map(len, lines)) + 2
    has_room = width + max(map(len, notes)) <= WIDTH
    notes[0] = "Note" * (has_room and any(notes))
    for line, note in zip(lines, notes, strict=False):
        yield (line.ljust(width) + note * has_room).rstrip()
        if note and not has_room:
            yield f"  ({note})"


def _modes(summary: Summary) -> Iterator[str]:
    """One after another: side by side, three would overrun a terminal."""
    for number, heading in enumerate(findings.mode_headings(summary)):
        rows = [each[number] for each in findings.mode_rows(summary)]
        yield heading
        yield from columns([(f"  {r.name}", r.value, r.interval, r.unit) for r in rows])


def _budget(summary: Summary) -> list[str]:
    rows = [
        (name, *(cell or "-" for cell in cells), summary.parameters[name].unit)
        for name, cells in findings.budget_rows(summary).items()
    ]
    heading = ("Error budget", *findings.BUDGET_SOURCES.values(), "(sd)")
    return columns([heading, *rows]) if rows else []


def _priors(summary: Summary) -> Iterator[str]:
    sharing: dict[str, list[str]] = {}  # one line for each prior keeps a joint fit short
    wide = []
    for name, entry in summary.parameters.items():
        if entry.is_default and entry.kind not in PHYSICAL:
            wide.append(f"{name} {findings.prior(entry)}")
        else:
            prior = findings.prior(entry) + " (default)" * entry.is_default
            sharing.setdefault(prior, []).append(name)
    lines = [f"{', '.join(names)}: {prior}" for prior, names in sharing.items()]
    if wide and len(summary.samples) > 1:
        lines.append("Defaults for the instrument and the noise, which table.csv lists")
    elif wide:
        lines.append(f"Defaults: {'; '.join(wide)}")
    for number, line in enumerate(lines):
        yield from _labelled("" if number else "Priors", line)
    if fixed := findings.held_fixed(summary):
        yield from _labelled("Fixed", ", ".join(f"{n} = {value}" for n, value in fixed.items()))
    for sentence in dict.fromkeys(s for sample in summary.samples for s in sample.assumptions):
        yield from _labelled("Assumed", sentence)


def _checks(summary: Summary) -> Iterator[str]:
    r_hat, ess = findings.diagnostics(summary)
    yield from _labelled(
        "Fit",
        f"χ²ν = {findings.chi2(summary)} on {summary.points:,} points; largest R-hat "
        f"{r_hat:.3f}; least ESS {ess:,.0f}; seed {summary.seed}",
    )
    yield from _labelled("Correlations", findings.correlations(summary))
    yield from _labelled("Other priors", findings.prior_sensitivity(summary) or "")
    yield from _labelled("Other windows", findings.window_sensitivity(summary) or "")
    for sample in summary.samples:
        label = findings.whose(sample)
        whose = label and f"{label[0].lower()}{label[1:]}: "
        if misfit := findings.misfit(sample):
            yield from _labelled("Misfit", whose + misfit)
        if points := findings.discounted(sample):
            yield from _labelled("Discounted", whose + points)
        if helped := findings.shooting_helped(sample):
            yield from _labelled("Torque solver", whose + helped)
    for name, entry in summary.derived.items():
        if name.startswith("Aex_effective"):  # its definition differs from fit to fit
            yield from _labelled("Derived", f"{name} = {entry.meaning}")


def _verdict(summary: Summary, warnings: bool) -> Iterator[str]:
    for warning in summary.warnings if warnings else ():
        yield from _labelled("Warning", f"({warning.code}) {warning.message}")
    yield from _labelled("Verdict", summary.verdict)
    yield from _labelled("", summary.publish)
