"""How a measurement may differ from the model's curve. A new noise model is one more line here."""

from bayesmh.errors import choice
from bayesmh.magnetometer.noise.base import AR1, Noise, White
from bayesmh.magnetometer.noise.format_1 import TwoTermRobust
from bayesmh.magnetometer.noise.robust import Robust

NOISE_MODELS: dict[str, Noise] = {
    "white": White(),
    "ar1": AR1(),
    "robust": Robust(),
}
DEFAULT_NOISE = "robust"


def noise_model(written: str, model_format: int) -> Noise:
    """What a name means in a model file of that format."""
    name = choice(written, NOISE_MODELS, "noise.model")
    return TwoTermRobust() if (name, model_format) == ("robust", 1) else NOISE_MODELS[name]
