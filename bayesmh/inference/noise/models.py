"""The noise models. Each is Gaussian about the fitted curve, with covariance

    C = sigma² R(rho) + scale² Φ Φᵀ

where R_ij = rho^|i - j| in the order of measurement, and Φ holds the shapes of model error.
"""

from bayesmh.arrays import Floats
from bayesmh.inference.noise.model_error import ModelError


class Noise:
    name: str
    quantities: tuple[str, ...]  # its parameters, which are also its keys under [noise]
    description: str  # completes "The noise was taken as ..."
    discounts_outliers = False

    def model_error(self, field: Floats) -> ModelError | None:
        """What makes Φ for a curve measured at `field`, if this noise has such a term."""
        return None


class White(Noise):
    name = "white"
    quantities = ("sigma",)
    description = "independent and Gaussian"


class AR1(Noise):
    name = "ar1"
    quantities = ("sigma", "rho")
    description = "Gaussian, with first-order correlation in the order of measurement"


class Robust(Noise):
    name = "robust"
    quantities = ("sigma", "rho", "model_error", "impurity")
    description = (
        "Gaussian, with first-order correlation in the order of measurement, isolated spikes "
        "discounted, and marginalised terms for error in the model itself and for a saturating "
        "impurity moment"
    )
    discounts_outliers = True

    def model_error(self, field: Floats) -> ModelError:
        return ModelError(field)
