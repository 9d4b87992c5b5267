"""Models from the page. Every one passes through here, and none can name a file."""

from typing import Any

import tomli_w

from bayesmh.errors import InputError
from bayesmh.inference.model import Model
from bayesmh.inference.priors import Fixed, Normal, Uniform
from bayesmh.web.limits import Limits

LONGEST_TITLE = 200


def from_settings(settings: dict[str, Any], limits: Limits) -> Model:
    """By way of TOML, so that the page takes exactly what a model file can say."""
    try:
        text = tomli_w.dumps(settings)
    except (TypeError, ValueError, RecursionError):
        raise InputError("The model holds a value that a model file cannot.") from None
    return from_text(text, limits)


def from_text(text: str, limits: Limits) -> Model:
    text = text.encode(errors="replace").decode()  # JSON can carry half a character
    model = Model.from_toml(text, folder=None)
    if "" not in model.samples:
        raise InputError("The page fits one sample. Use `bayesmh fit` for a joint model.")
    if len(model.title) > LONGEST_TITLE:
        raise InputError(f"A title may have up to {LONGEST_TITLE} characters.", "title")
    sample = model.sample()
    for what, count, limit in (
        ("magnetic layers", len(sample.stack.layers), limits.layers),
        ("planes", most_planes(model), limits.planes),
    ):
        if count > limit:
            raise InputError(
                f"The stack has up to {count:,} {what}, and this server's limit is {limit:,}. "
                "Check that its thicknesses are in nm, or use the command line.",
                "stack",
            )
    return model


def most_planes(model: Model) -> int:
    """At the greatest thicknesses that the priors or the nominal values reach."""
    sample = model.sample()
    planes = 0
    for layer, parameter in zip(sample.stack.layers, sample.thicknesses, strict=True):
        match parameter.prior:
            case Normal(mean, sd):
                thickness = mean + 5 * sd
            case Uniform(_, thickness) | Fixed(thickness):
                pass
        thickness = max(thickness, model.nominal.get(parameter.name, 0))
        planes += max(1, round(thickness / sample.materials[layer.material].spacing))
    return planes
