"""The materials that a stack may name without defining them."""

from dataclasses import dataclass

DEFAULT_SPACING = 0.2  # nm between atomic planes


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

# Spacers, seeds, caps and substrates. SL stands for any spacer.
NON_MAGNETIC = (
    *("SL", "Ru", "Ru29Fe71", "Ir", "Rh", "Re", "Os", "Cr", "Cu", "Ag", "Au", "Pt", "Pd"),
    *("Ta", "W", "Mo", "Nb", "V", "Ti", "Zr", "Hf", "Al", "Mg", "Si", "Ge"),
    *("MgO", "SiO2", "SiOx", "Al2O3", "AlOx", "TaOx", "SiN", "Si3N4", "TaN", "TiN", "GaAs"),
)
