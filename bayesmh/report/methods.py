"""A methods paragraph for a paper, filled in from the run."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from bayesmh.inference.parameters import PHYSICAL
from bayesmh.measurement.wording import listing
from bayesmh.report import findings
from bayesmh.report.findings import Summary

if TYPE_CHECKING:
    from bayesmh.inference.model import Model

_SOLVERS = {
    "energy": "as a chain of exchange-coupled atomic planes, whose energy was minimised",
    "torque": "as a chain of exchange-coupled atomic planes, solved for zero torque",
    "continuous": "as a continuous spin spiral in each layer, solved",
    "macrospin": "as one rigid moment on each side of the spacer, whose energy was minimised",
}
_TRANSITIONS = {
    "outer": "the stiffness of the layer farther from the spacer",
    "inner": "the stiffness of the layer nearer the spacer",
    "mean": "the mean of their stiffnesses",
    "free": "a fitted stiffness between theirs",
    "value": "a stiffness of its own",
}
_TERMS = {
    "scale": "the film's moment",
    "area": "the sample's area",
    "slope": "a background linear in the field",
    "offset": "a constant offset",
    "drift": "a linear drift",
    "field_offset": "an offset of the field",
}


def methods_paragraph(model: "Model", summary: Summary) -> str:
    parts = _model(model, summary), _data(model, summary), _priors(summary), _sampling(summary)
    return " ".join(sentence for part in parts for sentence in part)


def _each(phrases: Iterable[str], joint: str = ", or ") -> str:
    """The distinct phrases: the samples of a joint fit may differ."""
    return joint.join(dict.fromkeys(phrases))


def _model(model: "Model", summary: Summary) -> Iterator[str]:
    samples = list(model.samples.values())

    def used(quantity: str) -> bool:
        return any(model.parameters[s.own(quantity)].centre != 0 for s in samples)

    stacks = listing(list(dict.fromkeys(sample.tables.stack for sample in samples)))
    curves = (
        "curve of {} (thicknesses in nm) was"
        if len(samples) == 1
        else ("curves of {} (thicknesses in nm) were jointly")
    )
    yield (
        f"The magnetization {curves.format(stacks)} analysed by Bayesian inference with bayesmh "
        f"{summary['versions']['bayesmh']}."
    )
    solvers = _each(
        _SOLVERS.get(s.solver.name, f"with the {s.solver.name} solver") for s in samples
    )
    harmonics = "".join(f" + J{n} cos {n}Δ" for n in (3, 4) if used(f"J{n}"))
    yield (
        f"The film was modelled {solvers} at each field [Wadge2024], with an interlayer coupling "
        f"energy J1 cos Δ + J2 cos² Δ{harmonics}, where Δ is the angle across the spacer and "
        "J1 > 0 is antiferromagnetic."
    )
    if used("spread"):
        yield "The curve was averaged over a lateral spread in the coupling's strength."
    rules = [
        _TRANSITIONS[sample.transition]
        for sample in samples
        for side in (sample.stack.left, sample.stack.right)
        if sample.solver.has_bonds and any(a.material != b.material for a, b in pairwise(side))
    ]
    if rules:
        yield f"The bond between two different layers had {_each(rules)}."
    for key, place in (("interface", "next to the spacer"), ("faces", "at the outer faces")):
        if counts := [str(t.bonds) for s in samples if (t := getattr(s.tables, key))]:
            yield f"The bonds {place}, {_each(counts)} on each side, had a stiffness of their own."


def _data(model: "Model", summary: Summary) -> Iterator[str]:
    entries, samples = summary["samples"], model.samples.values()
    window = {
        "min_field": min(entry["min_field"] for entry in entries),
        "max_field": max(entry["max_field"] for entry in entries),
    }
    yield f"The fit used {summary['points']:,} points at fields of {findings.field_range(window)}."
    terms = [
        words
        for quantity, words in _TERMS.items()
        if any(sample.own(quantity) in summary["parameters"] for sample in samples)
    ]
    if terms:
        yield f"The fitted parameters included {listing(terms)}."
    yield f"The noise was taken as {_each((s.noise.description for s in samples), '; or as ')}."
    if count := sum(len(entry["discounted"]) for entry in entries):
        yield f"Of the points, {count} {'was' if count == 1 else 'were'} discounted."


def _priors(summary: Summary) -> Iterator[str]:
    sharing: dict[str, list[str]] = {}
    for name, entry in summary["parameters"].items():
        if entry["kind"] in PHYSICAL or not entry["is_default"]:
            sharing.setdefault(findings.prior(entry), []).append(name)
    if sharing:
        priors = [f"for {listing(names, 100)}, {prior}" for prior, names in sharing.items()]
        yield f"The priors were: {'; '.join(priors)}."
    entries = summary["parameters"]
    if assumed := [name for name in entries if findings.repeats_prior(entries[name])]:
        yield (
            f"The data added little to what was assumed of {listing(assumed, 100)}, which the fit "
            "did not measure; that uncertainty is carried into the results."
        )
    if fixed := findings.held_fixed(summary):
        yield f"We fixed {listing([f'{name} = {value}' for name, value in fixed.items()], 100)}."


def _sampling(summary: Summary) -> Iterator[str]:
    sampler = summary["sampler"]
    r_hat, ess = findings.diagnostics(summary)
    yield (
        f"The posterior was sampled with emcee [ForemanMackey2013], in {sampler['ensembles']} "
        f"independent ensembles of {sampler['walkers']} walkers for {sampler['steps']:,} steps, of "
        f"which the first {sampler['burn_in']:,} were discarded."
    )
    yield (
        f"Across ensembles, the largest rank-normalised R-hat [Vehtari2021] was {r_hat:.3f} and "
        f"the smallest bulk or tail effective sample size {ess:,.0f}, as computed with ArviZ "
        "[Kumar2019]."
    )
    if not summary["converged"]:
        yield "The sampler did not converge."
    yield f"We report posterior medians with equal-tailed {summary['probability']:.0%} intervals."
