"""Arriving, and leaving nothing behind."""

from dataclasses import asdict
from typing import Any

from flask import Blueprint, session

from bayesmh.web.catalogue import catalogue
from bayesmh.web.guards import admit
from bayesmh.web.services import services, visitor_reading

routes = Blueprint("visit", __name__)


@routes.get("/visit")
def arrive() -> dict[str, Any]:
    return {
        "token": admit(),
        "catalogue": catalogue(),
        "limits": asdict(services().limits),
        "uploads": [upload.to_dict() for upload in list(visitor_reading().uploads.values())],
    }


@routes.delete("/visit")
def leave() -> dict[str, Any]:
    services().visitors.forget(session["visitor"])
    return {}
