"""Which of several fits the same data support."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import softmax

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.execution.progress import Listener, Progress, listening
from bayesmh.execution.threads import one_blas_thread
from bayesmh.likelihood.observation import Observation
from bayesmh.measurement import Measurement
from bayesmh.physics.path import OF_PATH
from bayesmh.results.result import Record, Result, load, record_of
from bayesmh.studies import ranking
from bayesmh.studies.cross_validation import CrossValidation, cross_validate
from bayesmh.studies.evidence import evidence
from bayesmh.studies.maximum_likelihood import maximum_log_likelihood
from bayesmh.studies.study import Study

COMPARISON_FORMAT = 1
BOOTSTRAPS = 1000
_SEED = 0  # the same fits always give the same table
_LARGE = 1e6  # JSON has no infinity
_SEEN = ("component", *(q.key for q in OF_PATH))  # the keys of [data] that are part of the model

Fit = Result | str | PathLike[str]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Study):
    """Fits of the same data, ranked. `compare` makes one."""

    field: Floats
    loo: dict[str, Floats]  # each fit's log p(y_i | all other points), at `field`
    kind = "comparison"


def compare(
    fits: Mapping[str, Fit] | Iterable[Fit], *, progress: bool | Listener = True
) -> Comparison:
    """Rank fits of the same points by PSIS-LOO, WAIC, AIC, BIC and the evidence.

    Each fit is a result, or the folder or file that holds one. In a list, each is named after its
    folder or its title. Fits of different data, field windows or blanks are refused.
    """
    records = {name: record_of(_result(fit)) for name, fit in _named(fits).items()}
    _require_same_points(records)
    _require_same_blanks(records)
    rows, loo = {}, {}
    with listening(progress) as report, one_blas_thread():
        for done, (name, record) in enumerate(records.items()):
            report(Progress(f"Scoring {name}", done / len(records)))
            _require_same_likelihood(name, record)
            validation = cross_validate(record)
            rows[name] = {"name": name} | _criteria(record, validation)
            loo[name] = _in_common_order(record, validation.loo)

    differences = _differing_settings(records)
    for name, weights in zip(rows, _weights(list(rows.values()), loo), strict=True):
        rows[name] |= weights | {"settings": differences[name]}
    models = ranking.rank(rows, loo)
    summary = {
        "format": COMPARISON_FORMAT,
        "converged": all(record.summary.converged for record in records.values()),
        "points": len(next(iter(loo.values()))),
        "models": models,
        "warnings": [asdict(warning) for warning in ranking.warnings(models, records)],
        "verdict": ranking.verdict(models, ranking.discount_alike(records)),
    }
    field = np.concatenate([o.data.field for o in _observations(next(iter(records.values())))])
    return Comparison(summary, field, loo)


def _criteria(record: Record, validation: CrossValidation) -> dict[str, Any]:
    points, parameters = len(validation.loo), len(record.draws.values)
    highest, integral = maximum_log_likelihood(record), evidence(record, _SEED)
    return {
        "converged": record.summary.converged,
        "publishable": record.summary.publishable,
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


def _observations(record: Record) -> list[Observation]:
    """In an order that the data set, since two joint models may list their curves differently."""
    return sorted(record.posterior.observations.values(), key=_identity)


def _identity(observation: Observation) -> tuple[int, float]:
    return len(observation.data), float(observation.data.moment.sum())


def _in_common_order(record: Record, pointwise: Floats) -> Floats:
    observations = list(record.posterior.observations.values())
    parts = np.split(pointwise, np.cumsum([len(o.data) for o in observations])[:-1])
    order = sorted(range(len(parts)), key=lambda i: _identity(observations[i]))
    return np.concatenate([parts[i] for i in order])


def _require_same_points(records: Mapping[str, Record]) -> None:
    (first, ours), *others = (
        (name, [o.data for o in _observations(record)]) for name, record in records.items()
    )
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
            "a sum over the points, so fit both to one file, with the same window and branch. If "
            "you did, an older bayesmh kept rows that are now left out: repeat the older fit."
        )


def _require_same_blanks(records: Mapping[str, Record]) -> None:
    """A blank's points are in the likelihood too, and so in the evidence."""
    blanks = {
        name: [o.substrate.blank_data for o in _observations(record)]
        for name, record in records.items()
    }
    (first, ours), *others = blanks.items()
    for name, theirs in others:
        for a, b in zip(ours, theirs, strict=True):
            if a is None and b is None:
                continue
            if a is None or b is None or not _alike([a], [b], "field", "moment"):
                raise InputError(
                    f"Cannot compare {first}, which has {_blank(a)}, with {name}, which has "
                    f"{_blank(b)}. The evidence covers the blank's points too, so fit both with "
                    "the same blank, or both without. If one blank lost spikes that the other "
                    "kept, delete those rows from its file."
                )


def _blank(blank: Measurement | None) -> str:
    return "no blank" if blank is None else f"the blank {blank.name} ({len(blank):,} points)"


def _alike(ours: list[Measurement], theirs: list[Measurement], *columns: str) -> bool:
    if [len(curve) for curve in ours] != [len(curve) for curve in theirs]:
        return False
    for column in columns:
        a, b = (np.concatenate([getattr(c, column) for c in side]) for side in (ours, theirs))
        if np.abs(a - b).max() > 1e-9 * np.abs(a).max():
            return False
    return True


def _extent(curves: list[Measurement]) -> str:
    size = np.abs(np.concatenate([curve.field for curve in curves]))
    return f"{len(size):,} points from {size.min():.4g} to {size.max():.4g} T"


def _require_same_likelihood(name: str, record: Record) -> None:
    """The evidence mixes saved densities with new ones, so both must come from one formula."""
    posterior, draws = record.posterior, record.draws
    points = draws.points(posterior.names)
    some = np.linspace(0, len(points) - 1, 9).astype(int)
    now = posterior.log_likelihood(points[some]) + posterior.prior(points[some])
    saved = (draws.log_likelihood + draws.log_prior).ravel()[some]
    if not np.median(np.abs(now - saved)) < 0.1:
        raise InputError(
            f"{name} was fitted by bayesmh {record.summary.versions['bayesmh']}, and this "
            "installation computes another posterior for its model. Fit it again to compare it."
        )


def _differing_settings(records: Mapping[str, Record]) -> dict[str, dict[str, Any]]:
    """For each fit, the model file's keys on which the fits differ. None is the default."""
    models = {name: record.posterior.model for name, record in records.items()}
    # The format sets the defaults, so two files that are otherwise alike can be different models.
    flat = {name: dict(_flattened(m.settings)) | {"format": m.format} for name, m in models.items()}
    keys = dict.fromkeys(key for settings in flat.values() for key in settings)
    differing = [key for key in keys if len({repr(s.get(key)) for s in flat.values()}) > 1]
    return {name: {key: settings.get(key) for key in differing} for name, settings in flat.items()}


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        is_of_file = f".{prefix}".endswith(".data.") and key not in _SEEN
        if key in ("format", "title", "nominal") or is_of_file:
            continue
        if isinstance(value, Mapping) and not {"log", "from"} & set(value):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
