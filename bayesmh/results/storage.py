"""posterior.nc: ArviZ's groups, and one JSON string for all that is not an array."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from bayesmh.archive import RESULT_FORMAT, Group, opened, posterior_draws
from bayesmh.likelihood.course import Course
from bayesmh.likelihood.observation import Observation
from bayesmh.likelihood.posterior import Posterior
from bayesmh.likelihood.substrate import Substrate
from bayesmh.measurement import LoopCheck, Measurement
from bayesmh.model.model import Model
from bayesmh.results.draws import Draws, Pointwise
from bayesmh.results.summary import Summary

_DRAW = ("chain", "draw")


def to_groups(
    posterior: Posterior, draws: Draws, summary: Summary, pointwise: Pointwise
) -> dict[str, Group]:
    chains, length = draws.log_prior.shape
    coords = {"chain": np.arange(chains), "draw": np.arange(length)}
    moment = np.concatenate([o.data.moment for o in posterior.observations.values()])
    point = {"point": np.arange(len(moment))}
    samples: list[dict[str, Any]] = []
    constants = {}
    for number, (name, observation) in enumerate(posterior.observations.items()):
        arrays, meta = observation.data.to_arrays()
        samples.append(
            {"name": name, "arrays": list(arrays), "data": meta, "loop": asdict(observation.loop)}
        )
        for key, array in {**arrays, "discounted": observation.discounted.astype("i1")}.items():
            constants[f"{key}_{number}"] = (f"point_{number}", array)
        if observation.screened is not None:
            constants[f"screened_{number}"] = (f"point_{number}", observation.screened.astype("i1"))
        substrate = observation.substrate
        samples[-1] |= {"temperature": substrate.temperature, "is_cold": substrate.is_cold}
        if observation.common_scale is not None:
            samples[-1]["common_scale"] = observation.common_scale
        if observation.course.rows:
            samples[-1]["course"] = asdict(observation.course)
        if substrate.blank_data is not None:
            arrays, meta = substrate.blank_data.to_arrays()
            samples[-1]["blank"] = {"arrays": list(arrays), "data": meta}
            for key, array in arrays.items():
                constants[f"blank_{key}_{number}"] = (f"blank_point_{number}", array)
    stats = {
        "lp": draws.log_likelihood + draws.log_prior,
        "total_log_likelihood": draws.log_likelihood,
        "log_prior": draws.log_prior,
    }
    metadata = {
        "format": RESULT_FORMAT,
        "model": posterior.model.to_dict(),
        "samples": samples,
        "summary": summary.to_dict(),
    }
    return {
        "/": Group(attrs={"bayesmh": json.dumps(metadata)}),
        "posterior": Group(
            {
                name: (_DRAW, values, {"units": summary.parameters[name].unit})
                for name, values in draws.values.items()
            },
            coords,
        ),
        "sample_stats": Group({key: (_DRAW, value) for key, value in stats.items()}, coords),
        "log_likelihood": Group(
            {"moment": ((*_DRAW, "point"), pointwise.log_likelihood)},
            {**coords, "draw": pointwise.draws, **point},
        ),
        "observed_data": Group({"moment": ("point", moment)}, point),
        "constant_data": Group(constants),
    }


def read(path: Path) -> tuple[Posterior, Draws, Summary, Pointwise]:
    with opened(path) as (tree, metadata):
        constants, stats = tree["constant_data"], tree["sample_stats"]
        observations = {}
        for number, sample in enumerate(metadata["samples"]):
            screened, blank = constants.get(f"screened_{number}"), sample.get("blank")
            observations[sample["name"]] = Observation(
                _measurement(constants, sample, f"{{}}_{number}"),
                LoopCheck(**sample["loop"]),
                constants[f"discounted_{number}"].to_numpy().astype(bool),
                None if screened is None else screened.to_numpy().astype(bool),
                Substrate(
                    sample.get("temperature"),
                    sample.get("is_cold", False),
                    _measurement(constants, blank, f"blank_{{}}_{number}") if blank else None,
                ),
                Course(**{key: tuple(v) for key, v in sample.get("course", {}).items()}),
                sample.get("common_scale"),
            )
        draws = Draws(
            posterior_draws(tree),
            stats["total_log_likelihood"].to_numpy(),
            stats["log_prior"].to_numpy(),
        )
        table = tree["log_likelihood"]["moment"]
        pointwise = Pointwise(table["draw"].to_numpy(), table.to_numpy())
        settings, summary = metadata["model"], Summary.model_validate(metadata["summary"])
    return Posterior(Model.from_dict(settings), observations), draws, summary, pointwise


def _measurement(constants: Any, entry: Mapping[str, Any], pattern: str) -> Measurement:
    arrays = {key: constants[pattern.format(key)].to_numpy() for key in entry["arrays"]}
    return Measurement.from_arrays(arrays, entry["data"])
