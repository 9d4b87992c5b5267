"""The summary of a fit: everything that is shown to the user, as JSON holds it."""

import platform
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.forward.torque import TorqueSolver
from bayesmh.inference.assessment.budget import error_budget
from bayesmh.inference.assessment.curve_checks import (
    Residuals,
    assumptions,
    check_residuals,
    curve_warnings,
)
from bayesmh.inference.assessment.derived import derive
from bayesmh.inference.assessment.modes import find_modes
from bayesmh.inference.assessment.parameter_checks import check_parameter
from bayesmh.inference.assessment.reference import Reference
from bayesmh.inference.assessment.sensitivity import prior_sensitivity, window_sensitivity
from bayesmh.inference.assessment.verdict import (
    modes_warning,
    publishing_advice,
    sampler_warnings,
    verdict,
    window_warnings,
)
from bayesmh.inference.curve_likelihood import CurveLikelihood
from bayesmh.inference.draws import Draws
from bayesmh.inference.parameters import PHYSICAL, Parameter
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.sample_model import Values
from bayesmh.inference.sampler import SamplerState
from bayesmh.version import __version__

SUMMARY_FORMAT = 1
PROBABILITY = 0.95
_Z = 1.959964  # a normal's half-width at that probability
_LIBRARIES = ("numpy", "scipy", "numba", "emcee", "arviz", "arviz-stats", "xarray")


def interval(draws: Floats) -> dict[str, float]:
    """The median, the standard deviation and the equal-tailed interval."""
    tail = (1 - PROBABILITY) / 2
    low, median, high = np.quantile(draws, [tail, 0.5, 1 - tail]).tolist()
    return {"median": median, "sd": float(draws.std()), "low": low, "high": high}


def summarise(
    posterior: Posterior, draws: Draws, state: SamplerState, max_steps: int
) -> dict[str, Any]:
    reference = Reference(posterior, draws)
    values = posterior.prior.values(draws.points(posterior.names))
    few = posterior.prior.values(draws.some_points(posterior.names, 64))
    warnings = list(sampler_warnings(draws, state))

    samples, derived, saturation, residuals = [], {}, {}, []
    for name, curve in posterior.curves.items():
        fields = curve.sample.solver.saturation_field(curve.sample.multilayer(few))
        fields = np.nan_to_num(fields, nan=1e6, posinf=1e6) * (1 + few[curve.sample.own("spread")])
        saturation[name] = float(np.median(fields))
        residuals.append(check_residuals(reference, name, few))
        samples.append(_sample(curve, few, residuals[-1], saturation[name]))
        prefix = f"Sample {name}: " if name else ""
        found = curve_warnings(reference, name, few, residuals[-1], fields)
        warnings += [(code, prefix + message) for code, message in found]
        for parameter, numbers, meaning in derive(curve, values):
            derived[parameter.name] = interval(numbers) | _names(parameter) | {"meaning": meaning}

    parameters = {name: _fitted(posterior.parameters[name], draws) for name in draws.values}
    for name, entry in parameters.items():
        entry["from_prior"] = name in reference.from_prior
        if finding := check_parameter(posterior.parameters[name], draws.values[name]):
            entry |= {"warning": finding.code, "bound": finding.bound}
            warnings.append((finding.code, finding.message))
    physical = {n: v for n, v in draws.values.items() if parameters[n]["kind"] in PHYSICAL}
    modes = find_modes(physical) if physical else []
    if len(modes) > 1:
        warnings.append(modes_warning(modes, reference.measured))
    windows = window_sensitivity(reference, saturation)
    if all(code != "misfit" for code, _ in warnings) or reference.allows_model_error:
        warnings += window_warnings(windows)

    summary = {
        "format": SUMMARY_FORMAT,
        "title": posterior.model.title,
        "converged": state.converged,
        "points": sum(sample["points"] for sample in samples),
        "chi2_reduced": sum(r.chi2 for r in residuals) / sum(r.degrees for r in residuals),
        "probability": PROBABILITY,
        "parameters": parameters,
        "derived": derived,
        "fixed": {
            name: {"value": value, "is_default": posterior.parameters[name].is_default}
            | _names(posterior.parameters[name])
            for name, value in posterior.prior.fixed.items()
        },
        "correlation": _correlation(draws),
        "noise_only": _noise_only(reference),
        "budget": error_budget(reference),
        "sensitivity": {
            "prior": prior_sensitivity(reference),
            "window": windows,
        },
        "modes": modes,
        "samples": samples,
        "warnings": [{"code": code, "message": message} for code, message in warnings],
        "seed": state.seed,
        "sampler": _sampler(state, max_steps),
        "versions": dict(_versions()),
    }
    return summary | {"verdict": verdict(summary), "publish": publishing_advice(summary)}


def _names(parameter: Parameter) -> dict[str, Any]:
    return {"unit": parameter.unit, "label": parameter.label, "kind": parameter.kind}


def _fitted(parameter: Parameter, draws: Draws) -> dict[str, Any]:
    diagnosis = draws.diagnoses[parameter.name]
    return {
        **interval(draws.values[parameter.name]),
        **_names(parameter),
        "r_hat": min(diagnosis.r_hat, 1e6),  # JSON has no infinity
        "ess_bulk": diagnosis.ess_bulk,
        "ess_tail": diagnosis.ess_tail,
        "prior": str(parameter.prior),
        "is_default": parameter.is_default,
        "warning": None,
        "bound": None,
    }


def _sample(
    curve: CurveLikelihood, values: Values, residuals: Residuals, saturation: float
) -> dict[str, Any]:
    sample, data = curve.sample, curve.observation.data
    helped = None
    if isinstance(sample.solver, TorqueSolver):
        fields = np.quantile(np.abs(data.field), np.linspace(0, 1, 64))
        helped = float(sample.solver.needs_help(sample.multilayer(values), fields).mean())
    return {
        "name": sample.name,
        "stack": sample.tables.stack,
        "solver": sample.solver.name,
        "shooting_helped": helped,
        "transition": sample.transition,
        "noise": sample.noise.name,
        "file": data.name,
        "read": data.describe(),
        "assumptions": list(assumptions(curve)),
        "points": len(data),
        "min_field": float(np.abs(data.field).min()),
        "max_field": float(np.abs(data.field).max()),
        "moment_unit": data.moment_unit,
        "saturation_field": saturation,
        "chi2_reduced": residuals.chi2 / residuals.degrees,
        "smooth_residuals_p": residuals.smooth_p,
        "discounted": [
            {
                "row": int(data.rows[i]) + 1,
                "field": data.field[i].item(),
                "moment": data.moment[i].item(),
            }
            for i in np.flatnonzero(~curve.kept)
        ],
    }


def _noise_only(reference: Reference) -> dict[str, dict[str, float]]:
    """Ordinary least squares with Ms and the thicknesses held: what the literature quotes."""
    deviations, found = reference.white.deviations(), {}
    for name in reference.measured:
        value, sd = float(reference.white.values[name][0]), deviations[name]
        found[name] = {"value": value, "sd": sd, "low": value - _Z * sd, "high": value + _Z * sd}
    return found


def _correlation(draws: Draws) -> dict[str, dict[str, float]]:
    names = list(draws.values)
    matrix = np.nan_to_num(np.atleast_2d(np.corrcoef(draws.points(names).T)))
    return {
        a: {b: float(matrix[i, j]) for j, b in enumerate(names) if j != i}
        for i, a in enumerate(names)
    }


def _sampler(state: SamplerState, max_steps: int) -> dict[str, int]:
    ensembles, walkers = state.log_density.shape
    return {
        "ensembles": ensembles,
        "walkers": walkers,
        "steps": state.steps,
        "burn_in": state.steps - state.epoch_steps,
        "thin": state.thin,
        "draws": ensembles * walkers * len(state.kept),
        "max_steps": max_steps,
        "rescued": state.rescued,
        "solver_failures": state.failures,
    }


@cache
def _versions() -> dict[str, str]:
    found = {"bayesmh": __version__, "python": platform.python_version()}
    return found | {name: version(name) for name in _LIBRARIES}
