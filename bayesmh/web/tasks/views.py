"""A summary as the page shows it, with the digits that the command line and the report use."""

from typing import Any

from bayesmh.report import findings, numbers
from bayesmh.web.wording import for_the_page

_SOURCES = ("noise", "background", "Ms", "thickness", "known_Aex", "model_error")


def fit_view(summary: dict[str, Any]) -> dict[str, Any]:
    entries = summary["parameters"] | summary["derived"]
    rows = [_row(name, entry, summary) for name, entry in entries.items()]
    return {
        "headline": _headline(summary),
        "warnings": _warnings(summary),
        "advice": for_the_page(summary["publish"]),
        "summary": summary,
        "rows": rows,
        "budget": [
            _budget(name, summary["budget"][name], entries[name])
            for name in findings.budgeted_names(summary)
        ],
    }


def transition_view(summary: dict[str, Any]) -> dict[str, Any]:
    bounds = []
    for name, bound in summary["bounds"].items():
        if name in findings.measured_names(summary["rules"]["outer"]):
            digits = numbers.Digits.of(bound["median_high"], bound["sd"])
            written = numbers.as_typeset(f"{digits(bound['low'])} to {digits(bound['high'])}")
            bounds.append({"name": name, "unit": bound["unit"], "interval": written})
    return study_view(summary, summary["rules"]) | {"bounds": bounds}


def study_view(summary: dict[str, Any], fits: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """A study's own summary, with what each of its fits measured."""
    return {
        "headline": _headline(summary),
        "warnings": _warnings(summary),
        "summary": summary,
        "fits": [{"name": name, "rows": _measured_rows(fit)} for name, fit in fits.items()],
    }


def _headline(summary: dict[str, Any]) -> dict[str, str]:
    tone = "bad" if not summary["converged"] else "doubt" if summary["warnings"] else "good"
    return {"tone": tone, "verdict": summary["verdict"]}


def _warnings(summary: dict[str, Any]) -> list[str]:
    return [for_the_page(warning["message"]) for warning in summary["warnings"]]


def _measured_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    entries = summary["parameters"]
    return [_row(name, entries[name], summary) for name in findings.measured_names(summary)]


def _row(name: str, entry: dict[str, Any], summary: dict[str, Any]) -> dict[str, Any]:
    measured = name in findings.measured_names(summary)
    noise_only = summary["noise_only"].get(name) if measured else None
    return {
        **entry,
        "name": name,
        "measured": measured,
        "has_median": entry.get("warning") != "unconstrained",  # or else it is the prior's
        "value": numbers.as_typeset(numbers.Digits.of_entry(entry)(entry["median"])),
        "deviation": numbers.as_typeset(numbers.Digits.of_entry(entry)(entry["sd"])),
        "interval": numbers.as_typeset(numbers.interval(entry)),
        "noise_only": noise_only
        and numbers.as_typeset(numbers.concise(noise_only["value"], noise_only["sd"])),
    }


def _budget(name: str, parts: dict[str, float], entry: dict[str, Any]) -> dict[str, Any]:
    total = parts["total"]
    return {
        "name": name,
        "unit": entry["unit"],
        "total": numbers.as_typeset(numbers.significant(total, 2)),
        "sources": {
            source: {
                "deviation": numbers.as_typeset(numbers.significant(parts[source], 2)),
                "share": (parts[source] / total) ** 2 if total else 0.0,
            }
            for source in _SOURCES
        },
    }
