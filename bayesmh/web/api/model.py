"""Checking a model, opening a model file, and drawing a curve."""

from contextlib import suppress
from typing import Any

from flask import Blueprint, request

from bayesmh.errors import InputError, suggestion
from bayesmh.measurement import decode_text
from bayesmh.model.model import Model
from bayesmh.model.settings import parse_toml
from bayesmh.model.unit_slips import check_units
from bayesmh.web import models
from bayesmh.web.api.bodies import Check, Preview, body
from bayesmh.web.api.data import look_at
from bayesmh.web.catalogue import default_notes
from bayesmh.web.refusals import describe
from bayesmh.web.services import services, visitor_working
from bayesmh.web.sliders import more_sliders, sliders, starting_values
from bayesmh.web.tasks import previewing

routes = Blueprint("model", __name__)


@routes.post("/model")
def check() -> dict[str, Any]:
    visitor_working()
    asked, limits = body(Check), services().limits
    if asked.toml is None:
        model = models.from_settings(asked.settings, limits)
    else:
        model = models.from_text(asked.toml, limits)
    return {
        "settings": model.settings,
        "toml": model.to_toml(),
        "planes": model.sample().most_planes(model.nominal),
        "is_planar": model.sample().is_planar,
        "defaults": default_notes(model),
        "question": _question(model, asked.top_fields),
        "sliders": sliders(model),
        "more_sliders": more_sliders(model),
    }


@routes.post("/model-files")
def open_model() -> dict[str, Any]:
    """The body is a model file. The data files that it names are asked for, and never opened."""
    visitor_working()
    settings = parse_toml(decode_text(request.get_data()))
    model, wanted = models.without_files(settings, services().limits)
    return {"settings": model.settings, "wanted": wanted}


@routes.post("/preview")
def preview() -> dict[str, Any]:
    visitor, asked, server = visitor_working(), body(Preview), services()
    model = models.from_settings(asked.settings, server.limits)
    movable = [slider["name"] for slider in (*sliders(model), *more_sliders(model))]
    if unknown := [name for name in asked.values if name not in movable]:
        raise InputError(f"'{unknown[0]:.60}' has no slider. {suggestion(unknown[0], movable)}")
    curve = asked.curve or next(iter(model.experiments))
    if curve not in model.experiments:
        raise InputError(f"The model has no curve named '{curve:.60}'.")

    look = None
    if asked.upload is not None:
        upload = server.visitors.upload(visitor, asked.upload)
        with suppress(InputError):  # shown with the data; the curve is still worth seeing
            seen = look_at(visitor, upload, model.experiments[curve].data)
            look = None if seen["error"] else seen
    with server.visitors.waiting(visitor):
        return server.workers.previewer.run(
            previewing.preview,
            model,
            starting_values(model) | asked.values,
            previewing.View(curve, asked.field, asked.rising, asked.reach),
            look,
            seconds=server.preview_seconds(model.sample().solver),
        )


def _question(model: Model, top_fields: dict[str, float]) -> dict[str, Any] | None:
    """What a fit would ask about a value that looks to be in the wrong unit."""
    try:
        check_units(model, {n: top for n, top in top_fields.items() if n in model.experiments})
    except InputError as error:
        return describe(error)
    return None
