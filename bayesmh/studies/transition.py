"""How far the unknown stiffness of the bond between two different layers moves the fit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.inference.assessment.summary import PROBABILITY
from bayesmh.inference.fit import DEFAULT_SEED, fit
from bayesmh.inference.model import Model
from bayesmh.inference.observation import Data, observe
from bayesmh.inference.parameters import qualified
from bayesmh.inference.progress import Listener, Progress, listening
from bayesmh.inference.result import Result
from bayesmh.inference.sample_model import TRANSITION_RULES, SampleModel
from bayesmh.inference.sampler import MAX_STEPS
from bayesmh.measurement.wording import listing
from bayesmh.studies.parallel import map_tasks
from bayesmh.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TRANSITION_FORMAT = 1
RULES = (*TRANSITION_RULES, "free")
NOTICEABLE = 1.0  # standard deviations between the extreme medians; sampling alone gives 0.1


@dataclass(frozen=True, repr=False, eq=False)
class TransitionBounds(Study):
    """One fit under each transition rule, and their envelope. `transition` makes one."""

    results: dict[str, Result]

    def plot(self) -> "Figure":
        from bayesmh.report.figures.transition import plot_transition

        return plot_transition(self._summary, self.results["free"].draws)

    def __repr__(self) -> str:
        from bayesmh.report.transition import describe_transition

        return describe_transition(self._summary)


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
        data = {n: given[n] if n in given else model.read_data(sample=n) for n in model.samples}
    models = [_under(model, rule) for rule in RULES]
    task = partial(fit, data=data, seed=seed, max_steps=max_steps, progress=False)
    if client is None:  # one fit already uses every core
        with listening(progress) as report:
            fits = [task(m, progress=partial(_relay, report, i)) for i, m in enumerate(models)]
    else:
        fits = list(map_tasks(task, models, client=client, progress=progress))
    results = dict(zip(RULES, fits, strict=True))
    return TransitionBounds(_summarise(results), results)


def _relay(report: Listener, done: int, progress: Progress) -> None:
    message = f"Rule {RULES[done]}. {progress.message}"
    report(Progress(message, (done + progress.fraction) / len(RULES)))


def _under(model: Model, rule: str) -> Model:
    stale = {name: None for name in model.nominal if name.startswith("Atr_")}
    return model.with_settings(
        forward={"transition": rule}, **({"nominal": stale} if stale else {})
    )


def _junctions(sample: SampleModel) -> Iterator[tuple[str, str]]:
    """The outer and the inner material at each bond between different layers."""
    for side in (sample.stack.left, sample.stack.right[::-1]):
        yield from ((a.material, b.material) for a, b in pairwise(side) if a.material != b.material)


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
    rules = {rule: result.summary() for rule, result in results.items()}
    bounds = {
        name: _envelope([summary["parameters"][name] for summary in rules.values()])
        for name in rules["outer"]["parameters"]
    }
    summary = {
        "format": TRANSITION_FORMAT,
        "title": rules["outer"]["title"],
        "converged": all(result.converged for result in results.values()),
        "probability": PROBABILITY,
        "rules": rules,
        "bounds": bounds,
        "transition_stiffness": {rule: _stiffnesses(r, rule) for rule, r in results.items()},
        "warnings": _warnings(rules),
    }
    return summary | {"verdict": _verdict(summary)}


def _envelope(entries: list[dict[str, Any]]) -> dict[str, Any]:
    medians = [entry["median"] for entry in entries]
    sd = float(np.median([entry["sd"] for entry in entries[: len(TRANSITION_RULES)]]))
    return {
        "low": min(entry["low"] for entry in entries),
        "high": max(entry["high"] for entry in entries),
        "median_low": min(medians),
        "median_high": max(medians),
        "sd": sd,
        "shift_in_sd": (max(medians) - min(medians)) / sd if sd else 0.0,
        **{key: entries[0][key] for key in ("unit", "label", "kind")},
    }


def _stiffnesses(result: Result, rule: str) -> dict[str, float]:
    """The median Aex of each kind of transition bond. Unlike bonds count as springs in series."""
    posterior = result._posterior
    values = posterior.prior.values(result._draws.points(posterior.names))
    bonds: dict[str, list[Floats]] = {}
    for sample in result.model.samples.values():
        for pair in _junctions(sample):
            name = qualified("Atr", *sorted(pair))
            outer, inner = (values[f"Aex_{material}"] for material in pair)
            by_rule = {"outer": outer, "inner": inner, "mean": (outer + inner) / 2}
            bonds.setdefault(name, []).append(values[name] if rule == "free" else by_rule[rule])
    return {n: float(np.median(1 / np.mean(1 / np.array(A), axis=0))) for n, A in bonds.items()}


def _warnings(rules: Mapping[str, dict[str, Any]]) -> list[dict[str, str]]:
    """Each kind of warning in full under the first rule that has it, naming the others."""
    found: dict[str, dict[str, list[str]]] = {}
    for rule, summary in rules.items():
        for warning in summary["warnings"]:
            found.setdefault(warning["code"], {}).setdefault(rule, []).append(warning["message"])
    warnings = []
    for code, by_rule in found.items():
        first, *others = by_rule
        also = f" (and a warning of this kind under {listing(others)})" if others else ""
        warnings.append(
            {"code": code, "message": f"Under {first}{also}: {' '.join(by_rule[first])}"}
        )
    return warnings


def _verdict(summary: dict[str, Any]) -> str:
    if not summary["converged"]:
        return "Not every fit converged. Do not quote these bounds."
    measured = {
        n: b for n, b in summary["bounds"].items() if b["kind"] in ("stiffness", "coupling")
    }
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
            f"standard deviations: quote the envelope, {low} to {high}{unit}."
        )
    if still := [name for name in measured if name not in moved]:
        sentences.append(
            f"The rule moves {listing(still)} by less than one standard deviation"
            + ("." if moved else ", so the choice matters little for this sample.")
        )
    if summary["warnings"]:
        sentences.append("The envelope is only as good as its fits: see the warnings.")
    return " ".join(sentences) or "No coupling or stiffness is fitted, so the rule moves none."
