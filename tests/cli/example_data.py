"""Simulate the examples' data: `python -m tests.cli.example_data` rewrites them, and the copies
that models/ has of the perpendicular pair and the spin valve."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from bayesmh.cli.options import parse_fields
from bayesmh.example import KINDS, MODEL, copy_to
from bayesmh.model.model import Model
from bayesmh.model.simulate import simulate

MODELS = Path(__file__).parents[2] / "models"
SLOPE = -4.5e-5  # emu/T: the substrate, which outweighs the film at 7 T


class Recipe(NamedTuple):
    fields: dict[str, list[float]]  # of each curve
    scale: float  # emu: the film's moment on a 5 mm square
    noise: float = 0.004  # as a share of it
    rho: float = 0.0  # a lock-in's time constant ties each point to the last
    seed: int = 2  # the first whose noise moves no parameter by two standard deviations


def loop(down: str) -> list[float]:
    fields = parse_fields(down)
    return fields + fields[-2::-1]


RECIPES = {
    "in-plane-saf": Recipe({"": parse_fields("7:0.025:280")}, 2.8e-4, 0.0015, rho=0.3, seed=1),
    "perpendicular-saf": Recipe(
        {
            "easy": loop("1:0.5:3,0.4:0.2:21,0.1:-0.1:2,-0.2:-0.4:21,-0.5:-1:3"),
            "hard": parse_fields("4:0.08:50"),
        },
        1.7e-4,
    ),
    "spin-valve": Recipe(
        {"": loop("0.1:0.01:4,-0.0005:-0.0045:17,-0.01:-0.02:2,-0.026:-0.06:18,-0.08:-0.12:3")},
        2.1e-4,
    ),
}


def data_files(kind: str) -> dict[Path, str]:
    """Each one's path and text, at the values under [nominal] in the model."""
    model, (fields, scale, noise, rho, seed) = Model.from_file(KINDS[kind]), RECIPES[kind]
    sigma, truth = noise * scale, ", ".join(f"{n} = {v:g}" for n, v in model.nominal.items())
    curves = simulate(model, fields, sigma=sigma, rho=rho, scale=scale, slope=SLOPE, seed=seed)
    heading = [
        "# Simulated by bayesmh. This is not a measurement.",
        f"# {model.sample().tables.stack} with {truth}",
        f"# scale = {scale:g}, slope = {SLOPE:g}, sigma = {sigma:g}, rho = {rho:g}, seed = {seed}",
        "field (T),moment (emu)",
    ]
    files = {}
    for name, data in curves.items():
        digits = 3 if np.abs(data.field).max() >= 1 else 5
        rows = (f"{B:.{digits}f},{m:.5e}" for B, m in zip(data.field, data.moment, strict=True))
        files[model.path(model.experiments[name].data.file)] = "\n".join([*heading, *rows, ""])
    return files


if __name__ == "__main__":
    for kind, model in KINDS.items():
        for path, text in data_files(kind).items():
            path.write_text(text, encoding="ascii", newline="\n")
        if model != MODEL:
            copy_to(MODELS, force=True, model=model)
