"""What the page's forms offer, taken from the library's own tables."""

from typing import Any

from bayesmh.forward import DEFAULT_SOLVER, SOLVERS
from bayesmh.inference.noise import NOISE_MODELS
from bayesmh.inference.parameters import QUANTITIES
from bayesmh.inference.sample_model import TRANSITION_RULES
from bayesmh.inference.settings import NoiseTable
from bayesmh.measurement import BRANCH_NAMES, FIELD_UNITS, MOMENT_UNITS
from bayesmh.sample.materials import NON_MAGNETIC, PUBLISHED
from bayesmh.version import __version__


def catalogue() -> dict[str, Any]:
    return {
        "version": __version__,
        "solvers": [
            {"name": name, "has_bonds": solver.has_bonds, "has_stiffness": solver.has_stiffness}
            for name, solver in SOLVERS.items()
        ],
        "default_solver": DEFAULT_SOLVER,
        "noise": [
            {"name": name, "quantities": noise.quantities, "description": noise.description}
            for name, noise in NOISE_MODELS.items()
        ],
        "default_noise": NoiseTable().model,
        "transitions": [*TRANSITION_RULES, "free"],
        "quantities": {
            name: {"unit": quantity.unit, "default": quantity.default and str(quantity.default)}
            for name, quantity in QUANTITIES.items()
        },
        "published": {name: {"Ms": m.Ms, "Aex": m.Aex} for name, m in PUBLISHED.items()},
        "non_magnetic": NON_MAGNETIC,
        "field_units": FIELD_UNITS,
        "moment_units": MOMENT_UNITS,
        "branches": BRANCH_NAMES,
    }
