"""Checking a model, and drawing its curve."""

from contextlib import suppress
from typing import Any

from flask import Blueprint

from bayesmh.errors import InputError, suggestion
from bayesmh.web import models
from bayesmh.web.api.bodies import Check, Preview, body
from bayesmh.web.api.data import look_at
from bayesmh.web.services import services, visitor_working
from bayesmh.web.sliders import sliders, starting_values
from bayesmh.web.tasks import previewing

routes = Blueprint("model", __name__)
MAX_FIELD_WITHOUT_DATA = 7.0  # T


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
        "planes": models.most_planes(model),
        "sliders": sliders(model),
    }


@routes.post("/preview")
def preview() -> dict[str, Any]:
    visitor, asked, server = visitor_working(), body(Preview), services()
    model = models.from_settings(asked.settings, server.limits)
    movable = [slider["name"] for slider in sliders(model)]
    if unknown := [name for name in asked.values if name not in movable]:
        raise InputError(f"'{unknown[0]:.60}' has no slider. {suggestion(unknown[0], movable)}")

    points, max_field = None, MAX_FIELD_WITHOUT_DATA
    if asked.upload is not None:
        upload = server.visitors.upload(visitor, asked.upload)
        with suppress(InputError):  # shown with the data; the curve is still worth seeing
            seen = look_at(visitor, upload, model.settings.get("data", {}))
            if not seen["error"]:
                points, max_field = seen["used"], max(map(abs, seen["read"]["field_range"]))
    with server.visitors.waiting(visitor):
        return server.workers.previewer.run(
            previewing.preview,
            model,
            starting_values(model) | asked.values,
            asked.field,
            max_field,
            points,
            seconds=server.limits.answer_seconds,
        )
