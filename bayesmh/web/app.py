"""The Flask application: the page's files, its requests, and the guards around both."""

import secrets
from collections.abc import Collection
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, send_from_directory
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from bayesmh.errors import BayesmhError
from bayesmh.web.api import data, model, results, visit
from bayesmh.web.guards import install_guards
from bayesmh.web.limits import MB
from bayesmh.web.refusals import describe
from bayesmh.web.services import Services

STATIC = Path(__file__).with_name("static")
# Python asks the Windows registry, which often calls a script plain text: browsers then refuse it.
MIME_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def create_app(
    services: Services, host_names: Collection[str] = (), cookie: str = "bayesmh"
) -> Flask:
    """It answers to localhost, to any bare address, and to `host_names`."""
    app = Flask(__name__, static_folder=None)
    limits = services.limits
    app.extensions["bayesmh"] = services
    app.config.update(
        SECRET_KEY=secrets.token_bytes(32),
        SESSION_COOKIE_NAME=cookie,
        SESSION_COOKIE_SAMESITE="Strict",
        PERMANENT_SESSION_LIFETIME=int(limits.idle_seconds),
        MAX_CONTENT_LENGTH=limits.request_bytes,
    )
    app.json.sort_keys = False  # type: ignore[attr-defined]
    install_guards(app, host_names)
    for module in (visit, data, model, results):
        app.register_blueprint(module.routes, url_prefix="/api")
    assets = {
        path.relative_to(STATIC).as_posix(): MIME_TYPES[path.suffix]
        for path in STATIC.rglob("*")
        if path.suffix in MIME_TYPES
    }

    @app.get("/")
    @app.get("/static/<path:name>")
    def asset(name: str = "index.html") -> Response:
        if name not in assets:
            abort(404)
        return send_from_directory(STATIC, name, mimetype=assets[name])

    @app.errorhandler(BayesmhError)
    def refused(error: BayesmhError) -> tuple[dict[str, Any], int]:
        return {"error": describe(error)}, getattr(error, "status", 400)

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> tuple[dict[str, Any], int]:
        message = error.description
        if isinstance(error, RequestEntityTooLarge):
            message = (
                f"This server takes files of up to {limits.upload_bytes / MB:g} MB, and models of "
                f"up to {limits.request_bytes / 1000:g} kB."
            )
        return {"error": {"message": message, "key": None}}, error.code or 500

    return app
