"""Each mode as a solution of its own, and the measurement that would decide between them."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.magnetometer.instrument import AREA
from bayesmh.parameters.parameter import Parameter, Values
from bayesmh.parameters.quantity import PHYSICAL, Quantity
from bayesmh.results.assessment.curve_checks import reach
from bayesmh.results.assessment.derived import derived_entry
from bayesmh.results.assessment.doubts import Concern, Doubt
from bayesmh.results.assessment.modes import mode_of, separate
from bayesmh.results.assessment.reference import Reference
from bayesmh.results.summary import Mode

SATURATION_FIELD = Quantity(
    "saturation_field", "the field that saturates the film", "derived", "T", r"B_\mathrm{sat}"
)


def describe_solutions(
    reference: Reference,
    values: Values,
    saturation: Mapping[str, Floats],
    derived: Mapping[Parameter, Floats],
) -> list[Mode]:
    posterior = reference.posterior
    columns = {p: values[p.name] for p in posterior.prior.free if p.kind in PHYSICAL}
    if not columns:
        return []
    physical = {p.name: numbers for p, numbers in columns.items()}
    planar = {name: curve for name, curve in posterior.curves.items() if curve.sample.is_planar}
    reaches = [reach(curve, saturation[name]) for name, curve in planar.items()]
    for name, curve in posterior.curves.items():
        columns |= dict(_checkable(reference, curve, values, saturation[name]))
    count = len(next(iter(physical.values())))  # a loop's features come from only some draws
    columns |= {p: x for p, x in derived.items() if p.kind == "derived" and len(x) == count}
    groups = separate(physical, reaches)
    intervals = [{p.name: derived_entry(p, x[rows]) for p, x in columns.items()} for rows in groups]
    distinct = [
        name
        for name in intervals[0]
        if any(a[name].high < b[name].low for a, b in permutations(intervals, 2))
    ]
    return [
        Mode(
            **mode_of(physical, rows).to_dict(),
            intervals=own,
            distinct=distinct,
            unsaturated=any(np.median(each[rows]) > 1 for each in reaches),
        )
        for rows, own in zip(groups, intervals, strict=True)
    ]


def _checkable(
    reference: Reference, curve: CurveLikelihood, values: Values, saturation: Floats
) -> Iterator[tuple[Parameter, Floats]]:
    """What a separate measurement could tell, with the draws that predict it."""
    for quantity in ("area", "scale", "slope"):
        if (draws := reference.draws.values.get(curve.own(quantity))) is None:
            continue
        if quantity == "scale" and curve.observation.data.moment_unit == "emu":
            area = draws.ravel() / curve.sample.moment_per_area(values)
            yield Parameter(AREA, None, curve.experiment.name), area
        else:
            yield curve.parameters[quantity], draws.ravel()
    if curve.sample.is_planar:
        yield Parameter(SATURATION_FIELD, None, curve.sample.name), saturation


def solutions_warning(modes: list[Mode], shrunk: list[str]) -> Concern:
    entries = modes[0].intervals
    distinct = [name for name in modes[0].distinct if name not in shrunk]
    fitted = [name for name in distinct if entries[name].kind in PHYSICAL]
    listed = "; ".join(
        f"{mode.share} at "
        + ", ".join(f"{name} = {mode.medians[name]:.3g}" for name in fitted or mode.medians)
        + " (unsaturated)" * mode.unsaturated
        for mode in modes
    )
    checks = [name for name in distinct if entries[name].kind in ("instrument", "Ms", "thickness")]
    predictions = [
        f"{name} ({' against '.join(f'{mode.intervals[name].median:.3g}' for mode in modes)}"
        f"{f' {entries[name].unit}'.rstrip()})"
        for name in checks
    ]
    ways = [f"measure {' or '.join(predictions)} separately and give it in the model"] * bool(
        checks
    )
    if len({mode.unsaturated for mode in modes}) > 1:
        ways.append("measure to a higher field")
    remedy = ", or ".join(ways) or f"give {(fitted or list(entries))[0]} from another measurement"
    has_coupling = not fitted or any(entries[name].kind == "coupling" for name in fitted)
    has_anisotropy = any(entries[name].kind == "anisotropy" for name in fitted)
    return Concern(
        "multimodal",
        f"The posterior has {len(modes)} separate modes: {listed}. One median and interval do not "
        f"describe it, so each is listed with its own. To decide between them, {remedy}.",
        Doubt.MULTIMODAL if has_coupling else Doubt.ANISOTROPY if has_anisotropy else None,
    )
