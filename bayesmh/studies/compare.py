"""Which of several fits the same data support."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import softmax

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.inference.observation import Observation
from bayesmh.inference.progress import Listener, Progress, listening
from bayesmh.inference.result import Result, load
from bayesmh.studies import ranking
from bayesmh.studies.cross_validation import CrossValidation, cross_validate
from bayesmh.studies.evidence import evidence
from bayesmh.studies.maximum_likelihood import maximum_log_likelihood
from bayesmh.studies.study import Study
from bayesmh.threads import one_blas_thread

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COMPARISON_FORMAT = 1
BOOTSTRAPS = 1000
_SEED = 0  # the same fits always give the same table
_LARGE = 1e6  # JSON has no infinity

Fit = Result | str | PathLike[str]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Study):
    """Fits of the same data, ranked. `compare` makes one."""

    _field: Floats
    _loo: dict[str, Floats]  # each fit's log p(y_i | all other points), at `_field`

    def plot(self) -> "Figure":
        from bayesmh.report.figures.comparison import plot_comparison

        return plot_comparison(self._summary, self._field, self._loo)

    def __repr__(self) -> str:
        from bayesmh.report.comparison import describe_comparison

        return describe_comparison(self._summary)


def compare(
    fits: Mapping[str, Fit] | Iterable[Fit], *, progress: bool | Listener = True
) -> Comparison:
    """Rank fits of the same points by PSIS-LOO, WAIC, AIC, BIC and the evidence.

    Each fit is a result, or the folder or file that holds one. In a list, each is named after its
    folder or its title. Fits of different data or field windows are refused.
    """
    results = {name: _result(fit) for name, fit in _named(fits).items()}
    _require_same_points(results)
    rows, loo = {}, {}
    with listening(progress) as report, one_blas_thread():
        for done, (name, result) in enumerate(results.items()):
            report(Progress(f"Scoring {name}", done / len(results)))
            _require_same_likelihood(name, result)
            validation = cross_validate(result)
            rows[name] = {"name": name} | _criteria(result, validation)
            loo[name] = _in_common_order(result, validation.loo)

    differences = _differing_settings(results)
    for name, weights in zip(rows, _weights(list(rows.values()), loo), strict=True):
        rows[name] |= weights | {"settings": differences[name]}
    models = ranking.rank(rows, loo)
    summary = {
        "format": COMPARISON_FORMAT,
        "converged": all(result.converged for result in results.values()),
        "points": len(next(iter(loo.values()))),
        "models": models,
        "warnings": [
            {"code": code, "message": message}
            for code, message in ranking.warnings(models, results)
        ],
        "verdict": ranking.verdict(models),
    }
    field = np.concatenate([o.data.field for o in _observations(next(iter(results.values())))])
    return Comparison(summary, field, loo)


def _criteria(result: Result, validation: CrossValidation) -> dict[str, Any]:
    points, parameters = len(validation.loo), len(result.draws)
    highest, integral = maximum_log_likelihood(result), evidence(result, _SEED)
    return {
        "converged": result.converged,
        "elpd_loo": float(validation.loo.sum()),
        "elpd_loo_se": ranking.standard_error(validation.loo),
        "elpd_loo_mcse": validation.monte_carlo_error,
        "pareto_k_max": min(float(validation.pareto_k.max()), _LARGE),
        "pareto_k_limit": validation.pareto_limit,
        "pareto_k_high": int((validation.pareto_k > validation.pareto_limit).sum()),
        "waic": -2 * float(validation.waic.sum()),
        "max_log_likelihood": highest,
        "parameter_count": parameters,
        "aic": 2 * parameters - 2 * highest,
        "bic": math.log(points) * parameters - 2 * highest,
        "log_evidence": integral.log,
        "log_evidence_error": min(integral.error, _LARGE),
    }


def _weights(rows: list[dict[str, Any]], loo: Mapping[str, Floats]) -> list[dict[str, float]]:
    """Each criterion's weights. Those of LOO are averaged over a Bayesian bootstrap (pseudo-BMA+).

    Stacking weights would be arbitrary between fits that predict alike, which is common here.
    """
    rng, table = np.random.default_rng(_SEED), np.array(list(loo.values()))
    points = table.shape[1]
    shares = (rng.dirichlet(np.ones(points)) for _ in range(BOOTSTRAPS))
    columns = {
        "weight_loo": softmax([points * (table @ share) for share in shares], axis=1).mean(0),
        "weight_evidence": softmax([row["log_evidence"] for row in rows]),
    }
    for key in ("waic", "aic", "bic"):
        columns[f"weight_{key}"] = softmax([-row[key] / 2 for row in rows])
    return [{key: float(column[i]) for key, column in columns.items()} for i in range(len(rows))]


def _named(fits: Mapping[str, Fit] | Iterable[Fit]) -> dict[str, Fit]:
    if isinstance(fits, Mapping):
        named = {str(name): fit for name, fit in fits.items()}
    else:
        listed = [fits] if isinstance(fits, Result | str | PathLike) else list(fits)
        options = [_possible_names(fit, number) for number, fit in enumerate(listed, start=1)]
        named = {}
        for fit, names in zip(listed, options, strict=True):
            unique = [name for name in names if sum(name in other for other in options) == 1]
            if not unique:
                raise InputError(f"{fit} is listed twice. Give each fit once.")
            named[unique[0]] = fit
    if len(named) < 2:
        raise InputError("A comparison needs at least two fits of the same data.")
    return named


def _possible_names(fit: Fit, number: int) -> list[str]:
    """The shortest first: `white`, then `runs/white`, and so on."""
    if not isinstance(fit, str | PathLike):
        return list(filter(None, [_result(fit).model.title, f"fit {number}"]))
    path = Path(fit).resolve()
    if path.suffix == ".nc" and not path.is_dir():
        path = path.parent if path.stem == "posterior" else path.with_suffix("")
    return [Path(*path.parts[-count:]).as_posix() for count in range(1, len(path.parts) + 1)]


def _result(fit: Fit) -> Result:
    if not isinstance(fit, Result | str | PathLike):
        raise InputError(
            f"Cannot compare a {type(fit).__name__}. Give results of bayesmh.fit, or their folders."
        )
    return fit if isinstance(fit, Result) else load(Path(fit))


def _observations(result: Result) -> list[Observation]:
    """In an order that the data set, since two joint models may list their samples differently."""
    return sorted(result._posterior.observations.values(), key=_identity)


def _identity(observation: Observation) -> tuple[int, float]:
    return len(observation.data), float(observation.data.moment.sum())


def _in_common_order(result: Result, pointwise: Floats) -> Floats:
    observations = list(result._posterior.observations.values())
    parts = np.split(pointwise, np.cumsum([len(o.data) for o in observations])[:-1])
    order = sorted(range(len(parts)), key=lambda i: _identity(observations[i]))
    return np.concatenate([parts[i] for i in order])


def _require_same_points(results: Mapping[str, Result]) -> None:
    (first, ours), *others = ((name, _observations(result)) for name, result in results.items())
    for name, theirs in others:
        if not _alike(ours, theirs, "field"):
            problem = (
                f"different data or field windows: {first} has {_extent(ours)}, and {name} has "
                f"{_extent(theirs)}"
            )
        elif not _alike(ours, theirs, "moment"):
            problem = (
                "different data: the fields are the same, but the moments or their units differ"
            )
        else:
            continue
        raise InputError(
            f"Cannot compare {first} with {name}, which are fits of {problem}. Every criterion is "
            "a sum over the points, so fit both to one file, with the same window and branch."
        )


def _alike(ours: list[Observation], theirs: list[Observation], column: str) -> bool:
    if [len(o.data) for o in ours] != [len(o.data) for o in theirs]:
        return False
    a, b = (np.concatenate([getattr(o.data, column) for o in side]) for side in (ours, theirs))
    return bool(np.abs(a - b).max() <= 1e-9 * np.abs(a).max())


def _extent(observations: list[Observation]) -> str:
    size = np.abs(np.concatenate([o.data.field for o in observations]))
    return f"{len(size):,} points from {size.min():.4g} to {size.max():.4g} T"


def _require_same_likelihood(name: str, result: Result) -> None:
    """The evidence mixes saved densities with new ones, so both must come from one formula."""
    posterior, draws = result._posterior, result._draws
    points = draws.points(posterior.names)
    some = np.linspace(0, len(points) - 1, 9).astype(int)
    now = posterior.log_likelihood(points[some]) + posterior.prior(points[some])
    saved = (draws.log_likelihood + draws.log_prior).ravel()[some]
    if not np.median(np.abs(now - saved)) < 0.1:
        raise InputError(
            f"{name} was fitted by bayesmh {result.summary()['versions']['bayesmh']}, and this "
            "installation computes another posterior for its model. Fit it again to compare it."
        )


def _differing_settings(results: Mapping[str, Result]) -> dict[str, dict[str, Any]]:
    """For each fit, the model file's keys on which the fits differ. None is the default."""
    flat = {name: dict(_flattened(result.model.settings)) for name, result in results.items()}
    keys = dict.fromkeys(key for settings in flat.values() for key in settings)
    differing = [key for key in keys if len({repr(s.get(key)) for s in flat.values()}) > 1]
    return {name: {key: settings.get(key) for key in differing} for name, settings in flat.items()}


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if key in ("format", "title", "nominal", "data"):
            continue
        if isinstance(value, Mapping) and not {"log", "from"} & set(value):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
