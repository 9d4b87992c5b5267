"""Other sites cannot drive the page, and no request can name a path."""

import mimetypes
import re

import pytest

from bayesmh.example import DATA
from bayesmh.web.app import STATIC
from bayesmh.web.uploads import label, portable_name
from tests.web.client import QUICK_MODEL, Client, refusal, simulated_file


@pytest.mark.parametrize("host", ["localhost:8642", "127.0.0.1", "[::1]:80", "Lab.Example:8642"])
def test_it_answers_to_its_own_names(make_app, host):
    page = make_app(host_names=["lab.example"]).test_client()
    assert page.get("/api/visit", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["other.example", "localhost.other.example", "127.0.0.1.example"])
@pytest.mark.parametrize("path", ["/", "/api/visit"])
def test_another_name_for_this_machine_is_refused(make_app, host, path):
    response = make_app().test_client().get(path, headers={"Host": host})
    assert "--allow-host" in refusal(response, 403)["message"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_requests_from_another_site_are_refused(client, headers):
    refusal(client.send("POST", "example", headers), 403)
    refusal(client.get("visit", headers=headers), 403)


def test_a_link_from_another_site_opens_the_page(client):
    assert client.raw.get("/", headers={"Sec-Fetch-Site": "cross-site"}).status_code == 200


def test_every_change_needs_this_visitors_token(make_app):
    app = make_app()
    ours, theirs = Client(app), Client(app)
    for rule in app.url_map.iter_rules():
        for method in rule.methods & {"POST", "DELETE"}:
            path = re.sub("<.*?>", "x", rule.rule)
            for token in ("", "é", theirs.token):
                refusal(ours.raw.open(path, method=method, headers={"X-CSRF-Token": token}), 403)
            refusal(app.test_client().open(path, method=method), 403)
    assert ours.send("POST", "example", {"Origin": "http://localhost"}).status_code == 200


def test_scripts_and_other_sites_get_no_cookie(make_app):
    cookie = make_app().test_client().get("/api/visit").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=Strict" in cookie


@pytest.mark.parametrize("path", ["/", "/api/jobs", "/missing"])
def test_every_answer_carries_the_content_policy(client, path):
    headers = client.raw.get(path).headers
    policy = headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["Cache-Control"] == "no-store"


@pytest.mark.parametrize(
    "tables",
    [
        {"data": {"file": str(DATA)}},
        {"data": {"blank": str(DATA)}},
        {"curves": {"a": {"data": {"file": str(DATA)}}}},
        {"coupling": {"J1": {"from": str(DATA)}}},
        {"materials": {"Co": {"Aex": {"from": "missing.nc"}}}},
        {"noise": {"sigma": {"from": "missing.nc"}}},
        {"samples": {"a": {"data": {"file": str(DATA)}}}},
    ],
)
def test_a_model_cannot_name_a_file(client, tables):
    settings = QUICK_MODEL | tables
    for response in (
        client.post("model", settings=settings),
        client.post("preview", settings=settings),
        client.start(settings=settings),
    ):
        assert "cannot name a file" in refusal(response, 400)["message"]


def test_nor_can_a_pasted_model_or_a_look(client):
    text = f"stack = 'Co(4)/SL/Co(4)'\n[data]\nfile = '{DATA}'"
    look = client.post(f"uploads/{client.example()}/look", data={"file": str(DATA)})
    for response in (client.post("model", toml=text), look):
        assert "cannot name a file" in refusal(response, 400)["message"]


def test_an_opened_models_files_are_only_asked_for(client):
    text = f"stack = 'Co(4)/SL/Co(4)'\ndata = {{ file = '{DATA}', blank = '../bare.dat' }}"
    opened = client.send("POST", "model-files", data=text.encode("utf-16")).json
    assert opened["wanted"] == {"": {"file": DATA.name, "blank": "bare.dat"}}
    assert opened["settings"]["data"] == {}
    earlier = client.send("POST", "model-files", data=f"{text}\ncoupling.J1.from = '{DATA}'")
    assert "cannot name a file" in refusal(earlier, 400)["message"]


@pytest.mark.parametrize("name", ["../app.py", "..%2fapp.py", "..%5capp.py", "js"])
def test_only_the_pages_own_files_are_served(client, name):
    refusal(client.raw.get(f"/static/{name}"), 404)


def test_an_uploads_name_is_only_a_label(client):
    response = client.upload(simulated_file(), "..\\../up/<b>\u202ea\n.csv")
    assert response.json["upload"]["name"] == "<b>a.csv"


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        ("C:\\lab\\Probe ä; 1.dat", "Probe_1.dat"),
        ("..", "data"),
        ("--force", "force"),
        ("NUL.txt", "_NUL.txt"),
    ],
)
def test_a_name_in_the_download_suits_any_shell_and_disk(sent, stored):
    assert portable_name(label(sent)) == stored


def test_types_do_not_depend_on_the_systems_table(client, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    assert client.raw.get("/static/js/main.js").mimetype == "text/javascript"
    assert client.raw.get("/static/css/base.css").mimetype == "text/css"


def test_the_page_names_no_outside_address_and_writes_no_markup():
    for path in STATIC.rglob("*.*"):
        text = path.read_text("utf-8").replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"https?://|innerHTML|outerHTML|insertAdjacentHTML", text), path
