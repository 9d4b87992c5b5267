"""Serving the page with waitress."""

import ipaddress
import logging
import socket
from collections.abc import Callable, Collection
from contextlib import closing

import waitress

from bayesmh.errors import InputError
from bayesmh.web.app import create_app
from bayesmh.web.limits import MB, Limits
from bayesmh.web.services import Services, Workers

DEFAULT_PORT = 8642
SPARE_THREADS = 4  # for the page and the progress, while the rest wait for workers


def serve(
    host: str,
    port: int | None,
    limits: Limits,
    host_names: Collection[str],
    on_ready: Callable[[str, bool], None],
) -> None:
    """Serve until interrupted. `on_ready` gets the page's address, and whether others reach it."""
    with (
        _listen(host, port) as listener,
        closing(Workers.start(limits.worker_bytes)) as workers,
        closing(Services(limits, workers)) as services,
    ):
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        names = [host, *host_names]
        if not address.is_loopback:
            names.append(socket.gethostname())
        # Browsers share cookies between ports, and two servers must not replace each other's.
        app = create_app(services, names, cookie=f"bayesmh-{port}")
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = waitress.create_server(
            app,
            sockets=[listener],
            threads=limits.waiting_requests + SPARE_THREADS,
            max_request_body_size=limits.upload_bytes + MB,
            connection_limit=400,  # browsers hold six each; Windows allows 512
            channel_timeout=30,
            ident="bayesmh",
        )
        shown = "localhost" if address.is_unspecified else f"[{host}]" if ":" in host else host
        on_ready(f"http://{shown}:{port}/", not address.is_loopback)
        server.run()


def _listen(host: str, port: int | None) -> socket.socket:
    """With no port asked for, the usual one, or any free one if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in (DEFAULT_PORT, 0) if port is None else (port,):
        try:
            return socket.create_server((host, candidate), family=family)
        except (OSError, TypeError) as error:
            cause = str(getattr(error, "strerror", None) or error).split(" (while")[0]
    raise InputError(
        f"Cannot listen on {host}, port {candidate}: {cause}. Check --host and --port."
    )
