"""A methods paragraph for a paper, filled in from the run."""

from collections.abc import Iterable, Iterator

from bayesmh.magnetometer.instrument import CALIBRATION, COMMON_SCALE, INSTRUMENT
from bayesmh.measurement.components import PHRASES
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model, distinct_stacks
from bayesmh.model.sample import SampleModel
from bayesmh.parameters.priors import Fixed
from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.physics.path import AZIMUTH, EQUILIBRIUM, FOLLOW, PINNED, TILT
from bayesmh.physics.terms.coupling import Coupling
from bayesmh.report import findings
from bayesmh.results.summary import FittedSample, Summary
from bayesmh.wording import listing

_SOLVERS = {
    "energy": "as a chain of exchange-coupled atomic planes, whose energy was minimised",
    "torque": "as a chain of exchange-coupled atomic planes, solved for zero torque",
    "continuous": "as a continuous spin spiral in each layer, solved",
    "macrospin": "as one rigid moment{}, whose energy was minimised",
}
_TRANSITIONS = {
    "outer": "the stiffness of the layer farther from the spacer",
    "inner": "the stiffness of the layer nearer the spacer",
    "mean": "the mean of their stiffnesses",
    "free": "a fitted stiffness between theirs",
    "value": "a stiffness of its own",
}
# By the quantity that sets each term's size. One that is not here is given by its own meaning.
_ENERGIES = {
    "Keff": "a perpendicular anisotropy −Keff mz², the shape's included",
    "K2": "a second-order perpendicular anisotropy K2 (1 − mz²)²",
    "Ku": "a uniaxial anisotropy −Ku (e·m)² with its easy axis e in the plane",
    "Kc": "the cubic anisotropy of a (001) film, Kc (mx²my² + my²mz² + mz²mx²)",
    "Jex": "an exchange bias −Jex p·m, along p, at each interface with an antiferromagnet",
}
_HISTORIES = {
    EQUILIBRIUM: "the state at each field was the global minimum",
    FOLLOW: "the state followed its local minimum through the fields in the order of measurement, "
    "until that became unstable",
    PINNED: "the state followed its local minimum through the fields in the order of measurement, "
    "and jumped to another once the energy gained exceeded the pinning set by a coercive field Bc",
}
_UNEVEN = {
    "dJ1": "The curve was the mean over independent patches of the film, whose bilinear coupling "
    "was normally distributed about J1 with standard deviation dJ1.",
    "spread": "The curve was averaged over a lateral spread in the coupling's strength.",
    "Bc_spread": "Bc varied across the film, with a relative standard deviation Bc_spread.",
    "jump_spread": "Each jump was rounded by a relative spread of its field, jump_spread.",
}
_TERMS = {
    "scale": "the film's moment",
    "area": "the sample's area",
    "slope": "a background linear in the field",
    "offset": "a constant offset",
    "drift": "a linear drift",
    "field_offset": "an offset of the field",
    "paramagnet": "the moment of the substrate's paramagnetic ions (a Brillouin function, g = 2)",
    "paramagnet_spin": "their spin",
    "blank_ratio": "the size of the sample's substrate relative to the blank",
}


def methods_paragraph(model: Model, summary: Summary) -> str:
    parts = (
        _opening(model, summary),
        _energy(model),
        _bonds(model),
        _sweeps(model, summary),
        (sentence for name, sentence in _UNEVEN.items() if _uses(model, name)),
        _data(model, summary),
        _priors(summary),
        _sampling(summary),
    )
    return " ".join(sentence for part in parts for sentence in part)


def _each(phrases: Iterable[str], joint: str = ", or ") -> str:
    """The distinct phrases: the samples of a joint fit may differ."""
    return joint.join(dict.fromkeys(phrases))


def _uses(model: Model, quantity: str) -> bool:
    parameters = model.parameters.values()
    return any(p.quantity.name == quantity and p.prior != Fixed(0) for p in parameters)


def _opening(model: Model, summary: Summary) -> Iterator[str]:
    stacks = listing(distinct_stacks(model))
    curves = f"curves of {stacks} (thicknesses in nm) were jointly"
    if len(model.experiments) == 1:
        curves = f"curve of {stacks} (thicknesses in nm) was"
    yield (
        f"The magnetization {curves} analysed by Bayesian inference with bayesmh "
        f"{summary.versions['bayesmh']}."
    )
    if len(model.experiments) > len(model.samples):
        yield "The curves of one sample shared every physical parameter."
    if len(model.samples) > 1 and (shared := model.settings.get("shared")):
        yield f"Besides their materials, the samples had {listing(shared, 100)} in common."


def _solver(sample: SampleModel) -> str:
    spacers, name = len(sample.stack.spacers), sample.solver.name
    where = f" on each side of {'the' if spacers == 1 else 'every'} spacer" * bool(spacers)
    return _SOLVERS[name].format(where) if name in _SOLVERS else f"with the {name} solver"


def _energy(model: Model) -> Iterator[str]:
    samples = model.samples.values()
    spacers = max(len(sample.stack.spacers) for sample in samples)
    harmonics = "".join(f" + J{n} cos {n}Δ" for n in (3, 4) if _uses(model, f"J{n}"))
    coupling = (
        f", with an interlayer coupling energy J1 cos Δ + J2 cos² Δ{harmonics}, where Δ is the "
        f"angle across {'the' if spacers == 1 else 'each'} spacer and J1 > 0 is antiferromagnetic"
    )
    yield (
        f"The film was modelled {_each(map(_solver, samples))} at each field"
        f"{' [Wadge2024]' * bool(spacers)}{coupling * bool(spacers)}."
    )
    if any(len(set(sample.stack.spacers.values())) > 1 for sample in samples):
        yield "Each spacer material had its own coupling constants."
    if not all(sample.is_planar for sample in samples):
        yield (
            "The magnetization's direction m was free to leave the film's plane, whose normal is "
            "z, against a thin film's shape anisotropy."
        )
    owners: dict[str, list[str]] = {}
    for p in (p for sample in samples for p in sample.energy.couplings + sample.energy.others):
        q = p.quantity
        is_size = q not in Coupling.quantities and q.unit != "°"
        if is_size and (p.prior != Fixed(0) or q.default != Fixed(0)):  # Keff = 0 is a term
            phrase = _ENERGIES.get(q.name, f"{q.name} ({q.meaning})" if q.meaning else q.name)
            is_material = any(p.qualifier in sample.materials for sample in samples)
            owners.setdefault(phrase, []).extend([p.qualifier] * is_material)
    if terms := [
        f"in {listing(list(dict.fromkeys(materials)))}, " * bool(materials) + phrase
        for phrase, materials in owners.items()
    ]:
        yield f"The energy also included: {'; '.join(terms)}."


def _bonds(model: Model) -> Iterator[str]:
    samples = model.samples.values()
    rules = [
        _TRANSITIONS[rule if s.stack.spacers or rule in ("free", "value") else "mean"]
        for s in samples
        if s.solver.has_bonds and s.stack.junctions and (rule := s.transition)
    ]
    if rules:
        yield f"The bond between two different layers had {_each(rules)}."
    for key, place in (("interface", "next to the spacer"), ("faces", "at the outer faces")):
        if counts := [str(t.bonds) for s in samples if (t := getattr(s.tables, key))]:
            yield f"The bonds {place}, {_each(counts)} on each side, had a stiffness of their own."


def _sweeps(model: Model, summary: Summary) -> Iterator[str]:
    """Each curve's field, signal and history. The published geometry goes without saying."""
    if all(sample.is_planar for sample in model.samples.values()):
        return
    geometries: dict[str, list[FittedSample]] = {}
    histories: dict[str, list[FittedSample]] = {}
    for curve in summary.samples:
        experiment = model.experiment(curve.name)
        signal = PHRASES[experiment.geometry.component]
        phrase = f"the field was {_direction(experiment)}, and the signal was {signal}"
        geometries.setdefault(phrase, []).append(curve)
        histories.setdefault(_HISTORIES[experiment.geometry.history], []).append(curve)
    for groups in (geometries, histories):
        for phrase, curves in groups.items():
            names = listing([curve.name for curve in curves], 100)
            which = f"For curve{'s' * (len(curves) > 1)} {names}, " * (len(groups) > 1)
            yield f"{which}{phrase}." if which else f"{phrase[0].upper()}{phrase[1:]}."
    if any(experiment.geometry.has_history for experiment in model.experiments.values()):
        yield "A followed sweep was taken to start in the lowest state at its first field."


def _direction(experiment: Experiment) -> str:
    angles = {
        p.quantity: None if p.is_free else p.centre or 0.0 for p in experiment.geometry.parameters
    }
    tilt, azimuth = angles.get(TILT, 0.0), angles.get(AZIMUTH, 0.0)
    if tilt is not None and abs(tilt) == 90:
        return "normal to the film"
    lean = "at a fitted tilt" if tilt is None else f"{tilt:g}°"
    phrase = "in the film's plane" if tilt == 0 else f"{lean} out of the film's plane"
    if AZIMUTH in angles:
        phrase += " at a fitted azimuth" if azimuth is None else f" at an azimuth of {azimuth:g}°"
    return phrase


def _data(model: Model, summary: Summary) -> Iterator[str]:
    entries, experiments = summary.samples, model.experiments.values()
    fields = f"fields of {findings.field_range(*entries)}"
    if not all(sample.is_planar for sample in model.samples.values()):
        fields += " in magnitude"
    yield f"The fit used {summary.points:,} points at {fields}."
    fitted = [
        q for q in INSTRUMENT if any(e.own(q.name) in summary.parameters for e in experiments)
    ]
    words = _TERMS
    if any(entry.moment_unit not in ("emu", "M/Ms") for entry in entries):  # as Hall and Kerr are
        words = _TERMS | {"scale": "the signal's scale"}
    if terms := [words.get(q.name, q.name) for q in fitted]:
        each = ", for each curve," * (len(entries) > 1)
        yield f"The fitted parameters included{each} {listing(terms)}."
    if any(name.startswith(COMMON_SCALE.name) for name in summary.parameters):
        yield (
            "The scales of a sample's curves of one component and unit were taken to agree to "
            f"{CALIBRATION:.0%}."
        )
    if any(e.own("paramagnet") in summary.fixed for e in experiments):
        yield "The substrate's paramagnetic ions followed a Brillouin function with g = 2."
    if any(e.data.blank for e in experiments):
        yield (
            "A bare substrate's curve was fitted jointly, with noise of its own; it shared the "
            "linear background, any paramagnet and a stray saturating moment, scaled by the ratio "
            "of the two pieces."
        )
    noises = (experiment.noise.description for experiment in experiments)
    yield f"The noise was taken as {_each(noises, '; or as ')}."
    if count := sum(len(entry.discounted) for entry in entries):
        yield f"Of the points, {count} {'was' if count == 1 else 'were'} discounted."


def _priors(summary: Summary) -> Iterator[str]:
    sharing: dict[str, list[str]] = {}
    for name, entry in summary.parameters.items():
        if entry.kind in PHYSICAL or not entry.is_default:
            sharing.setdefault(findings.prior(entry), []).append(name)
    if sharing:
        priors = [f"for {listing(names, 100)}, {prior}" for prior, names in sharing.items()]
        yield f"The priors were: {'; '.join(priors)}."
    entries = summary.parameters
    if assumed := [name for name in entries if findings.repeats_prior(entries[name])]:
        yield (
            f"The data added little to what was assumed of {listing(assumed, 100)}, which the fit "
            "did not measure; that uncertainty is carried into the results."
        )
    if fixed := findings.held_fixed(summary):
        yield f"We fixed {listing([f'{name} = {value}' for name, value in fixed.items()], 100)}."


def _sampling(summary: Summary) -> Iterator[str]:
    sampler = summary.sampler
    r_hat, ess = findings.diagnostics(summary)
    yield (
        f"The posterior was sampled with emcee [ForemanMackey2013], in {sampler.ensembles} "
        f"independent ensembles of {sampler.walkers} walkers for {sampler.steps:,} steps, of "
        f"which the first {sampler.burn_in:,} were discarded."
    )
    yield (
        f"Across ensembles, the largest rank-normalised R-hat [Vehtari2021] was {r_hat:.3f} and "
        f"the smallest bulk or tail effective sample size {ess:,.0f}, computed as in ArviZ "
        "[Kumar2019]."
    )
    if not (summary.converged or summary.doubts):
        yield "The sampler did not converge."
    yield f"We report posterior medians with equal-tailed {summary.probability:.0%} intervals."
    if summary.noise_only_is_two_term:
        yield "For comparison, the law with J1 and J2 alone was fitted by ordinary least squares."
    if headings := findings.mode_headings(summary):
        shares = [mode.share + " (unsaturated)" * mode.unsaturated for mode in summary.modes]
        yield f"The posterior had {len(headings)} separate modes, of weight {listing(shares)}."
    if doubt := findings.doubt(summary):
        yield doubt
