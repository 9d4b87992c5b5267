"""Every quantity that a model file may set, gathered from the parts that own them.

The file's schema, the sample sheet, the help and the page's forms all read this.
"""

from bayesmh.magnetometer.instrument import INSTRUMENT
from bayesmh.magnetometer.noise import NOISE_MODELS
from bayesmh.parameters.quantity import Quantity
from bayesmh.physics.materials import AEX, MS
from bayesmh.physics.path import OF_PATH
from bayesmh.physics.pinning import PINNING
from bayesmh.physics.terms import TERMS
from bayesmh.physics.terms.base import LayerTerm, SpacerTerm
from bayesmh.physics.terms.bias import BIAS


def declared() -> dict[str, tuple[Quantity, ...]]:
    """By the table that holds them."""
    noise = (quantity for noise in NOISE_MODELS.values() for quantity in noise.quantities)
    return {
        "materials": (MS, AEX, *_of_terms(LayerTerm), *PINNING),
        "coupling": _of_terms(SpacerTerm),
        "bias": BIAS,
        "data": OF_PATH,
        "interface": (AEX,),
        "faces": (AEX,),
        "instrument": INSTRUMENT,
        "noise": tuple(dict.fromkeys(noise)),
    }


def _of_terms(sort: type) -> tuple[Quantity, ...]:
    return tuple(q for term in TERMS if isinstance(term, sort) for q in term.quantities)
