"""Transition bounds as a table."""

from typing import Any

from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.report.numbers import Digits, concise, significant
from bayesmh.report.study_tables import Table, number, paragraph, parameter
from bayesmh.studies.study import StudySummary
from bayesmh.studies.transition import rule_fits
from bayesmh.wording import listing


def heading(summary: StudySummary) -> str:
    first = rule_fits(summary)["outer"]
    stacks = ", ".join(dict.fromkeys(curve.stack for curve in first.samples))
    lines = [summary["title"], f"{stacks}: {first.points:,} points under each transition rule"]
    return "\n".join(paragraph(line) for line in lines if line)


def records(summary: StudySummary) -> list[dict[str, Any]]:
    columns = ("median", "sd", "low", "high", "unit")
    rows = [
        (name, rule, entry.to_dict(), fit.converged)
        for rule, fit in rule_fits(summary).items()
        for name, entry in fit.parameters.items()
    ]
    rows += [(name, "envelope", b, summary["converged"]) for name, b in summary["bounds"].items()]
    return [
        {"parameter": name, "rule": rule, **{c: entry.get(c) for c in columns}, "converged": done}
        for name, rule, entry, done in rows
    ]


def envelope(bound: dict[str, Any]) -> str:
    digits = Digits.of(bound["median_high"], bound["sd"])
    return f"{digits(bound['low'])} to {digits(bound['high'])}"


def tables(summary: StudySummary) -> list[Table]:
    rules, stiffness = rule_fits(summary), summary["transition_stiffness"]
    free = rules["free"].parameters
    rows: list[Any] = [("Parameter", *rules, "Envelope")]
    for name, bound in summary["bounds"].items():
        if bound["kind"] not in PHYSICAL:
            continue
        entries = [fit.parameters[name] for fit in rules.values()]
        cells = [concise(entry.median, entry.sd) for entry in entries]
        cells.append(envelope(bound))
        rows.append((parameter(name, bound), *map(number, cells)))
    for name in stiffness["free"]:
        if name in free:
            cells = [significant(stiffness[rule][name]) for rule in rules if rule != "free"]
            cells.append(concise(free[name].median, free[name].sd))
            rows.append((parameter(name, free[name].to_dict()), *map(number, cells), ""))
    chi2 = (number(significant(fit.chi2_reduced)) for fit in rules.values())
    rows.append(("Reduced χ²", *chi2, ""))
    caption = (
        "Posterior medians under each rule for the stiffness of the bond between different layers, "
        "with one standard deviation in the last digits. The envelope spans the four "
        f"{summary['probability']:.0%} intervals."
    )
    if doubts := summary.get("doubts"):
        caption += f" These numbers are provisional: {listing(doubts)}."
    return [Table(caption, rows)]
