"""What the page's forms offer, taken from the library's own tables."""

import re
from typing import Any, get_args

from bayesmh.example import KINDS
from bayesmh.magnetometer.noise import DEFAULT_NOISE, NOISE_MODELS, noise_model
from bayesmh.measurement import units
from bayesmh.measurement.selection import BRANCH_NAMES
from bayesmh.model.declarations import declared
from bayesmh.model.model import Model
from bayesmh.model.sample import TRANSITION_RULES
from bayesmh.model.settings import MODEL_FORMAT, READING
from bayesmh.parameters.priors import Fixed, Prior, Shrunk
from bayesmh.parameters.quantity import Kind, Quantity
from bayesmh.physics.materials import ANTIFERROMAGNETS, ATR, NON_MAGNETIC, PUBLISHED, THICKNESS
from bayesmh.physics.path import COMPONENTS, HISTORIES
from bayesmh.physics.pinning import PINNING
from bayesmh.physics.terms import TERMS
from bayesmh.physics.terms.perpendicular import BKEFF
from bayesmh.physics.terms.uniaxial import BK
from bayesmh.results.assessment.derived import (
    AEX_EFFECTIVE,
    AREA_ABOVE_CURVE,
    ERROR_FACTOR,
    ZERO_FIELD_ANGLE,
)
from bayesmh.solvers import OFFERED, PREFERRED, SOLVERS
from bayesmh.version import __version__
from bayesmh.web.tasks.looking import SELECTING

_DERIVED = (BK, BKEFF, ERROR_FACTOR, ZERO_FIELD_ANGLE, AEX_EFFECTIVE, AREA_ABOVE_CURVE)
_IN_NO_TABLE = (ATR, THICKNESS, *_DERIVED)
_AS_DECLARED = ("unit", "kind", "meaning", "typical", "if_unset", "key", "period")
_RELABELLED = {"ar1": "Correlated (ar1)"}  # noise models whose name alone says too little


def catalogue() -> dict[str, Any]:
    tables = declared()
    return {
        "version": __version__,
        "solvers": [
            {"name": name, "has_bonds": solver.has_bonds, "has_stiffness": solver.has_stiffness}
            for name, solver in SOLVERS.items()
            if name in OFFERED
        ],
        "default_solver": PREFERRED[0],
        "noise": [
            {
                "name": name,
                "label": _RELABELLED.get(name, name.capitalize()),
                "quantities": [q.name for q in noise.quantities],
                "description": noise.description,
                "allows_flaws": any(q.is_amplitude for q in noise.quantities),
                "realistic_in": [
                    version
                    for version in range(1, MODEL_FORMAT + 1)
                    if noise_model(name, version).is_realistic
                ],
            }
            for name, noise in NOISE_MODELS.items()
        ],
        "model_format": MODEL_FORMAT,
        "default_noise": DEFAULT_NOISE,
        "transitions": [*TRANSITION_RULES, "free"],
        "quantities": {q.name: _entry(q) for own in (*tables.values(), _IN_NO_TABLE) for q in own},
        "tables": {
            title: [q.name for q in sorted(own, key=lambda q: get_args(Kind).index(q.kind))]
            for title, own in tables.items()
        },
        "published": {name: {"Ms": m.Ms, "Aex": m.Aex} for name, m in PUBLISHED.items()},
        "non_magnetic": NON_MAGNETIC,
        "antiferromagnets": ANTIFERROMAGNETS,
        "examples": list(KINDS),
        "components": COMPONENTS,
        "histories": HISTORIES,
        "reading": [*READING, *SELECTING],
        "field_units": units.USUAL["field"],
        "moment_units": units.USUAL["moment"],
        "branches": BRANCH_NAMES,
    }


def _entry(quantity: Quantity) -> dict[str, Any]:
    """A name that spells its own symbol, as Aex does, is set as a letter with a subscript."""
    is_symbol = re.sub(r"_\\mathrm|[_{},]", "", quantity.symbol) == quantity.name
    return {
        **{key: getattr(quantity, key) for key in _AS_DECLARED},
        "default": quantity.default and str(quantity.default),
        "realistic": quantity.realistic and _note(quantity.realistic, quantity.unit),
        "symbol": [quantity.name[0], quantity.name[1:]] if is_symbol else None,
        "is_optional": any(term.is_optional and quantity in term.quantities for term in TERMS),
        "least": max(quantity.limits[0], -1e300),  # JSON has no infinity
        "is_pinning": quantity in PINNING,
    }


def default_notes(model: Model) -> dict[str, str]:
    """The priors that apply where the model sets none. They depend on its stack and its noise."""
    return {
        name: _note(p.prior, p.unit)
        for name, p in model.parameters.items()
        if p.is_default and p.prior is not None and p.kind != "Ms"
    }


def _note(prior: Prior, unit: str) -> str:
    unit = "" if isinstance(prior, Shrunk) else unit
    return f"{'fitted, ' * (not isinstance(prior, Fixed))}{prior} {unit}".rstrip().replace(
        " °", "°"
    )
