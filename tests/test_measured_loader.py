"""The notebooks' loader of measured files, against a server of the test's own."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.error import URLError

import pytest

from notebooks import measured as loader

CONTENT = b"0.1\t1e-4\r\n0.2\t2e-4\r\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.content = 0, 200, CONTENT
        url = f"http://127.0.0.1:{server.server_port}/curve"
        source = loader.Source(url, hashlib.sha256(CONTENT).hexdigest())
        monkeypatch.setattr(loader, "SOURCES", {"curve.txt": source})
        monkeypatch.setattr(loader, "user_cache_path", lambda name: tmp_path / "cache")
        monkeypatch.delenv("BAYESMH_DATA", raising=False)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_file_is_downloaded_once(server):
    assert loader.measured_file("curve.txt").read_bytes() == CONTENT
    assert loader.measured_file("curve.txt").read_bytes() == CONTENT
    assert server.requests == 1


def test_a_damaged_cache_is_replaced(server):
    loader.measured_file("curve.txt").write_bytes(CONTENT[:5])
    assert loader.measured_file("curve.txt").read_bytes() == CONTENT


def test_a_wrong_download_is_not_kept(server, tmp_path):
    server.content = b"<html>Please sign in</html>"
    with pytest.raises(loader.UnavailableError, match="wrong checksum"):
        loader.measured_file("curve.txt")
    assert not (tmp_path / "cache").exists()


def test_a_missing_page_is_named(server):
    server.status = 404
    with pytest.raises(loader.UnavailableError, match="Not Found"):
        loader.measured_file("curve.txt")


def test_offline_the_message_says_what_to_do(server, monkeypatch):
    def offline(url, timeout):
        raise URLError("no route")

    monkeypatch.setattr(loader, "urlopen", offline)
    with pytest.raises(loader.UnavailableError, match=r"offline.*coupled/curve\.txt.*BAYESMH_DATA"):
        loader.measured_file("curve.txt")


def test_the_users_folder_is_checked_and_nothing_is_downloaded(server, monkeypatch, tmp_path):
    monkeypatch.setenv("BAYESMH_DATA", str(tmp_path))
    with pytest.raises(loader.UnavailableError, match="does not exist"):
        loader.measured_file("curve.txt")
    path = tmp_path / "coupled" / "curve.txt"
    path.parent.mkdir()
    path.write_bytes(b"another curve")
    with pytest.raises(loader.UnavailableError, match="checksum differs"):
        loader.measured_file("curve.txt")
    path.write_bytes(CONTENT)
    assert loader.measured_file("curve.txt") == path
    assert server.requests == 0


def test_an_unknown_name_lists_the_known_ones(server):
    with pytest.raises(loader.UnavailableError, match=r"only curve\.txt"):
        loader.measured_file("other.txt")


@pytest.mark.parametrize("name", loader.SOURCES)
def test_the_checksums_are_those_of_the_measured_files(measured, name):
    (path,) = measured.glob(f"*/{name}")
    assert loader.measured_file(name).resolve() == path.resolve()
