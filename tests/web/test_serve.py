import socket

from click.testing import CliRunner

from bayesmh.cli.serve import command
from bayesmh.errors import InputError


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        error = CliRunner().invoke(command, ["--port", port, "--no-browser"]).exception
    assert isinstance(error, InputError)
    assert f"port {port}" in str(error)
