"""Keeping other sites from reading or driving the page through a visitor's browser."""

import ipaddress
import secrets
from collections.abc import Collection
from urllib.parse import urlsplit

from flask import Flask, Response, request, session

from bayesmh.web.refusals import Refusal

TOKEN_HEADER = "X-CSRF-Token"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def install_guards(app: Flask, host_names: Collection[str]) -> None:
    names = {"localhost", *(name.lower() for name in host_names)}

    @app.before_request
    def check_request() -> None:
        _check_host(names)
        if request.path.startswith("/api/"):
            _check_origin()
        if request.method not in ("GET", "HEAD"):
            _check_token()

    @app.after_request
    def add_headers(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"  # the computer may be a shared one
        return response


def admit() -> str:
    """Give this browser an identity, in a signed cookie, if it has none. Returns its token."""
    if "visitor" not in session:
        session.update(visitor=secrets.token_urlsafe(24), token=secrets.token_urlsafe(24))
        session.permanent = True
    return session["token"]


def _check_host(names: Collection[str]) -> None:
    """Another site can point its own name at this machine, but cannot own a bare address."""
    name = ""
    try:
        name = urlsplit(f"//{request.host}").hostname or ""
        if name not in names:
            ipaddress.ip_address(name)
    except ValueError:
        raise Refusal(
            f"This server does not answer to the name '{name:.80}'. Open it by its address, or "
            "start it with --allow-host and that name.",
            403,
        ) from None


def _check_origin() -> None:
    own = (None, f"http://{request.host}", f"https://{request.host}")
    site = request.headers.get("Sec-Fetch-Site", "none")
    if request.headers.get("Origin") not in own or site not in ("same-origin", "none"):
        raise Refusal("This server takes requests only from its own page.", 403)


def _check_token() -> None:
    sent, expected = request.headers.get(TOKEN_HEADER, ""), session.get("token")
    if not expected or not secrets.compare_digest(sent.encode(), expected.encode()):
        raise Refusal(
            "The server does not know this page: it was restarted, or cookies are blocked. "
            "Reload the page.",
            403,
        )
