"""How far the unknown stiffness of the bond between two different layers moves the fit."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.execution.parallel import map_tasks
from bayesmh.execution.progress import Listener, Progress, listening
from bayesmh.likelihood.observation import Data, observe
from bayesmh.model.model import Model
from bayesmh.model.sample import TRANSITION_RULES, SampleModel
from bayesmh.parameters.parameter import qualified
from bayesmh.parameters.quantity import MEASURED
from bayesmh.results.fitting import DEFAULT_SEED, fit
from bayesmh.results.result import Result, record_of
from bayesmh.results.summary import PROBABILITY, Fitted, Summary, Warning
from bayesmh.sampling.sampler import MAX_STEPS
from bayesmh.studies.study import Study, StudySummary
from bayesmh.wording import listing

TRANSITION_FORMAT = 1
RULES = (*TRANSITION_RULES, "free")
NOTICEABLE = 1.0  # standard deviations between the extreme medians; sampling alone gives 0.1
_ONE_RULE = (
    " Neither layer at a bond is nearer to a spacer, so outer and inner take the mean too, and "
    "only free tries other values."
)


@dataclass(frozen=True, repr=False, eq=False)
class TransitionBounds(Study):
    """One fit under each transition rule, and their envelope. `transition` makes one."""

    results: dict[str, Result]
    kind = "transition"


def transition(
    model: Model,
    data: Data = None,
    *,
    seed: int = DEFAULT_SEED,
    max_steps: int = MAX_STEPS,
    progress: bool | Listener = True,
    client: Any = None,
) -> TransitionBounds:
    """Fit under the rules `outer`, `inner` and `mean`, and with the transition stiffness `free`.

    Each fit is what `fit` gives for that rule and seed. `client` is a Dask client or a scheduler's
    address, to run the four on a cluster.
    """
    _require_transitions(model)
    observe(model, data)  # bad data are refused here, and not on a worker
    if data is None or isinstance(data, Mapping):  # nor need a worker see the files
        given = data or {}
        data = {n: given[n] if n in given else model.read_data(sample=n) for n in model.experiments}
    models = [_under(model, rule) for rule in RULES]
    task = partial(fit, data=data, seed=seed, max_steps=max_steps, progress=False)
    if client is None:  # one fit already uses every core
        with listening(progress) as report:
            fits = [task(m, progress=partial(_relay, report, i)) for i, m in enumerate(models)]
    else:
        fits = list(map_tasks(task, models, client=client, progress=progress))
    results = dict(zip(RULES, fits, strict=True))
    return TransitionBounds(_summarise(results), results)


def rule_fits(summary: StudySummary) -> dict[str, Summary]:
    """The summary of each rule's fit, from the study's."""
    return {rule: Summary.model_validate(fit) for rule, fit in summary["rules"].items()}


def _relay(report: Listener, done: int, progress: Progress) -> None:
    message = f"Rule {RULES[done]}. {progress.message}"
    report(Progress(message, (done + progress.fraction) / len(RULES)))


def _under(model: Model, rule: str) -> Model:
    stale = {name: None for name in model.nominal if name.startswith("Atr_")}
    return model.with_settings(
        forward={"transition": rule}, **({"nominal": stale} if stale else {})
    )


def _junctions(sample: SampleModel) -> Iterator[tuple[str, str, bool]]:
    """The outer and the inner material at each bond between different layers, and whether they
    are equally far from a spacer. Every fixed rule then takes their mean."""
    layers = sample.stack.layers
    return ((layers[a].material, layers[b].material, tie) for a, b, tie in sample.stack.junctions)


def _require_transitions(model: Model) -> None:
    for sample in model.samples.values():
        if not sample.solver.has_bonds:
            raise InputError(
                f"The {sample.solver.name} solver has no bonds, so a transition stiffness has no "
                "meaning in it. Use the energy or torque solver.",
                "forward.solver",
            )
    if not any(any(_junctions(sample)) for sample in model.samples.values()):
        raise InputError(
            "No two different magnetic layers touch in this stack, so it has no transition "
            "stiffness and every rule gives the same fit. Use `bayesmh fit`.",
            "stack",
        )


def _summarise(results: Mapping[str, Result]) -> dict[str, Any]:
    rules = {rule: record_of(result).summary for rule, result in results.items()}
    model = results["outer"].model
    periods = {name: p.quantity.period for name, p in model.parameters.items()}
    bounds = {
        name: _envelope([summary.parameters[name] for summary in rules.values()], periods.get(name))
        for name in rules["outer"].parameters
        if all(name in summary.parameters for summary in rules.values())
    }
    ties = [tie for sample in model.samples.values() for *_, tie in _junctions(sample)]
    summary = {
        "format": TRANSITION_FORMAT,
        "title": rules["outer"].title,
        "converged": all(result.converged for result in results.values()),
        "publishable": all(summary.publishable for summary in rules.values()),
        "doubts": list(dict.fromkeys(d for summary in rules.values() for d in summary.doubts)),
        "probability": PROBABILITY,
        "rules": {rule: summary.to_dict() for rule, summary in rules.items()},
        "bounds": bounds,
        "transition_stiffness": {rule: _stiffnesses(r, rule) for rule, r in results.items()},
        "warnings": [asdict(warning) for warning in _warnings(rules)],
    }
    return summary | {"verdict": _verdict(summary) + _ONE_RULE * all(ties)}


def _envelope(entries: list[Fitted], period: float | None) -> dict[str, Any]:
    if period:  # each fit centres a whole turn on its own best angle
        turns = [period * round((entries[0].median - e.median) / period) for e in entries]
        entries = [
            e.model_copy(update={key: getattr(e, key) + turn for key in ("low", "median", "high")})
            for e, turn in zip(entries, turns, strict=True)
        ]
    medians = [entry.median for entry in entries]
    sd = float(np.median([entry.sd for entry in entries[: len(TRANSITION_RULES)]]))
    return {
        "low": min(entry.low for entry in entries),
        "high": max(entry.high for entry in entries),
        "median_low": min(medians),
        "median_high": max(medians),
        "sd": sd,
        "shift_in_sd": (max(medians) - min(medians)) / sd if sd else 0.0,
        **entries[0].model_dump(include={"unit", "label", "kind"}),
    }


def _stiffnesses(result: Result, rule: str) -> dict[str, float]:
    """The median Aex of each kind of transition bond. Unlike bonds count as springs in series."""
    posterior, draws = record_of(result).posterior, record_of(result).draws
    values = posterior.prior.values(draws.points(posterior.names))
    bonds: dict[str, list[Floats]] = {}
    for sample in result.model.samples.values():
        for *pair, is_tied in _junctions(sample):
            name = qualified("Atr", *sorted(pair))
            outer, inner = (values[f"Aex_{material}"] for material in pair)
            by_rule = {"outer": outer, "inner": inner, "mean": (outer + inner) / 2}
            found = values[name] if rule == "free" else by_rule["mean" if is_tied else rule]
            bonds.setdefault(name, []).append(found)
    return {n: float(np.median(1 / np.mean(1 / np.array(A), axis=0))) for n, A in bonds.items()}


def _warnings(rules: Mapping[str, Summary]) -> Iterator[Warning]:
    """Each kind of warning in full under the first rule that has it, naming the others."""
    found: dict[str, dict[str, list[str]]] = {}
    for rule, summary in rules.items():
        for warning in summary.warnings:
            found.setdefault(warning.code, {}).setdefault(rule, []).append(warning.message)
    for code, by_rule in found.items():
        first, *others = by_rule
        also = f" (and a warning of this kind under {listing(others)})" if others else ""
        yield Warning(code, f"Under {first}{also}: {' '.join(by_rule[first])}")


def _verdict(summary: dict[str, Any]) -> str:
    if not summary["converged"]:
        return "Not every fit converged. Do not quote these bounds."
    entries = rule_fits(summary)["outer"].parameters
    measured = {
        name: bound
        for name, bound in summary["bounds"].items()
        if bound["kind"] in MEASURED and not entries[name].is_shrunk
    }
    advice = "quote the envelope," if summary["publishable"] else "its envelope is"
    moved = {n: b for n, b in measured.items() if b["shift_in_sd"] > NOTICEABLE}
    sentences = []
    for name, bound in moved.items():
        decimals = max(0, 1 - int(np.floor(np.log10(3 * bound["sd"]))))
        low, high, first, last = (
            f"{bound[key]:.{decimals}f}" for key in ("low", "high", "median_low", "median_high")
        )
        unit = f" {bound['unit']}".rstrip()
        sentences.append(
            f"The rule moves {name} from {first} to {last}{unit}, or {bound['shift_in_sd']:.1f} "
            f"standard deviations: {advice} {low} to {high}{unit}."
        )
    if still := [name for name in measured if name not in moved]:
        sentences.append(
            f"The rule moves {listing(still)} by less than one standard deviation"
            + ("." if moved else ", so the choice matters little for this sample.")
        )
    if summary["doubts"]:
        sentences.insert(0, f"These bounds are provisional: {listing(summary['doubts'])}.")
    elif summary["warnings"]:
        sentences.append("The envelope is only as good as its fits: see the warnings.")
    return " ".join(sentences) or "No coupling, stiffness or anisotropy is fitted."
