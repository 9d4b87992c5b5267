"""The fits that a batch is made of: one for each run of each file."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesmh.errors import InputError
from bayesmh.inference.checkpoint import fingerprint
from bayesmh.inference.model import Model
from bayesmh.inference.observation import observe
from bayesmh.measurement import Measurement, Run
from bayesmh.measurement.selection import choose_run
from bayesmh.studies.batch.names import distinct
from bayesmh.studies.batch.sheet import Heading
from bayesmh.studies.batch.sources import Source


@dataclass(frozen=True)
class Inputs:
    """All that a fit needs, so that it can run where there are no files."""

    model: Model
    data: Measurement
    seed: int
    max_steps: int
    path: str | None  # of the data, for model.toml; a Path would not unpickle on another system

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


def plan(model: Model, sources: list[Source], seed: int, max_steps: int) -> list[Sample]:
    """Read every file now, so that bad input is known before any time is spent."""
    for name, value, least in (("seed", seed, 0), ("max_steps", max_steps, 1)):
        if not isinstance(value, int | np.integer) or not least <= value < 2**32:
            raise InputError(f"{name} must be a whole number from {least} to {2**32 - 1}.", name)
    if "" not in model.samples:
        raise InputError(
            "A batch fits each file on its own, so its model cannot list [samples]. Give each "
            "sample's stack in a sample sheet, or fit this joint model with `bayesmh fit`."
        )
    # Nominal values serve only to simulate, and may name materials that a row's stack lacks.
    model = model.with_settings(data={"file": None}, nominal=None)
    found = [
        ([name + suffix for name in source.names], sample)
        for source in sources
        for suffix, sample in _samples(model, source, int(seed), int(max_steps))
    ]
    names = distinct([choices for choices, _ in found])
    return [_named(sample, name) for name, (_, sample) in zip(names, found, strict=True)]


def _samples(
    model: Model, source: Source, seed: int, max_steps: int
) -> Iterator[tuple[str, Sample]]:
    """Each run of a file, with the end of its name."""
    row, curve = source.row, source.curve
    path = None if isinstance(curve, Measurement) else source.file
    sample = Sample("", source.file, str(row.settings.get("stack", _stack(model))), row.labels)
    try:
        if row.problem:
            raise InputError(row.problem)
        own = model.with_settings(**row.settings)
        data = curve if isinstance(curve, Measurement) else own.read_data(curve)
        table, runs = own.sample().tables.data, data.runs()
        # Of a file that states no temperature, the sheet's is only a label.
        wanted = table.temperature if any(r.temperature is not None for r in runs) else None
        is_chosen = wanted is not None or table.run is not None or not runs
        chosen = [choose_run(runs, wanted, table.run)] if is_chosen else runs
    except InputError as error:
        yield "", replace(sample, problem=str(error))
        return
    for run in chosen:
        suffix = "" if len(runs) == 1 or (row.name and is_chosen) else _suffix(run, runs)
        kelvin = table.temperature if run.temperature is None else run.temperature
        choice = {"temperature": None, "run": run.number if len(runs) > 1 else None}
        try:
            single = own.with_settings(data=choice)
            points = observe(single, data)[""].data
        except InputError as error:
            yield suffix, replace(sample, temperature=kelvin, problem=str(error))
        else:
            inputs = Inputs(single, data, _own_seed(seed, points), max_steps, path)
            yield suffix, replace(sample, temperature=kelvin, inputs=inputs)


def _stack(model: Model) -> str:
    return model.sample().tables.stack


def _suffix(run: Run, runs: list[Run]) -> str:
    if sum(other.label == run.label for other in runs) > 1:
        return f"-run{run.number}"
    return "-" + run.label.replace(", ", "-").replace(" ", "")


def _own_seed(seed: int, data: Measurement) -> int:
    """From the moments alone: no name, order or other sample can change a sample's numbers."""
    digest = hashlib.sha256(seed.to_bytes(4, "little") + data.moment.astype("<f8").tobytes())
    return int.from_bytes(digest.digest()[:4], "little") >> 1


def _named(sample: Sample, name: str) -> Sample:
    if sample.inputs is None:
        return replace(sample, name=name)
    model = sample.inputs.model
    titled = model.with_settings(title=f"{model.title}: {name}" if model.title else name)
    return replace(sample, name=name, inputs=replace(sample.inputs, model=titled))
