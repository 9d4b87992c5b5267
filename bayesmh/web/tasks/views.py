"""A summary as the page shows it, with the digits that the command line and the report use."""

from typing import Any

from bayesmh.report import findings, numbers
from bayesmh.results.summary import Summary
from bayesmh.web.wording import for_the_page

_SOURCES = ("noise", "background", "Ms", "thickness", "known_Aex", "model_error")


def fit_view(summary: Summary) -> dict[str, Any]:
    warnings = [warning.message for warning in summary.warnings]
    return _conclusion(summary.converged, _is_sound(summary), summary.verdict, warnings) | {
        "advice": for_the_page(summary.publish),
        "summary": summary.to_dict(),
        "rows": [_row(name, summary) for name in summary.entries],
        "noise_only_heading": findings.noise_only_heading(summary),
        "misfit": findings.misfit(max(summary.samples, key=lambda curve: curve.misfit or 0)),
        "modes": _modes(summary),
        "budget": [
            _budget(name, summary)
            for name in findings.budgeted_names(summary)
            if name in _main_names(summary)
        ],
    }


def transition_view(summary: dict[str, Any]) -> dict[str, Any]:
    from bayesmh.report.transition import envelope
    from bayesmh.studies.transition import rule_fits

    fits = rule_fits(summary)
    bounds = [
        {"name": name, "unit": bound["unit"], "interval": numbers.as_typeset(envelope(bound))}
        for name, bound in summary["bounds"].items()
        if name in _main_names(fits["outer"])
    ]
    return study_view(summary, fits) | {"bounds": bounds}


def study_view(summary: dict[str, Any], fits: dict[str, Summary]) -> dict[str, Any]:
    """A study's own summary, with what each of its fits measured."""
    warnings = [warning["message"] for warning in summary["warnings"]]
    # A comparison may rightly rank a fit that cannot be published.
    is_sound = summary.get("publishable", True)
    return _conclusion(summary["converged"], is_sound, summary["verdict"], warnings) | {
        "summary": summary,
        "fits": [
            {
                "name": name,
                "rows": [_row(p, fit) for p in _main_names(fit)],
                "is_provisional": not _is_sound(fit),
            }
            for name, fit in fits.items()
        ],
    }


def _is_sound(summary: Summary) -> bool:
    """A result of the first format says so only in its advice."""
    if summary.publishable is None:
        return summary.converged and summary.publish.startswith("Publish the")
    return summary.publishable


def _main_names(summary: Summary) -> list[str]:
    """What the page leads with. The law's small terms are in the full table."""
    return [n for n in findings.measured_names(summary) if not summary.parameters[n].is_shrunk]


def _modes(summary: Summary) -> dict[str, Any] | None:
    headings = findings.mode_headings(summary)
    if not headings:
        return None
    rows = [
        {
            "name": row[0].name,
            "unit": row[0].unit,
            "intervals": [numbers.as_typeset(cell.interval) for cell in row],
        }
        for row in findings.mode_rows(summary)
    ]
    return {"headings": headings, "rows": rows}


def _conclusion(
    converged: bool, is_sound: bool, verdict: str, warnings: list[str]
) -> dict[str, Any]:
    tone, status = ("doubt", "See warnings") if warnings else ("good", "Converged")
    if not (converged and is_sound):
        tone, status = "bad", "Not publishable" if converged else "Not converged"
    headline = {"tone": tone, "status": status, "is_provisional": tone == "bad", "verdict": verdict}
    return {"headline": headline, "warnings": [for_the_page(text) for text in warnings]}


def _row(name: str, summary: Summary) -> dict[str, Any]:
    entry, measured = summary.entries[name], name in _main_names(summary)
    noise_only = summary.noise_only.get(name) if measured else None
    is_split = name in findings.split_names(summary)
    digits = numbers.Digits.of_entry(entry)
    return {
        **entry.to_dict(),
        "name": name,
        "measured": measured,
        "has_median": entry.warning != "unconstrained" and not is_split,
        "is_split": is_split,
        "value": numbers.as_typeset(digits(entry.median)),
        "deviation": numbers.as_typeset(digits(entry.sd)),
        "interval": numbers.as_typeset(numbers.interval(entry)),
        "noise_only": noise_only
        and numbers.as_typeset(numbers.concise(noise_only.value, noise_only.sd)),
    }


def _budget(name: str, summary: Summary) -> dict[str, Any]:
    parts = summary.budget[name]
    total = parts["total"]
    return {
        "name": name,
        "unit": summary.parameters[name].unit,
        "total": numbers.as_typeset(numbers.significant(total, 2)),
        "sources": {
            source: {
                "deviation": numbers.as_typeset(numbers.significant(parts[source], 2)),
                "share": (parts[source] / total) ** 2 if total else 0.0,
            }
            for source in _SOURCES
        },
    }
