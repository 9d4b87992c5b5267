"""A design's predictions in words: what the sample would measure, and what to beware of."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.magnetometer.noise.base import RHO
from bayesmh.results.assessment.reference import PRIOR_LED
from bayesmh.results.summary import Warning
from bayesmh.studies.layer_scan import LayerScan
from bayesmh.studies.plan import Plan
from bayesmh.wording import listing

POOR = 0.15  # of the value: a wider posterior is skewed, and its width is only a guide
POOR_ANGLE = 15.0  # degrees
WORTHWHILE = 0.9  # a further curve that leaves more than this of an sd is not proposed

Entry = dict[str, Any]


def status_of(entry: Entry) -> str:
    """A coupling near zero is measured all the same, so only a stiffness is held to its value."""
    if entry["kind"] == "stiffness" and entry["sd"] > POOR * entry["value"]:
        return "poor"
    if entry["unit"] == "°" and POOR_ANGLE < entry["sd"] <= PRIOR_LED * entry["sd_prior"]:
        return "poor"
    return "prior" if entry["sd"] > PRIOR_LED * entry["sd_prior"] else "measured"


def design_warnings(
    summary: dict[str, Any], plan: Plan, layers: LayerScan | None
) -> Iterator[Warning]:
    top, rows = summary["max_field"], summary["scan"]["rows"] if layers else []
    if short := [c for c in summary["curves"] if c["saturation_field"] > c["max_field"]]:
        name, reach = short[0]["name"], short[0]["saturation_field"]
        yield Warning(
            "unsaturated",
            f"{f'In the curve {name} this' if name else 'This'} stack saturates at {reach:.3g} T, "
            f"beyond the highest field of {short[0]['max_field']:.3g} T. The fit must then tell "
            "the film from the background's slope by shape alone, which any flaw in the model "
            "upsets.",
        )
    elif beyond := [f"{row['thickness']:g}" for row in rows if row["saturation_field"] > top]:
        yield Warning(
            "unsaturated", f"At {listing(beyond)} nm the stack does not saturate by {top:.3g} T."
        )
    couplings = {
        tuple(e["value"] for name, e in row["parameters"].items() if name.startswith("J1"))
        for row in rows
    }
    if layers and len(couplings) == 1:
        faces = [layers.at(row["thickness"]) for row in rows]
        touching = {
            tuple(s.layers[i + j].material for i in s.spacers for j in (0, 1)) for s in faces
        }
        if len(touching) > 1:
            yield Warning(
                "coupling-held",
                "The scan changes which material touches the spacer, and holds the coupling as it "
                "is. In a real sample that material sets the coupling: give J1 and J2 one planned "
                "value for each thickness.",
            )
    curves = plan.curves.values()
    if white := [c for c in curves if c.rho and RHO not in c.experiment.noise.quantities]:
        yield Warning(
            "correlated-noise",
            "The prediction allows for the planned correlation of the noise. A fit with this "
            f"model's {white[0].experiment.noise.name} noise would not, and its intervals would be "
            "wrong: use ar1 or robust.",
        )
    if any(c.experiment.geometry.has_history and _is_one_way(c.field) for c in curves):
        yield Warning(
            "no-loop",
            "The model has a history, but the planned fields keep one sign and never turn back, so "
            "they show no loop. Plan them in the order of measurement: --fields 1:-1:100,-1:1:100.",
        )
    if not summary["converged"]:
        check = summary["check"]
        yield Warning(
            "not-converged",
            f"Only {check['converged']} of the {check['fits']} fits of simulated curves converged, "
            "so do not rely on that check. Raise --max-steps.",
        )


def _is_one_way(field: Floats) -> bool:
    return np.ptp(np.sign(field[field != 0])) == 0 and np.ptp(np.sign(np.diff(field))) < 2


def verdict(summary: dict[str, Any]) -> Iterator[str]:
    entries = summary["parameters"]
    status = {
        s: [n for n, e in entries.items() if e["status"] == s]
        for s in ("measured", "poor", "prior")
    }
    if status["measured"]:
        precisions = [f"{name} to {_precision(entries[name])}" for name in status["measured"]]
        yield f"This sample would give {listing(precisions)} (one standard deviation)."
    if status["prior"]:
        subject = "It" if status["measured"] else "This sample"
        yield f"{subject} would add little to the prior of {listing(status['prior'])}."
    if status["poor"]:
        soft = [name for name in status["poor"] if entries[name]["kind"] == "stiffness"]
        if angles := [name for name in status["poor"] if name not in soft]:
            yield f"It would not measure {listing(angles)} to {POOR_ANGLE:g}°."
        if soft:
            yield f"It would not measure {listing(soft)} to {POOR:.0%}."
        masked = [n for n in soft if entries[n]["sd_exact"] <= POOR * entries[n]["value"]]
        if masked:
            exact = [
                f"{n} to {_precision(entries[n] | {'sd': entries[n]['sd_exact']})}" for n in masked
            ]
            yield (
                "One curve hardly tells stiffness from flaws in the coupling law. Were the law "
                f"exact, as ar1 noise takes it, the curve would give {listing(exact)}."
            )
        if any(name.startswith("Aex") for name in soft if name not in masked):
            yield (
                "Stiffness shows only where a layer twists, which takes strong coupling or a thick "
                "layer."
            )
            if "J1" in entries and not summary["further"]:  # an isotropic pair
                yield "A thin Co layer on each side of the spacer strengthens an alloy's coupling."
    if summary["further"]:
        yield from _further(summary["further"]["best"], entries)
    rows = summary["scan"]["rows"] if summary["scan"] else []
    stiffnesses = [n for n, e in entries.items() if e["kind"] == "stiffness"]
    for name in (name for name in stiffnesses if name not in status["prior"]):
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


def direction_of(row: Entry) -> str:
    component = f", {row['component']} component" * (row["component"] != "along")
    return f"tilt {row['tilt']:g}°, azimuth {row['azimuth']:g}°{component}"


def _further(best: dict[str, Entry], entries: dict[str, Entry]) -> Iterator[str]:
    gains: dict[str, list[str]] = {}
    for name, entry in entries.items():
        narrowed = entry | {"sd": best[name]["sd"]}
        if narrowed["sd"] < WORTHWHILE * entry["sd"] and status_of(narrowed) == "measured":
            gain = f"{name} (to {_precision(narrowed)})"
            gains.setdefault(direction_of(best[name]), []).append(gain)
    for direction, names in gains.items():
        yield f"A further curve at {direction} would do most for {listing(names)}."
    if not gains:
        yield "One more curve at these fields would add little, at any angle."


def _precision(entry: Entry) -> str:
    if entry["unit"] == "°":
        return f"±{entry['sd']:.2g}°"
    if entry["sd"] > abs(entry["value"]) / 2 and entry["kind"] != "stiffness":
        return f"±{entry['sd']:.2g} {entry['unit']}".rstrip()
    percent = 100 * entry["sd"] / abs(entry["value"])
    return f"{percent:.0f}%" if percent >= 10 else f"{percent:.2g}%"
