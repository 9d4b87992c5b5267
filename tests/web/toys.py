"""Two terms and a noise model that the package has never heard of. Run, it serves the page."""

from bayesmh.magnetometer.noise import NOISE_MODELS
from bayesmh.parameters.priors import Fixed
from bayesmh.parameters.quantity import Quantity
from bayesmh.physics.terms import TERMS
from bayesmh.physics.terms.base import SpacerTerm
from tests.magnetometer.toy_noise import Rippled
from tests.physics.toy_term import HardAxis

JZ = Quantity("Jz", "a toy coupling", "coupling", "µJ/m²", "J_z", (-1e3, 1e3), Fixed(0), 25)


class Extra(SpacerTerm):
    quantities = (JZ,)

    def law(self, value):
        return value(JZ)[:, None] / 1000


NEW_TERMS = [Extra(), HardAxis()]
NEW_NOISE = {"rippled": Rippled()}

if __name__ == "__main__":
    from bayesmh.cli import main

    TERMS.extend(NEW_TERMS)
    NOISE_MODELS.update(NEW_NOISE)
    main()
