"""How a measurement may differ from the model's curve. A new noise model is one more line here."""

from bayesmh.inference.noise.models import AR1, Noise, Robust, White

NOISE_MODELS: dict[str, Noise] = {noise.name: noise for noise in (White(), AR1(), Robust())}

__all__ = ["NOISE_MODELS", "Noise"]
