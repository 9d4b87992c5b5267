"""Starting, watching, cancelling and downloading fits and studies."""

import io
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from flask import Blueprint, Response, request, send_file

from bayesmh.errors import InputError
from bayesmh.model.model import Model
from bayesmh.web import bundle, models
from bayesmh.web.api.bodies import Compare, CurveUploads, Run, body
from bayesmh.web.jobs import Job
from bayesmh.web.refusals import Refusal
from bayesmh.web.services import services, visitor_reading, visitor_working
from bayesmh.web.tasks import fitting
from bayesmh.web.uploads import Sources, label, portable_name
from bayesmh.web.visitors import Visitor

routes = Blueprint("results", __name__)
MOST_COMPARED = 8
_RUNS = {"fit": ("Fit", fitting.fit), "transition": ("Bounds", fitting.transition)}
_SHOWN_IN_BROWSER = {".png": "image/png", ".html": "text/html"}
# The report carries its own styles and figures, and gets no script and no share in this origin.
_REPORT_POLICY = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


@routes.get("/jobs")
def list_jobs() -> dict[str, Any]:
    return {"jobs": [_listed(job) for job in list(visitor_reading().jobs.values())]}


@routes.post("/jobs")
def start() -> dict[str, Any]:
    visitor, asked, server = visitor_working(), body(Run), services()
    model = models.from_settings(asked.settings, server.limits)
    sources = _sources(visitor, model, asked)
    name, task = _RUNS[asked.kind]
    recipe = bundle.recipe(asked.kind, model, sources, asked.seed)
    curves = {c: {role: u.to_dict() for role, u in own.items()} for c, own in sources.items()}
    about = {
        "settings": model.settings,
        "upload": next(iter(curves.values()))["file"],
        "curves": curves,
        "seed": asked.seed,
        "command": recipe.command,
    }
    call = (task, recipe, asked.seed, server.limits.fitted_points)
    keep = partial(server.visitors.require_room, visitor)
    return _queue(visitor, Job(asked.kind, name, about, call, keep, recipe.files))


@routes.post("/saved-fits")
def open_saved() -> dict[str, Any]:
    """The body is a posterior.nc. It becomes a fit like any other, once a worker has read it."""
    visitor, server = visitor_working(), services()
    request.max_content_length = server.limits.upload_bytes
    name, content = label(request.args.get("name", "")), request.get_data()
    server.visitors.require_room(visitor, len(content))
    call = (fitting.reopen, content, name, server.limits)
    keep = partial(server.visitors.require_room, visitor)
    return _queue(visitor, Job("fit", "Fit", {"saved": name}, call, keep))


@routes.post("/comparisons")
def compare() -> dict[str, Any]:
    visitor = visitor_working()
    fits = [_job(visitor, job_id) for job_id in dict.fromkeys(body(Compare).fits)]
    if not 2 <= len(fits) <= MOST_COMPARED or any("posterior.nc" not in f.files for f in fits):
        raise InputError(f"Choose from 2 to {MOST_COMPARED} finished fits to compare.", "fits")
    posteriors = {fit.name: fit.files["posterior.nc"] for fit in fits}
    about = {"fits": {fit.name: fit.id for fit in fits}}
    keep = partial(services().visitors.require_room, visitor)
    return _queue(visitor, Job("compare", "Comparison", about, (fitting.compare, posteriors), keep))


@routes.get("/jobs/<job_id>")
def show(job_id: str) -> dict[str, Any]:
    job = _job(visitor_reading(), job_id)
    return _listed(job) | {"view": job.view}


@routes.post("/jobs/<job_id>/cancel")
def cancel(job_id: str) -> dict[str, Any]:
    job = _job(visitor_reading(), job_id)
    services().queue.cancel(job)
    return _listed(job)


@routes.delete("/jobs/<job_id>")
def delete(job_id: str) -> dict[str, Any]:
    visitor = visitor_reading()
    services().visitors.remove_job(visitor, _job(visitor, job_id))
    return {}


@routes.get("/jobs/<job_id>/files/<name>")
def one_file(job_id: str, name: str) -> Response:
    """`name` is a key among the job's files in memory, and never a path."""
    content = _job(visitor_reading(), job_id).files.get(name)
    if content is None:
        raise Refusal("This result has no such file.", 404)
    shown_as = _SHOWN_IN_BROWSER.get(PurePosixPath(name).suffix)
    response = send_file(
        io.BytesIO(content),
        shown_as or "application/octet-stream",
        as_attachment=not shown_as,
        download_name=name,
    )
    if shown_as == "text/html":
        response.headers["Content-Security-Policy"] = _REPORT_POLICY
    return response


@routes.get("/jobs/<job_id>/download")
def download(job_id: str) -> Response:
    visitor = visitor_reading()
    job = _job(visitor, job_id)
    if job.state != "done":
        raise Refusal("There are no results to download.", 409)
    with services().visitors.waiting(visitor):
        archive = bundle.archive(job)
    name = f"bayesmh-{portable_name(job.name.lower().replace(' ', '-'))}.zip"
    return send_file(archive, "application/zip", as_attachment=True, download_name=name)


def _sources(visitor: Visitor, model: Model, asked: Run) -> Sources:
    given = {"": CurveUploads(file=asked.upload)} if asked.upload else {}
    given |= asked.curves
    for curve in model.experiments:
        if curve not in given:
            whose = f" for the curve {curve}" * bool(curve)
            raise InputError(f"Load a data file{whose} first.", "data.file")
    if extra := [curve for curve in given if curve not in model.experiments]:
        raise InputError(f"The model has no curve named '{extra[0]:.60}'.", "curves")
    return {
        curve: {
            role: services().visitors.upload(visitor, upload_id)
            for role, upload_id in given[curve].model_dump(exclude_none=True).items()
        }
        for curve in model.experiments
    }


def _job(visitor: Visitor, job_id: str) -> Job:
    """Another visitor's job is as unknown as one that never was."""
    if (job := visitor.jobs.get(job_id)) is None:
        raise Refusal("The server has no such result.", 404)
    return job


def _queue(visitor: Visitor, job: Job) -> dict[str, Any]:
    services().visitors.add_job(visitor, job)
    return _listed(job)


def _listed(job: Job) -> dict[str, Any]:
    return job.to_dict() | {"ahead": services().queue.ahead_of(job)}
