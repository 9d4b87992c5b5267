"""Transition bounds as a table."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesmh.report.findings import Summary
from bayesmh.report.numbers import Digits, concise, significant
from bayesmh.report.result_files import write_results
from bayesmh.report.study_files import (
    Table,
    describe_study,
    number,
    paragraph,
    parameter,
    write_study,
)

if TYPE_CHECKING:
    from bayesmh.studies.transition import TransitionBounds


def describe_transition(summary: Summary, *, warnings: bool = True) -> str:
    first = summary["rules"]["outer"]
    stacks = ", ".join(sample["stack"] for sample in first["samples"])
    heading = [summary["title"], f"{stacks}: {first['points']:,} points under each transition rule"]
    text = "\n".join(paragraph(line) for line in heading if line)
    return describe_study(summary, [text, _table(summary).as_text()], warnings)


def write_transition(
    bounds: "TransitionBounds",
    folder: Path,
    plots: bool = True,
    *,
    data_path: Path | None = None,
    home: Path | None = None,
) -> None:
    """Each rule's fit goes in a folder of its own. The other arguments are `write_results`'s."""
    summary = bounds.summary()
    for rule, result in bounds.results.items():
        kept_in = (home or folder) / rule
        write_results(result, folder / rule, plots=False, data_path=data_path, home=kept_in)
    fits = [(rule, fit["parameters"], fit["converged"]) for rule, fit in summary["rules"].items()]
    records = [
        {"parameter": name, "rule": rule}
        | {key: entry.get(key) for key in ("median", "sd", "low", "high", "unit")}
        | {"converged": converged}
        for rule, entries, converged in [*fits, ("envelope", summary["bounds"], bounds.converged)]
        for name, entry in entries.items()
    ]
    plot = bounds.plot if plots else None
    write_study(folder / "transition", summary, [_table(summary)], records, plot)


def _table(summary: Summary) -> Table:
    rules, stiffness = summary["rules"], summary["transition_stiffness"]
    free = rules["free"]["parameters"]
    rows: list[Any] = [("Parameter", *rules, "Envelope")]
    for name, bound in summary["bounds"].items():
        if bound["kind"] in ("instrument", "noise"):
            continue
        entries = [fit["parameters"][name] for fit in rules.values()]
        digits = Digits.of(bound["median_high"], bound["sd"])
        cells = [concise(entry["median"], entry["sd"]) for entry in entries]
        cells.append(f"{digits(bound['low'])} to {digits(bound['high'])}")
        rows.append((parameter(name, bound), *map(number, cells)))
    for name in stiffness["free"]:
        if name in free:
            cells = [significant(stiffness[rule][name]) for rule in rules if rule != "free"]
            cells.append(concise(free[name]["median"], free[name]["sd"]))
            rows.append((parameter(name, free[name]), *map(number, cells), ""))
    chi2 = (number(significant(fit["chi2_reduced"])) for fit in rules.values())
    rows.append(("Reduced χ²", *chi2, ""))
    return Table(
        "Posterior medians under each rule for the stiffness of the bond between different layers, "
        "with one standard deviation in the last digits. The envelope spans the four "
        f"{summary['probability']:.0%} intervals.",
        rows,
    )
