"""The fits that a batch is made of: one for each run of each file, or for each set of curves."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from bayesmh.errors import InputError
from bayesmh.files import rebased, relative_path
from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.substrate import choosing_temperature
from bayesmh.measurement import Measurement, Run
from bayesmh.measurement.selection import choose_run
from bayesmh.model.model import Model, distinct_stacks
from bayesmh.model.settings import merged
from bayesmh.results.fitting import checked_budget, fingerprint
from bayesmh.studies.batch.names import distinct
from bayesmh.studies.batch.sheet import Heading
from bayesmh.studies.batch.sources import Source
from bayesmh.wording import listing

Loader = Callable[[Path], Model]


@dataclass(frozen=True)
class Inputs:
    """All that a fit needs, so that it can run where there are no files."""

    model: Model
    data: Measurement | dict[str, Measurement]
    seed: int
    max_steps: int
    path: str | None  # of a lone curve, for model.toml; a Path would not unpickle elsewhere

    @cached_property
    def digest(self) -> str:
        return fingerprint(self.model, observe(self.model, self.data), self.seed, self.max_steps)


@dataclass(frozen=True)
class Sample:
    """One row of the table. It has either `inputs` or a `problem`."""

    name: str
    file: str
    stack: str
    labels: dict[Heading, float | str]
    temperature: float | None = None
    inputs: Inputs | None = None
    problem: str = ""


def plan(
    model: Model | None,
    sources: list[Source],
    seed: int,
    max_steps: int,
    load: Loader = Model.from_file,
) -> list[Sample]:
    """Read every file now, so that bad input is known before any time is spent.

    `model` is for the sources that are data, and `load` opens those that are model files.
    """
    seed, max_steps = checked_budget(seed, max_steps)
    if lone := [source for source in sources if not (source.is_model or source.row.problem)]:
        _require_model(model, has_curves=any(source.several for source in lone))
    if model is not None:
        # Nominal values serve only to simulate, and may name materials that a row's stack lacks.
        model = model.with_settings(data={"file": None}, nominal=None)
    found = [
        ([name + suffix for name in source.names], sample)
        for source in sources
        for suffix, sample in _samples(model, source, seed, max_steps, load)
    ]
    names = distinct([choices for choices, _ in found])
    return [_named(sample, name) for name, (_, sample) in zip(names, found, strict=True)]


def _require_model(model: Model | None, has_curves: bool) -> None:
    if model is None:
        raise InputError(
            "Data files need a model. Name the model file (.toml) first and the data after it, or "
            'give the layers: --stack "Co(4)/SL/Co(4)".'
        )
    if "" not in model.experiments and len(model.experiments) > 1 and not has_curves:
        columns = listing([f"file_{name}" for name in model.experiments])
        raise InputError(
            f"This model fits several curves together, so each sample needs the columns {columns} "
            "in a sample sheet, or a model file of its own. To fit it once, use `bayesmh fit`."
        )


def _samples(
    model: Model | None, source: Source, seed: int, max_steps: int, load: Loader
) -> Iterator[tuple[str, Sample]]:
    """Each with the end of its name."""
    row, curve = source.row, source.curve
    sample = Sample("", source.file, str(row.settings.get("stack", _stack(model))), row.labels)
    try:
        if row.problem:
            raise InputError(row.problem)
        if isinstance(curve, Model):
            model = curve
        elif isinstance(curve, Path) and source.is_model:
            model = load(curve)
        assert model is not None
        cells = rebased(merged({}, row.settings), source.folder, model.folder or Path(), ("blank",))
        own = _under(model, cells)
        sample = replace(sample, stack=_stack(own))
        if isinstance(curve, Model) or source.is_model or source.several:
            yield "", _together(sample, own, source.several, seed, max_steps)
        else:
            yield from _runs(sample, own, curve, bool(row.name), seed, max_steps)
    except InputError as error:
        yield "", replace(sample, problem=str(error))


def _stack(model: Model | None) -> str:
    return ", ".join(distinct_stacks(model)) if model else ""


def _under(model: Model, cells: Mapping[str, Any]) -> Model:
    """A cell for all curves or spacers replaces each one's own setting, but not its own cell."""
    general = {key: cell for key, cell in cells.items() if key not in ("samples", "curves")}
    if coupling := general.get("coupling"):
        spacers = {
            spacer: {key: coupling[key] for key in coupling if key in table.model_fields_set}
            for sample in model.samples.values()
            for spacer, table in sample.tables.spacers.items()
        }
        general["coupling"] = merged({s: own for s, own in spacers.items() if own}, coupling)
    model = model.with_settings(**general, nominal=None)
    narrow = {key: cell for key, cell in cells.items() if key not in general}
    return model.with_settings(**narrow) if narrow else model


def _together(
    sample: Sample, model: Model, given: Mapping[str, Path | Measurement], seed: int, max_steps: int
) -> Sample:
    """One fit of all the model's curves. Those that are not `given` are the files that it names."""
    if extra := [name for name in given if name not in model.experiments]:
        raise InputError(f"The model has no sample or curve named '{extra[0]:.60}'.")
    paths = {name: each for name, each in given.items() if isinstance(each, Path)}
    measured = {name: each for name, each in given.items() if isinstance(each, Measurement)}
    folder = model.folder or Path()
    model = model.with_each(
        {name: {"data": {"file": relative_path(path, folder)}} for name, path in paths.items()}
    )
    data = {
        name: measured[name] if name in measured else model.read_data(sample=name)
        for name in model.experiments
    }
    points = [observation.data for observation in observe(model, data).values()]
    stated = next(iter(model.experiments.values())).data.temperature
    kelvin = points[0].runs()[0].temperature or stated
    inputs = Inputs(model, data, _own_seed(seed, points), max_steps, None)
    return replace(sample, temperature=kelvin, inputs=inputs)


def _runs(
    sample: Sample, model: Model, curve: Path | Measurement, is_named: bool, seed: int, steps: int
) -> Iterator[tuple[str, Sample]]:
    """One fit for each run of a file."""
    path = None if isinstance(curve, Measurement) else sample.file
    data = curve if isinstance(curve, Measurement) else model.read_data(curve)
    table, runs = model.experiment().data, data.runs()
    wanted = choosing_temperature(data, table.temperature)
    is_chosen = wanted is not None or table.run is not None or not runs
    chosen = [choose_run(runs, wanted, table.run)] if is_chosen else runs
    for run in chosen:
        suffix = "" if len(runs) == 1 or (is_named and is_chosen) else _suffix(run, runs)
        kelvin = table.temperature if run.temperature is None else run.temperature
        supplied = table.temperature if wanted is None else None
        choice = {"temperature": supplied, "run": run.number if len(runs) > 1 else None}
        try:
            single = model.with_settings(data=choice)
            points = [observation.data for observation in observe(single, data).values()]
        except InputError as error:
            yield suffix, replace(sample, temperature=kelvin, problem=str(error))
        else:
            inputs = Inputs(single, data, _own_seed(seed, points), steps, path)
            yield suffix, replace(sample, temperature=kelvin, inputs=inputs)


def _suffix(run: Run, runs: list[Run]) -> str:
    if sum(other.label == run.label for other in runs) > 1:
        return f"-run{run.number}"
    return "-" + run.label.replace(", ", "-").replace(" ", "")


def _own_seed(seed: int, curves: list[Measurement]) -> int:
    """From the moments alone: no name, order or other sample can change a sample's numbers."""
    moments = b"".join(curve.moment.astype("<f8").tobytes() for curve in curves)
    digest = hashlib.sha256(seed.to_bytes(4, "little") + moments)
    return int.from_bytes(digest.digest()[:4], "little") >> 1


def _named(sample: Sample, name: str) -> Sample:
    if sample.inputs is None:
        return replace(sample, name=name)
    model = sample.inputs.model
    title = ": ".join(dict.fromkeys(filter(None, (model.title, name))))
    titled = model.with_settings(title=title)
    return replace(sample, name=name, inputs=replace(sample.inputs, model=titled))
