"""A design's predictions in words: what the sample would measure, and what to beware of."""

from collections.abc import Iterator
from typing import Any

from bayesmh.inference.assessment.reference import PRIOR_LED
from bayesmh.measurement.wording import listing
from bayesmh.studies.layer_scan import LayerScan

POOR = 0.15  # of the value: a wider posterior is skewed, and a linearised width is only a guide

Entry = dict[str, Any]


def status_of(entry: Entry) -> str:
    """A coupling near zero is measured all the same, so only a stiffness is held to its value."""
    if entry["kind"] == "stiffness" and entry["sd"] > POOR * entry["value"]:
        return "poor"
    return "prior" if entry["sd"] > PRIOR_LED * entry["sd_prior"] else "measured"


def design_warnings(summary: dict[str, Any], layers: LayerScan | None) -> Iterator[tuple[str, str]]:
    top, rows = summary["max_field"], summary["scan"]["rows"] if layers else []
    if summary["saturation_field"] > top:
        yield (
            "unsaturated",
            f"This stack saturates at {summary['saturation_field']:.3g} T, beyond the highest "
            f"field of {top:.3g} T. The fit must then tell the film from the background's slope by "
            "shape alone, which any flaw in the model upsets.",
        )
    elif beyond := [f"{row['thickness']:g}" for row in rows if row["saturation_field"] > top]:
        yield "unsaturated", f"At {listing(beyond)} nm the stack does not saturate by {top:.3g} T."
    couplings = {row["parameters"].get("J1", {}).get("value") for row in rows}
    if layers and len(couplings) == 1:
        faces = [layers.at(row["thickness"]) for row in rows]
        if len({(stack.left[-1].material, stack.right[0].material) for stack in faces}) > 1:
            yield (
                "coupling-held",
                "The scan changes which material touches the spacer, and holds the coupling as it "
                "is. In a real sample that material sets the coupling: give J1 and J2 one planned "
                "value for each thickness.",
            )
    if summary["rho"] and summary["noise"] == "white":
        yield (
            "correlated-noise",
            "The prediction allows for the planned correlation of the noise. A fit with this "
            "model's white noise would not, and its intervals would be wrong: use ar1 or robust.",
        )
    if not summary["converged"]:
        check = summary["check"]
        yield (
            "not-converged",
            f"Only {check['converged']} of the {check['fits']} fits of simulated curves converged, "
            "so do not rely on that check. Raise --max-steps.",
        )


def verdict(summary: dict[str, Any]) -> str:
    return " ".join(_sentences(summary))


def _sentences(summary: dict[str, Any]) -> Iterator[str]:
    entries = summary["parameters"]
    status = {
        s: [n for n, e in entries.items() if e["status"] == s]
        for s in ("measured", "poor", "prior")
    }
    if status["measured"]:
        precisions = [f"{name} to {_precision(entries[name])}" for name in status["measured"]]
        yield f"This sample would give {listing(precisions)} (one standard deviation)."
    if status["prior"]:
        yield f"It would add little to the prior of {listing(status['prior'])}."
    if status["poor"]:
        yield f"It would not measure {listing(status['poor'])} to {POOR:.0%}."
        if any(name.startswith("Aex") for name in status["poor"]):
            yield (
                "Stiffness shows only where a layer twists, which takes strong coupling or a thick "
                "layer. A thin Co layer on each side of the spacer strengthens an alloy's coupling."
            )
    rows = summary["scan"]["rows"] if summary["scan"] else []
    for name in (
        n for n, e in entries.items() if e["kind"] == "stiffness" and e["status"] != "prior"
    ):
        found = [
            (row["parameters"][name], row["thickness"]) for row in rows if name in row["parameters"]
        ]
        found.sort(key=lambda item: item[0]["sd"] / item[0]["value"])
        if len(found) > 1 and found[0][0]["status"] == "measured":
            (best, at_best), (worst, at_worst) = found[0], found[-1]
            yield (
                f"Over the scan, {name} is best at {at_best:g} nm ({_precision(best)}) and worst "
                f"at {at_worst:g} nm ({_precision(worst)})."
            )


def _precision(entry: Entry) -> str:
    if entry["sd"] > abs(entry["value"]) / 2 and entry["kind"] != "stiffness":
        return f"±{entry['sd']:.2g} {entry['unit']}".rstrip()
    percent = 100 * entry["sd"] / abs(entry["value"])
    return f"{percent:.0f}%" if percent >= 10 else f"{percent:.2g}%"
