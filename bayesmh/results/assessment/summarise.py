"""The summary of a fit: everything that is shown to the user."""

import platform
from dataclasses import replace
from functools import cache
from importlib.metadata import version

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.curve import CurveLikelihood
from bayesmh.likelihood.posterior import Posterior
from bayesmh.model.model import Model
from bayesmh.parameters.parameter import Parameter, Values
from bayesmh.parameters.priors import Fixed
from bayesmh.physics.path import FieldPath
from bayesmh.physics.terms.coupling import J1, J2
from bayesmh.results import summary
from bayesmh.results.assessment import curve_checks, verdict
from bayesmh.results.assessment.budget import error_budget
from bayesmh.results.assessment.derived import derive, derived_entry, interval
from bayesmh.results.assessment.doubts import decisive_first
from bayesmh.results.assessment.misfit import Residuals, check_residuals, misfit_warning
from bayesmh.results.assessment.parameter_checks import Finding, check_parameters, check_ties
from bayesmh.results.assessment.reference import Reference
from bayesmh.results.assessment.sensitivity import prior_sensitivity, window_sensitivity
from bayesmh.results.assessment.solutions import describe_solutions, solutions_warning
from bayesmh.results.draws import Draws
from bayesmh.sampling.sampler import SamplerState
from bayesmh.solvers.two_sided.torque import TorqueSolver
from bayesmh.version import __version__

_Z = 1.959964  # a normal's half-width at summary.PROBABILITY
_LIBRARIES = ("numpy", "scipy", "numba", "emcee", "arviz", "arviz-stats", "xarray")


def summarise(
    posterior: Posterior, draws: Draws, state: SamplerState, max_steps: int
) -> summary.Summary:
    reference = Reference(posterior, draws)
    values = posterior.prior.values(draws.points(posterior.names))
    few = posterior.prior.values(draws.some_points(posterior.names, 64))
    warnings = list(verdict.sampler_warnings(draws, state))

    fewest = posterior.prior.values(draws.some_points(posterior.names, 8))
    fields = {  # only a planar pair's are quick to find
        name: c.experiment.saturation_field(values if c.sample.is_planar else fewest)
        for name, c in posterior.curves.items()
    }
    saturation = {name: float(np.median(each)) for name, each in fields.items()}
    windows = window_sensitivity(reference, saturation)

    samples, residuals = [], []
    derived: dict[Parameter, Floats] = {}
    for name, curve in posterior.curves.items():
        residuals.append(check_residuals(reference, name, few))
        samples.append(_sample(posterior.model, curve, few, residuals[-1], saturation[name]))
        misfit = misfit_warning(reference, name, residuals[-1], verdict.drift(windows, curve.uses))
        found = filter(None, [misfit, *curve_checks.curve_warnings(reference, name, fields[name])])
        prefix = f"{'Sample' if name == curve.sample.name else 'Curve'} {name}: " if name else ""
        warnings += [replace(w, message=prefix + w.message) for w in found]
        derived |= dict(derive(curve, values))

    modes = describe_solutions(reference, values, fields, derived)
    if len(modes) > 1:
        warnings.append(solutions_warning(modes, reference.shrunk))
    split = modes[0].distinct if modes else []
    findings, of_parameters = check_ties(reference, check_parameters(reference, split))
    parameters = {
        name: _fitted(posterior.parameters[name], reference, findings.get(name))
        for name in draws.values
    }
    warnings = decisive_first([*warnings, *of_parameters])
    doubts = list(dict.fromkeys(warning.doubt for warning in warnings if warning.doubt))
    widened = all(curve.model_error is not None for curve in posterior.curves.values())
    is_two_term = _is_two_term(reference)

    return summary.Summary(
        format=summary.SUMMARY_FORMAT,
        title=posterior.model.title,
        converged=state.converged,
        points=sum(sample.points for sample in samples),
        chi2_reduced=sum(r.chi2 for r in residuals) / sum(r.degrees for r in residuals),
        probability=summary.PROBABILITY,
        parameters=parameters,
        derived={p.name: derived_entry(p, numbers) for p, numbers in derived.items()},
        fixed={n: _held(posterior.parameters[n], v) for n, v in posterior.prior.fixed.items()},
        correlation=_correlation(draws),
        noise_only=_noise_only(reference),
        budget=error_budget(reference),
        sensitivity=summary.Sensitivity(prior=prior_sensitivity(reference), window=windows),
        modes=modes,
        samples=samples,
        warnings=[summary.Warning(warning.code, warning.message) for warning in warnings],
        seed=state.seed,
        sampler=_sampler(state, max_steps),
        versions=_versions(),
        verdict=verdict.verdict(doubts, bool(warnings)),
        publish=verdict.advice(doubts, widened, is_two_term),
        publishable=not doubts,
        doubts=[doubt.value for doubt in doubts],
        noise_only_is_two_term=is_two_term,
    )


def _held(parameter: Parameter, value: float) -> summary.Held:
    return summary.Held(
        value=value,
        is_default=parameter.is_default,
        unit=parameter.unit,
        label=parameter.label,
        kind=parameter.kind,
    )


def _fitted(parameter: Parameter, reference: Reference, finding: Finding | None) -> summary.Fitted:
    diagnosis = reference.draws.diagnoses[parameter.name]
    return summary.Fitted(
        **interval(parameter, reference.draws.values[parameter.name]),
        r_hat=min(diagnosis.r_hat, 1e6),  # JSON has no infinity
        ess_bulk=diagnosis.ess_bulk,
        ess_tail=diagnosis.ess_tail,
        prior=str(parameter.prior),
        is_default=parameter.is_default,
        warning=finding.code if finding else None,
        bound=finding.bound if finding else None,
        from_prior=parameter.name in reference.from_prior,
        is_shrunk=parameter.name in reference.shrunk,
    )


def _sample(
    model: Model, curve: CurveLikelihood, values: Values, residuals: Residuals, saturation: float
) -> summary.FittedSample:
    sample, data = curve.sample, curve.observation.data
    helped = None
    if isinstance(sample.solver, TorqueSolver):
        path = FieldPath(np.quantile(np.abs(data.field), np.linspace(0, 1, 64)))
        helped = float(sample.solver.needs_help(sample.multilayer(values), path).mean())
    return summary.FittedSample(
        name=curve.experiment.name,
        stack=sample.tables.stack,
        solver=sample.solver.name,
        shooting_helped=helped,
        transition=sample.transition,
        noise=curve.experiment.noise.name,
        file=data.name,
        read=data.describe(),
        assumptions=list(curve_checks.assumptions(curve, model)),
        points=len(data),
        min_field=np.abs(data.field).min(),
        max_field=np.abs(data.field).max(),
        moment_unit=data.moment_unit,
        saturation_field=saturation,
        chi2_reduced=residuals.chi2 / residuals.degrees,
        smooth_residuals_p=residuals.smooth_p,
        discounted=[
            summary.Point(row=int(data.rows[i]) + 1, field=data.field[i], moment=data.moment[i])
            for i in np.flatnonzero(~curve.kept)
        ],
        misfit=residuals.misfit,
        sample=sample.name,
        component=curve.experiment.geometry.component,
        history=curve.experiment.geometry.history,
    )


def _noise_only(reference: Reference) -> dict[str, summary.NoiseOnly]:
    """Ordinary least squares with Ms and the thicknesses held: what the literature quotes."""
    deviations, found = reference.white.deviations(), {}
    for name in reference.measured:
        best, sd = float(reference.white.values[name][0]), deviations[name]
        found[name] = summary.NoiseOnly(value=best, sd=sd, low=best - _Z * sd, high=best + _Z * sd)
    return found


def _is_two_term(reference: Reference) -> bool:
    """Whether least squares had J1 and J2 alone, and the fit itself more."""
    terms = reference.white.problem.posterior.parameters.values()
    further = (p for p in terms if p.kind == "coupling" and p.quantity not in (J1, J2))
    return bool(reference.shrunk) and all(p.prior == Fixed(0) for p in further)


def _correlation(draws: Draws) -> dict[str, dict[str, float]]:
    names = list(draws.values)
    matrix = np.nan_to_num(np.atleast_2d(np.corrcoef(draws.points(names).T)))
    return {
        a: {b: float(matrix[i, j]) for j, b in enumerate(names) if j != i}
        for i, a in enumerate(names)
    }


def _sampler(state: SamplerState, max_steps: int) -> summary.Sampler:
    ensembles, walkers = state.log_density.shape
    return summary.Sampler(
        ensembles=ensembles,
        walkers=walkers,
        steps=state.steps,
        burn_in=state.steps - state.epoch_steps,
        thin=state.thin,
        draws=ensembles * walkers * len(state.kept),
        max_steps=max_steps,
        rescued=state.rescued,
        solver_failures=state.failures,
    )


@cache
def _versions() -> dict[str, str]:
    found = {"bayesmh": __version__, "python": platform.python_version()}
    return found | {name: version(name) for name in _LIBRARIES}
