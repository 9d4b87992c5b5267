"""A summary as the page shows it, with the digits that the command line and the report use."""

from typing import Any

from bayesmh.report import numbers
from bayesmh.web.wording import for_the_page

_SOURCES = ("noise", "background", "Ms", "thickness", "model_error")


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
            _budget(name, parts, entries[name]) for name, parts in summary["budget"].items()
        ],
    }


def transition_view(summary: dict[str, Any]) -> dict[str, Any]:
    bounds = []
    for name, bound in summary["bounds"].items():
        if name in summary["rules"]["outer"]["budget"]:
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
        "fits": [
            {"name": name, "rows": [_row(n, fit["parameters"][n], fit) for n in fit["budget"]]}
            for name, fit in fits.items()
        ],
    }


def _headline(summary: dict[str, Any]) -> dict[str, str]:
    tone = "bad" if not summary["converged"] else "doubt" if summary["warnings"] else "good"
    return {"tone": tone, "verdict": summary["verdict"]}


def _warnings(summary: dict[str, Any]) -> list[str]:
    return [for_the_page(warning["message"]) for warning in summary["warnings"]]


def _row(name: str, entry: dict[str, Any], summary: dict[str, Any]) -> dict[str, Any]:
    noise_only = summary["noise_only"].get(name)
    return {
        **entry,
        "name": name,
        "measured": name in summary["budget"],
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
