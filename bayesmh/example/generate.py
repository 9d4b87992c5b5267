"""Simulate the example's data: `python -m bayesmh.example.generate` rewrites example.csv."""

import numpy as np

from bayesmh.example import DATA, MODEL
from bayesmh.inference.model import Model
from bayesmh.inference.simulate import simulate

SCALE = 2.8e-4  # emu: 8 nm of cobalt on a 5 mm square
SLOPE = -4.5e-5  # emu/T: the substrate, which outweighs the film at 7 T
SIGMA = 0.0015 * SCALE
RHO = 0.3  # a lock-in's time constant ties each point to the last
SEED = 1


def example_csv() -> str:
    """One sweep down from 7 T, at the values under [nominal] in the example model."""
    model = Model.from_file(MODEL)
    field = np.linspace(7, 0.025, 280)
    data = simulate(model, field, sigma=SIGMA, rho=RHO, scale=SCALE, slope=SLOPE, seed=SEED)
    truth = ", ".join(f"{name} = {value:g}" for name, value in model.nominal.items())
    lines = [
        "# Simulated by bayesmh.example.generate. This is not a measurement.",
        f"# {model.sample().tables.stack} with {truth}",
        f"# scale = {SCALE:g}, slope = {SLOPE:g}, sigma = {SIGMA:g}, rho = {RHO:g}, seed = {SEED}",
        "field (T),moment (emu)",
        *(f"{B:.3f},{moment:.5e}" for B, moment in zip(data.field, data.moment, strict=True)),
    ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    DATA.write_text(example_csv(), encoding="ascii", newline="\n")
