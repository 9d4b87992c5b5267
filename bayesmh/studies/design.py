"""What a planned sample would measure, before it is grown."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.execution.parallel import map_tasks
from bayesmh.execution.progress import Listener, Progress, listening
from bayesmh.execution.threads import one_blas_thread
from bayesmh.model.model import Model, distinct_stacks
from bayesmh.results.fitting import DEFAULT_SEED, fit
from bayesmh.results.result import record_of
from bayesmh.results.summary import Summary
from bayesmh.sampling.sampler import MAX_STEPS
from bayesmh.studies.design_verdict import design_warnings, status_of, verdict
from bayesmh.studies.further_curves import further_curves
from bayesmh.studies.layer_scan import LayerScan, layer_scan, written
from bayesmh.studies.plan import Plan, PlannedCurve, planned_values
from bayesmh.studies.study import Study
from bayesmh.studies.unmeasured import NO_FILE, Fields

DESIGN_FORMAT = 1
MOST_THICKNESSES = 200


class Design(Study):
    """The predicted precision of a planned sample. `design` makes one."""

    kind = "design"


def design(
    model: Model,
    field: Fields,
    *,
    sigma: float | None = None,
    rho: float | None = None,
    scan: tuple[int | str, ArrayLike] | None = None,
    mirror: bool = False,
    keep_total: bool = False,
    fits: int = 0,
    seed: int = DEFAULT_SEED,
    max_steps: int = MAX_STEPS,
    progress: bool | Listener = True,
    client: Any = None,
    **values: ArrayLike,
) -> Design:
    """The precision that a fit of `model` would reach, on curves measured at `field` (T).

    A model of several curves may have a dictionary of fields by curve. Unless the sample is an
    isotropic pair, the design also says at which angle a further curve would help most.

    The planned `values`, such as `J1=3.3`, default to the model's [nominal] ones. `sigma` is the
    noise as a share of the saturated moment, and `rho` its correlation from point to point.

    `scan` is a layer and its thicknesses in nm; the layer is a material, or a magnetic layer's
    number from 1. With `mirror` its image across the spacer changes too, and with `keep_total` its
    neighbour makes up the difference. A planned value may then list one number a thickness.

    `fits` checks the prediction against that many fits of simulated curves, on `client` if that is
    a Dask client or a scheduler's address.
    """
    if scan is not None and "" not in model.samples:
        raise InputError("A scan is for one sample. Give a model file without [samples].", "scan")
    if scan is None and (mirror or keep_total):
        raise InputError("Mirroring and keeping the total need a layer to scan.", "scan")
    if not isinstance(fits, int | np.integer) or fits < 0:
        raise InputError("fits must be a whole number from 0.", "fits")
    layers = None
    thicknesses: Floats = np.zeros(0)
    if scan is not None:
        layers = layer_scan(model.sample().stack, scan[0], mirror, keep_total)
        thicknesses = _thicknesses(scan[1])
    columns = {name: _column(name, value, len(thicknesses)) for name, value in values.items()}
    given = {name: _as_written(column, layers, thicknesses) for name, column in columns.items()}
    plan = _plan(model, field, given, sigma, rho)
    variants = [
        _variant(plan, layers, t, given | {n: c[i] for n, c in columns.items() if len(c) > 1})
        for i, t in enumerate(thicknesses.tolist())
        if layers
    ]

    with listening(progress) as report:
        with one_blas_thread():
            planned, rows = _prediction(plan), []
            for done, (t, variant) in enumerate(zip(thicknesses.tolist(), variants, strict=True)):
                report(Progress(f"Predicting at {t:g} nm", done / len(variants)))
                rows.append({"thickness": t} | _prediction(variant))
            further = further_curves(plan, planned["parameters"], report)
        check = _check(plan, int(fits), seed, max_steps, client, report) if fits else None

    used = np.abs(np.concatenate([curve.used.field for curve in plan.curves.values()]))
    summary = {
        "format": DESIGN_FORMAT,
        "title": model.title,
        "converged": check is None or check["converged"] == fits,
        "points": len(used),
        "min_field": float(used.min()),
        "max_field": float(used.max()),
        "rho": plan.first.rho,
        "noise": plan.first.experiment.noise.name,
        "reported": plan.reported_level,
        "curves": [_described(curve) for curve in plan.curves.values()],
        **planned,
        "further": further,
        "scan": layers and {"layer": layers.description, "rows": rows},
        "check": check,
    }
    summary["warnings"] = [asdict(warning) for warning in design_warnings(summary, plan, layers)]
    return Design(summary | {"verdict": " ".join(verdict(summary))})


def _plan(model: Model, field: Fields, given: Mapping[str, float], sigma: Any, rho: Any) -> Plan:
    """`model` loses what describes a file, and keeps its field window."""
    model = model.with_settings(data=NO_FILE, noise={"use_errors": None})
    plan = Plan(model, field, planned_values(model, given), sigma, rho)
    for curve in plan.curves.values():
        if curve.is_flat:
            raise _flat_error(curve)
        if curve.scale == 0:
            raise InputError("A design needs a scale other than zero.", "instrument.scale")
        if not 1e-6 <= curve.sigma < 1:
            raise InputError(
                f"sigma is the noise as a share of the saturated moment, from 1e-6 to 1, not "
                f"{curve.sigma:g}. For 0.2%, give 0.002.",
                "sigma",
            )
        if not -0.99 <= curve.rho <= 0.99:
            raise InputError(f"rho must lie between -0.99 and 0.99, not {curve.rho:g}.", "rho")
    return plan


def _flat_error(curve: PlannedCurve) -> InputError:
    name, sample = curve.experiment.name, curve.experiment.sample
    advice = "Plan lower fields, or a stronger coupling; J1 > 0 is antiferromagnetic."
    if not sample.is_planar:
        advice = "Plan fields of both signs, lower ones, or another direction (--tilt, --azimuth)."
    return InputError(
        f"At the planned values M/Ms of {sample.tables.stack} is the same at every field, so the "
        f"curve{f' {name}' * bool(name)} would measure nothing. {advice}"
    )


def _variant(plan: Plan, layers: LayerScan, thickness: float, given: Mapping[str, float]) -> Plan:
    """The magnetometer's noise stays as it is, so a film with more moment is measured better."""
    model = plan.model.with_settings(stack=written(layers.at(thickness)), nominal=None)
    kept = {
        name: float(value)
        for name, value in {**plan.model.nominal, **given}.items()
        if name in model.parameters and model.parameters[name].kind != "thickness"
    }
    variant = _plan(model, plan.field, kept, plan.sigma, plan.rho)
    factor = plan.first.moment_per_area / variant.first.moment_per_area
    return replace(variant, noise_factor=factor * plan.first.sigma / variant.first.sigma)


def _thicknesses(given: ArrayLike) -> Floats:
    thicknesses = _numbers("The scan's thicknesses", given)
    if not 1 <= len(thicknesses) <= MOST_THICKNESSES or not (np.diff(thicknesses) > 0).all():
        raise InputError(
            f"A scan takes 1 to {MOST_THICKNESSES} thicknesses, thinnest first.", "scan"
        )
    return thicknesses


def _column(name: str, value: ArrayLike, count: int) -> Floats:
    column = _numbers(name, value)
    if len(column) not in (1, count or 1):
        scanned = f", or one for each of the scan's {count} thicknesses" if count else ""
        raise InputError(f"{name} has {len(column)} planned values. Give one{scanned}.")
    return column


def _numbers(what: str, given: ArrayLike) -> Floats:
    try:
        return np.asarray(given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{what} must be given as numbers.") from None


def _as_written(column: Floats, layers: LayerScan | None, thicknesses: Floats) -> float:
    """A value that changes along the scan, at the thickness in the model's own stack."""
    if layers is None or len(column) == 1:
        return float(column[0])
    return float(np.interp(layers.written_thickness, thicknesses, column))


def _described(curve: PlannedCurve) -> dict[str, Any]:
    geometry, size = curve.experiment.geometry, np.abs(curve.used.field)
    return {
        "name": curve.experiment.name,
        **curve.direction,
        "component": geometry.component,
        "history": geometry.history,
        "points": len(size),
        "max_field": float(size.max()),
        "sigma": curve.sigma,
        "saturation_field": curve.saturation_field,
    }


def _prediction(plan: Plan) -> dict[str, Any]:
    return {
        "stack": ", ".join(distinct_stacks(plan.model)),
        "sigma": plan.first.sigma,
        "saturation_field": max(curve.saturation_field for curve in plan.curves.values()),
        "parameters": {
            n: entry | {"status": status_of(entry)} for n, entry in plan.predict().items()
        },
    }


def _check(
    plan: Plan, fits: int, seed: int, max_steps: int, client: Any, report: Listener
) -> dict[str, Any]:
    task = partial(_fit_simulated, plan, seed, max_steps)
    summaries = list(map_tasks(task, range(fits), client=client, progress=report))
    parameters = {}
    for name in plan.values.keys() & summaries[0].parameters.keys():
        sd, median = np.array([(e.sd, e.median) for e in (s.parameters[name] for s in summaries)]).T
        error = median - plan.values[name]
        if period := plan.model.parameters[name].quantity.period:
            error = (error + period / 2) % period - period / 2
        parameters[name] = {
            "sd": float(np.sqrt(np.mean(sd**2))),
            "rms_error": float(np.sqrt(np.mean(error**2))),
        }
    return {
        "fits": fits,
        "converged": sum(summary.converged for summary in summaries),
        "seed": seed,
        "parameters": dict(sorted(parameters.items())),
    }


def _fit_simulated(plan: Plan, seed: int, max_steps: int, number: int) -> Summary:
    data = plan.measure(int(np.random.SeedSequence([abs(seed), number]).generate_state(1)[0]))
    model = plan.model.with_settings(noise={"sigma": None, "rho": None})  # the plan's may differ
    return record_of(fit(model, data, seed=seed, max_steps=max_steps, progress=False)).summary
