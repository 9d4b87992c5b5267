"""`bayesmh serve` on this computer, and a visit that asks for every route."""

import io
import json
import os
import re
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener
from zipfile import ZipFile

import bayesmh as bm
from tests.contract.commands import ALLOY, MODEL, as_csv, curve, loops
from tests.contract.shapes import shape

PATIENCE = 300  # seconds; reached only when something has hung
OPTIONS = "--max-upload 2 --max-planes 90 --max-seconds 290 --max-queue 5 --allow-host lab.example"


@dataclass(frozen=True)
class Answer:
    status: int
    type: str
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


@contextmanager
def serving():
    """The page's address."""
    line = f"-m bayesmh serve --host 127.0.0.1 --port 0 --no-browser {OPTIONS}"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        cwd=Path(bm.__file__).parents[1],
        env=os.environ | {"BAYESMH_THREADS": "1"},
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGTERM)


class Visitor:
    def __init__(self, address):
        self.address, self.headers = address, {}
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        self.headers["X-CSRF-Token"] = self.ask("GET", "/api/visit").json["token"]

    def ask(self, method, path, content=None, headers=None, **body):
        kind = "application/octet-stream"
        if method == "POST" and content is None:
            content, kind = json.dumps(body), "application/json"
        headers = {"Content-Type": kind} | self.headers | (headers or {})
        request = Request(self.address + path, content and content.encode(), headers, method=method)
        try:
            response = self.opener.open(request, timeout=PATIENCE)
        except HTTPError as refusal:
            response = refusal
        with response:
            return Answer(response.status, response.headers.get_content_type(), response.read())

    def upload(self, content):
        return self.ask("POST", "/api/uploads?name=simulated.csv", content).json["upload"]["id"]

    def ended(self, started):
        deadline = time.monotonic() + PATIENCE
        path = f"/api/jobs/{started.json['id']}"
        while (answer := self.ask("GET", path)).json["state"] in ("queued", "running"):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return answer


def settings(text=MODEL):
    return {key: table for key, table in tomllib.loads(text).items() if key != "nominal"}


def short_visit(address):
    """The answers that need no finished fit."""
    visitor, answers = Visitor(address), {}

    def ask(request, note="", *content, id=None, **body):
        method, path = request.split()
        answer = visitor.ask(method, path.format(id=id), *content, **body)
        answers[f"{request} {note}".strip()] = answer
        return answer

    ask("GET /")
    ask("GET /static/index.html")
    ask("POST /api/example")
    upload = ask("POST /api/uploads?name=loops.csv", "", loops()).json["upload"]["id"]
    ask("POST /api/uploads?name=words.csv", "(refused)", "only words\n")
    window = {"temperature": 300, "min_field": 0.5, "max_field": 5, "branch": "descending"}
    ask("POST /api/uploads/{id}/look", id=upload, data=window)
    ask("POST /api/uploads/{id}/look", "(no run chosen)", id=upload)
    ask("POST /api/uploads/{id}/look", "(no units)", id=visitor.upload(as_csv(curve(), "")))
    ask("POST /api/model", settings=settings())
    ask("POST /api/model", "(text)", toml=MODEL)
    ask("POST /api/model", "(refused)", settings=settings() | {"coupling": {"J1": [3, 1]}})
    model = settings() | {"data": window}
    ask("POST /api/preview", settings=model, upload=upload, values={"J1": 1.2}, field=0.7)
    ask("GET /api/visit")
    ask("GET /api/visit", "(allowed name)", headers={"Host": "lab.example"})
    job = ask("POST /api/jobs", kind="fit", settings=model, upload=upload, seed=2)
    ask("POST /api/jobs/{id}/cancel", id=job.json["id"])
    answers["GET /api/jobs/{id} (cancelled)"] = visitor.ended(job)
    ask("GET /api/jobs")
    ask("GET /api/jobs/{id}/download", "(refused)", id=job.json["id"])
    ask("GET /api/jobs/{id}/files/fit.png", "(refused)", id=job.json["id"])
    ask("POST /api/comparisons", "(refused)", fits=[job.json["id"]] * 2)
    ask("DELETE /api/jobs/{id}", id=job.json["id"])
    ask("GET /api/jobs/{id}", "(deleted)", id=job.json["id"])
    ask("DELETE /api/visit", "(no token)", headers={"X-CSRF-Token": ""})
    ask("DELETE /api/visit")
    ask("POST /api/uploads/{id}/look", "(deleted)", id=upload)
    return answers


def long_visit(address):
    """The answers about a finished fit, comparison and transition study."""
    visitor, answers = Visitor(address), {}

    def finish(kind, started, *files):
        answers[f"GET /api/jobs/{{id}} ({kind})"] = visitor.ended(started)
        for path in ("download", *(f"files/{name}" for name in files)):
            answer = visitor.ask("GET", f"/api/jobs/{started.json['id']}/{path}")
            answers[f"GET /api/jobs/{{id}}/{path} ({kind})"] = answer
        return started.json["id"]

    def start(model, upload, **body):
        return visitor.ask("POST", "/api/jobs", settings=model, upload=upload, **body)

    upload = visitor.upload(as_csv(curve()))
    first = finish("fit", start(settings(), upload), "fit.png", "report.html", "posterior.nc")
    rigid = visitor.ended(start(settings() | {"forward": {"solver": "macrospin"}}, upload))
    started = visitor.ask("POST", "/api/comparisons", fits=[first, rigid.json["id"]])
    answers["POST /api/comparisons"] = started
    finish("comparison", started, "comparison.png")
    alloy = visitor.upload(as_csv(curve(ALLOY)))
    finish("transition", start(settings(ALLOY), alloy, kind="transition"), "transition.png")
    narrow = settings() | {"data": {"min_field": 5.9}}
    answers["GET /api/jobs/{id} (failed)"] = visitor.ended(start(narrow, upload))
    return answers


def outline(answer):
    """What a client may rely on: the status, the type, and the keys or the archive's files."""
    found = {"status": answer.status, "type": answer.type}
    if answer.type == "application/json":
        found["keys"] = shape(answer.json)
    if answer.type == "application/zip":
        found["files"] = sorted(ZipFile(io.BytesIO(answer.body)).namelist())
    return found
