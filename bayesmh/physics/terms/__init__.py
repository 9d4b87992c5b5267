"""The energy's terms, besides exchange and the field's. A new term is one more line here."""

from bayesmh.physics.terms.base import Term
from bayesmh.physics.terms.coupling import Coupling
from bayesmh.physics.terms.cubic import Cubic
from bayesmh.physics.terms.perpendicular import Perpendicular, SecondOrder
from bayesmh.physics.terms.uniaxial import Uniaxial

TERMS: list[Term] = [
    Coupling(),
    Perpendicular(),
    SecondOrder(),
    Uniaxial(),
    Cubic(),
]
