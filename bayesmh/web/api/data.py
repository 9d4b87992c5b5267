"""Uploads, the example, and what is understood of them."""

from typing import Any

from flask import Blueprint, request

from bayesmh.errors import InputError
from bayesmh.web.api.bodies import Look, body
from bayesmh.web.example import example
from bayesmh.web.services import services, visitor_working
from bayesmh.web.tasks import looking
from bayesmh.web.uploads import Upload, label
from bayesmh.web.visitors import Visitor

routes = Blueprint("data", __name__)


@routes.post("/uploads")
def receive() -> dict[str, Any]:
    """The body is the file. One that no setting could make readable is refused, and not kept."""
    visitor = visitor_working()
    request.max_content_length = services().limits.upload_bytes
    upload = Upload(label(request.args.get("name", "")), request.get_data())
    look_at(visitor, upload, {})
    services().visitors.add_upload(visitor, upload)
    return {"upload": upload.to_dict()}


@routes.post("/example")
def load_example() -> dict[str, Any]:
    visitor = visitor_working()
    settings, upload = example()
    services().visitors.add_upload(visitor, upload)
    return {"upload": upload.to_dict(), "settings": settings}


@routes.post("/uploads/<upload_id>/look")
def look(upload_id: str) -> dict[str, Any]:
    visitor, table = visitor_working(), body(Look).data
    if table.file is not None:
        raise InputError("A request cannot name a file. Upload it.", "data.file")
    upload = services().visitors.upload(visitor, upload_id)
    return look_at(visitor, upload, table.model_dump(exclude_none=True))


def look_at(visitor: Visitor, upload: Upload, table: dict[str, Any]) -> dict[str, Any]:
    """The last answer is kept, so that moving a slider does not read the file again."""
    if (last := upload.last_look) and last[0] == table:
        return last[1]
    with services().visitors.waiting(visitor):
        seconds = services().limits.answer_seconds
        found = services().workers.reader.run(
            looking.look, upload.content, upload.name, table, seconds=seconds
        )
    upload.last_look = table, found
    return found
