"""Subscripts for the names of alloys and compounds, such as Co85Ru15 and Al2O3."""

import re

_ELEMENT = (
    "H|He|Li|Be|B|C|N|O|F|Ne|Na|Mg|Al|Si|P|S|Cl|Ar|K|Ca|Sc|Ti|V|Cr|Mn|Fe|Co|Ni|Cu|Zn|Ga|Ge|As|Se|"
    "Br|Kr|Rb|Sr|Y|Zr|Nb|Mo|Tc|Ru|Rh|Pd|Ag|Cd|In|Sn|Sb|Te|I|Xe|Cs|Ba|La|Ce|Pr|Nd|Pm|Sm|Eu|Gd|Tb|"
    "Dy|Ho|Er|Tm|Yb|Lu|Hf|Ta|W|Re|Os|Ir|Pt|Au|Hg|Tl|Pb|Bi|Th|U"
)
_AMOUNT = r"\d+(?:\.\d+)?"
# Two elements at least: Co2 and B12 are more likely a user's second cobalt and twelfth sample.
_FORMULA = re.compile(rf"(?<![A-Za-z\d])(?:(?:{_ELEMENT})(?:{_AMOUNT})?){{2,}}(?![A-Za-z\d])")


def subscripted(text: str, form: str = "_{%s}") -> str:
    """With each amount in a formula written in that `form`, by default for LaTeX's math mode."""
    return _FORMULA.sub(lambda formula: re.sub(_AMOUNT, lambda n: form % n[0], formula[0]), text)
