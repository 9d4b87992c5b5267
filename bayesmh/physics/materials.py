"""What every layer has, and the materials that a stack may name without defining them."""

import math
from dataclasses import dataclass, replace

from bayesmh.parameters.plausible import Plausible
from bayesmh.parameters.priors import LogUniform, Uniform
from bayesmh.parameters.quantity import Quantity

DEFAULT_SPACING = 0.2  # nm between atomic planes
MS = Quantity("Ms", "magnetization", "Ms", "kA/m", r"M_\mathrm{s}", (1e-4, 1e7), Uniform(50, 2500))
_MS_UNITS = (
    ("tesla (μ0 Ms)", 1e4 / (4 * math.pi)),
    ("MA/m", 1e3),
    ("A/m", 1e-3),
    ("gauss (4π Ms)", 1 / (4 * math.pi)),
)
# From a garnet near compensation to beyond holmium.
MS = replace(
    MS, if_unset="needed, unless the area is given", plausible=Plausible(5, 4000, _MS_UNITS)
)
AEX = Quantity(
    *("Aex", "stiffness", "stiffness", "pJ/m", r"A_\mathrm{ex}", (1e-4, 1e12)),
    default=LogUniform(1, 100),
    typical=15.0,
    # It has no upper end: a huge stiffness is a way to make a layer rigid.
    plausible=Plausible(1e-3, other_units=(("J/m", 1e12), ("erg/cm", 1e7))),
)
ATR = replace(AEX, name="Atr", meaning="between layers", symbol=r"A_\mathrm{tr}", default=None)
THICKNESS = Quantity("t", "thickness", "thickness", "nm", "t", (1e-4, 1e6))
THICKNESS = replace(
    THICKNESS, plausible=Plausible(0.01, 1e5, (("m", 1e9), ("cm", 1e7), ("µm", 1e3)))
)


def how_to_give_Ms(material: str) -> str:
    return (
        f"add --set Ms_{material}=<kA/m>, or the line {material} = {{ Ms = <kA/m> }} under "
        "[materials] in the model file"
    )


@dataclass(frozen=True)
class Material:
    """Published values, each as (mean, standard uncertainty)."""

    Ms: tuple[float, float]  # kA/m
    Aex: tuple[float, float]  # pJ/m


# E. Wadge et al., arXiv:2408.16222, at room temperature.
PUBLISHED = {
    "Co": Material(Ms=(1400, 14), Aex=(27.5, 0.5)),
    "Co90Ru10": Material(Ms=(1070, 11), Aex=(13.0, 0.4)),
    "Co85Ru15": Material(Ms=(774, 8), Aex=(7.2, 0.4)),
}

ANTIFERROMAGNETS = ("IrMn", "PtMn", "FeMn", "NiO", "CoO")  # they bias the layers that they touch
# Spacers, seeds, caps and substrates. SL stands for any spacer.
NON_MAGNETIC = (
    *("SL", "Ru", "Ru29Fe71", "Ir", "Rh", "Re", "Os", "Cr", "Cu", "Ag", "Au", "Pt", "Pd"),
    *("Ta", "W", "Mo", "Nb", "V", "Ti", "Zr", "Hf", "Al", "Mg", "Si", "Ge"),
    *("MgO", "SiO2", "SiOx", "Al2O3", "AlOx", "TaOx", "SiN", "Si3N4", "TaN", "TiN", "GaAs"),
    *ANTIFERROMAGNETS,
)
