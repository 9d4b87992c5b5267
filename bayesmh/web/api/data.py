"""Uploads, the example, and what is understood of them."""

from typing import Any

from flask import Blueprint, request

from bayesmh.errors import InputError, choice
from bayesmh.example import KINDS
from bayesmh.model.model import read_settings
from bayesmh.model.settings import READING, DataTable
from bayesmh.web import models
from bayesmh.web.api.bodies import Look, body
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
    look_at(visitor, upload, DataTable())
    services().visitors.add_upload(visitor, upload)
    return {"upload": upload.to_dict()}


@routes.post("/example")
def load_example() -> dict[str, Any]:
    """As if the visitor had uploaded it: its settings name no file."""
    visitor, kind = visitor_working(), request.args.get("kind", next(iter(KINDS)))
    path = KINDS[choice(kind, KINDS, "kind")]
    model, wanted = models.without_files(read_settings(path), services().limits)
    curves = {}
    for curve, names in wanted.items():
        upload = Upload(f"simulated-{names['file']}", path.with_name(names["file"]).read_bytes())
        services().visitors.add_upload(visitor, upload)
        curves[curve] = {"file": upload.to_dict()}
    first = next(iter(curves.values()))["file"]
    return {"upload": first, "curves": curves, "settings": model.settings}


@routes.post("/uploads/<upload_id>/look")
def look(upload_id: str) -> dict[str, Any]:
    visitor, table = visitor_working(), body(Look).data
    if table.file is not None or table.blank is not None:
        raise InputError("A request cannot name a file. Upload it.", "data.file")
    return look_at(visitor, services().visitors.upload(visitor, upload_id), table)


def look_at(visitor: Visitor, upload: Upload, data: DataTable) -> dict[str, Any]:
    """The last answer is kept, so that moving a slider does not read the file again."""
    table = data.model_dump(include={*READING, *looking.SELECTING})
    if (last := upload.last_look) and last[0] == table:
        return last[1]
    with services().visitors.waiting(visitor):
        seconds = services().limits.answer_seconds
        found = services().workers.reader.run(
            looking.look, upload.content, upload.name, table, seconds=seconds
        )
    upload.last_look = table, found
    return found
