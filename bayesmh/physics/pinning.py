"""The pinning of domain walls, by which a real film switches far below the coherent field.

A patch jumps to another minimum once the energy gained exceeds Σ Bc_i m_i |s'_i − s_i|.
"""

from bayesmh.parameters.plausible import Plausible
from bayesmh.parameters.priors import Fixed, LogUniform
from bayesmh.parameters.quantity import Quantity

BC = Quantity(
    *("Bc", "coercive field, if the history is pinned", "anisotropy", "T", r"B_\mathrm{c}"),
    limits=(0, 1e3),
    default=LogUniform(1e-5, 3),
    typical=0.01,
    if_unset="0 if another material has one, and otherwise fitted",
    plausible=Plausible(0, 10, (("mT", 1e-3), ("Oe", 1e-4))),
)
BC_SPREAD = Quantity(
    *(
        "Bc_spread",
        "across the film, as a share of Bc",
        "instrument",
        "",
        r"\sigma_\mathrm{c}/B_\mathrm{c}",
    ),
    *((0, 2), Fixed(0), 0),
    realistic=LogUniform(1e-4, 1),
    hugs_bounds=True,
    is_amplitude=True,
    rounds_jumps=True,
    if_unset="fitted under the default noise",
)
PINNING = (BC, BC_SPREAD)  # keys of a material
