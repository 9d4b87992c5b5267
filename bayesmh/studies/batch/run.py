"""Fitting a batch's samples. Workers send back fits and figures, and this process saves them."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bayesmh.errors import InputError
from bayesmh.execution.parallel import map_tasks
from bayesmh.execution.progress import Listener
from bayesmh.results.fitting import fit
from bayesmh.results.result import Result, record_of
from bayesmh.studies.batch.outcome import Outcome
from bayesmh.studies.batch.plan import Inputs, Sample
from bayesmh.studies.batch.store import Store


@dataclass(frozen=True)
class _Job:
    name: str
    inputs: Inputs
    draw: Callable[[Result, Path], None] | None = None
    checkpoint: Path | None = None
    earlier: Result | None = None  # it needs only its files written again
    is_saved: bool = False


@dataclass(frozen=True)
class _Reply:
    name: str
    outcome: Outcome
    result: Result | None = None
    figures: dict[str, bytes] = field(default_factory=dict)


def run_batch(
    samples: list[Sample], store: Store | None, client: Any, progress: bool | Listener
) -> list[Outcome]:
    """Each sample's outcome. A fit is saved as soon as it ends, whatever the others are doing."""
    outcomes = {s.name: Outcome("bad-input", s.problem) for s in samples if s.inputs is None}
    missing: dict[str, Inputs] = {}
    for sample in samples:
        if sample.inputs is None:
            continue
        if store and (summary := store.summary(sample.name, sample.inputs)):
            outcomes[sample.name] = Outcome.of_fit(summary, is_reused=True)
        else:
            missing[sample.name] = sample.inputs

    def jobs() -> Iterator[_Job]:
        for name, inputs in missing.items():
            try:
                yield _job(name, inputs, store, is_local=client is None)
            except InputError as error:
                outcomes[name] = Outcome.of_error(error)

    replies = map_tasks(
        _work,
        jobs(),
        client=client,
        progress=progress,
        total=len(missing),
        ordered=False,
        if_lost=lambda job, reason: _Reply(job.name, Outcome("failed", reason)),
    )
    with closing(replies):
        for reply in replies:
            outcomes[reply.name] = _saved(reply, missing[reply.name], store)
    return [outcomes[sample.name] for sample in samples]


def _job(name: str, inputs: Inputs, store: Store | None, is_local: bool) -> _Job:
    if store is None:
        return _Job(name, inputs)
    checkpoint, earlier = store.reserve(name), store.result(name, inputs)
    checkpoint_here = checkpoint if is_local else None  # a cluster's workers cannot see it
    return _Job(name, inputs, store.draw, checkpoint_here, earlier, is_saved=True)


def _work(job: _Job) -> _Reply:
    """Whatever goes wrong here, the other samples go on."""
    inputs = job.inputs
    try:
        result = job.earlier or fit(
            inputs.model,
            inputs.data,
            seed=inputs.seed,
            max_steps=inputs.max_steps,
            progress=False,
            checkpoint=job.checkpoint,
        )
        record = record_of(result)
        outcome = Outcome.of_fit(record.summary, is_reused=job.earlier is not None)
        if not job.is_saved:
            return _Reply(job.name, outcome)
        _ = record.pointwise  # here, or every worker would wait on the one process that saves
    except Exception as error:
        return _Reply(job.name, Outcome.of_error(error))
    reply = _Reply(job.name, outcome, result)
    if job.draw is None:
        return reply
    try:
        with tempfile.TemporaryDirectory(prefix="bayesmh-") as scratch:
            job.draw(result, Path(scratch))
            return replace(reply, figures={p.name: p.read_bytes() for p in Path(scratch).iterdir()})
    except Exception as error:
        cause = f"The fit is saved, but not its figures. {Outcome.of_error(error).cause}"
        return replace(reply, outcome=replace(reply.outcome, status="failed", cause=cause))


def _saved(reply: _Reply, inputs: Inputs, store: Store | None) -> Outcome:
    if store is None:
        return reply.outcome
    try:
        if reply.result:
            store.save(reply.name, inputs, reply.result, reply.figures)
    except Exception as error:
        return Outcome.of_error(error)
    finally:
        store.release(reply.name)
    return reply.outcome
