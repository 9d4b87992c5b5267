"""The page's requests give what the library gives, and name the setting at fault."""

import io
import json
import re
from zipfile import ZipFile

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.forward import SOLVERS
from tests.web.client import QUICK_MODEL, Client, refusal, simulated_file


def test_the_example_is_labelled_and_ready_to_fit(client):
    loaded = client.post("example").json
    assert "simulated" in loaded["upload"]["name"]
    assert "simulated" in loaded["settings"]["title"]
    sliders = client.post("model", settings=loaded["settings"]).json["sliders"]
    assert [slider["name"] for slider in sliders] == ["J1", "J2", "Aex_Co"]


def test_a_file_without_units_is_kept_and_asks_for_them(client):
    upload = client.upload(simulated_file(heading="")).json["upload"]["id"]
    error = client.post(f"uploads/{upload}/look").json["error"]
    assert error["keys"] == ["data.field_unit", "data.moment_unit"]
    assert "--field-unit" not in error["message"]

    table = {"field_unit": "kOe", "moment_unit": "emu", "min_field": 0.31}
    look = client.post(f"uploads/{upload}/look", data=table).json
    assert look["read"]["field_range"] == pytest.approx([0.01, 0.6])
    assert (look["used_count"], len(look["left_out"]["field"])) == (30, 30)


def test_an_empty_window_still_shows_the_curve(client):
    look = client.post(f"uploads/{client.example()}/look", data={"min_field": 99}).json
    assert look["error"]["key"] == "data.min_field"
    assert len(look["left_out"]["field"]) == look["read"]["points"]


@pytest.mark.parametrize("content", [b"", b"only words\n", bytes(range(256)) * 20, b"PK\x03\x04"])
def test_an_unreadable_file_is_refused_and_not_kept(client, content):
    assert refusal(client.upload(content), 400)["key"] == "data.file"
    assert client.get("visit").json["uploads"] == []


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"stack": "Co(4)/Co(4)"}, "stack"),
        ({"coupling": {"J1": [3, 1]}}, "coupling.J1"),
        ({"materials": {"Co": {"Aex": "stiff"}}}, "materials.Co.Aex"),
        ({"forward": {"solver": "macrospin", "transition": "free"}}, "forward.transition"),
        ({"title": "x" * 201}, "title"),
        ({"samples": {"a": {}, "b": {}}}, None),
        ({"coupling": {"J1": None}}, None),
    ],
)
def test_a_bad_model_names_its_field(client, tables, key):
    assert refusal(client.post("model", settings=QUICK_MODEL | tables), 400)["key"] == key


@pytest.mark.parametrize(
    "body",
    [b"", b"[]", b"{" * 9, b"[" * 9000, b'{"settings": 1}', b'{"toml": "\\ud800"}', b"\xff"],
    ids=range(7),
)
@pytest.mark.parametrize("path", ["model", "preview", "jobs", "comparisons"])
def test_a_malformed_request_is_refused(client, path, body):
    refusal(client.send("POST", path, data=body), 400)


@pytest.mark.parametrize(
    "tables",
    [
        {"stack": "Py(2)/SL/Co(2)"},
        {"stack": "Py(2)/SL/Co(2)", "materials": {"Py": {}}},
        {"coupling": {"J1": ""}},
        {"data": {"min_field": "low"}},
    ],
)
def test_a_message_does_not_send_the_visitor_to_a_model_file(client, tables):
    message = refusal(client.post("model", settings=QUICK_MODEL | tables), 400)["message"]
    assert not re.search(r"\[|--|min_field", message)


@pytest.mark.parametrize("seed", [-1, 2**32, 1.5, "one"])
def test_a_bad_seed_names_its_field(client, seed):
    assert refusal(client.start(seed=seed), 400)["key"] == "seed"


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_sliders_show_the_librarys_curve_and_angles(client, solver):
    settings, values = QUICK_MODEL | {"forward": {"solver": solver}}, {"J1": 1.2, "J2": 0.4}
    shown = client.post("preview", settings=settings, values=values, field=0.7).json
    model = bm.Model(**settings)
    assert shown["magnetization"] == model.magnetization(shown["field"], **values).tolist()
    assert shown["angle"] == np.degrees(model.angles(0.7, **values).angle).tolist()


def test_the_curve_is_laid_over_the_data(client):
    upload = client.upload(simulated_file()).json["upload"]["id"]

    def match(J1, **tables):
        asked = {"settings": QUICK_MODEL | tables, "values": {"J1": J1, "J2": 0.6}}
        return client.post("preview", upload=upload, **asked).json["match"]

    true = match(1.5)
    assert (true["scale"], true["slope"]) == pytest.approx((2e-4, -1e-5), rel=0.01)
    assert true["rms"] < 5e-7 < match(1.8)["rms"]
    assert match(1.5, instrument={"slope": 0})["slope"] == 0


def test_every_kind_of_prior_has_a_curve(client):
    settings = {
        "stack": "Py([1, 3])/Co(1 +- 0.1)/SL/Co(2)",
        "materials": {"Py": {"Ms": [600, 900], "Aex": [0, 12]}, "Co": {"Aex": "published"}},
        "coupling": {"J1": {"log": [3, 9]}, "J3": [-1, 1], "spread": [0, 0.2]},
        "forward": {"transition": "free"},
        "interface": {"bonds": 1},
    }
    sliders = client.post("model", settings=settings).json["sliders"]
    assert all(s["low"] <= s["value"] <= s["high"] for s in sliders)
    for end in ("low", "value", "high"):
        values = {slider["name"]: slider[end] for slider in sliders}
        assert client.post("preview", settings=settings, values=values).status_code == 200


def test_a_fit_that_cannot_start_names_its_field(make_app):
    client = Client(make_app(fits=True))
    job = client.ended(client.start(settings=QUICK_MODEL | {"data": {"min_field": 6.95}}))
    assert (job["state"], job["error"]["key"]) == ("failed", "data.min_field")
    refusal(client.get(f"jobs/{job['id']}/download"), 409)


def test_only_finished_fits_are_compared(client):
    fits = [client.start().json["id"] for _ in range(2)]
    assert refusal(client.post("comparisons", fits=fits), 400)["key"] == "fits"


def test_transition_bounds(make_app):
    client = Client(make_app(fits=True))
    materials = QUICK_MODEL["materials"] | {"Co90Ru10": {"Ms": 1070, "Aex": 13}}
    settings = QUICK_MODEL | {"stack": "Co(2)/SL/Co(1)/Co90Ru10(1)", "materials": materials}
    upload = client.upload(simulated_file(settings)).json["upload"]["id"]
    job = client.ended(client.start(upload, settings, kind="transition", seed=3))
    assert job["error"] is None
    assert [fit["name"] for fit in job["view"]["fits"]] == ["outer", "inner", "mean", "free"]
    assert [bound["name"] for bound in job["view"]["bounds"]] == ["J1", "J2"]
    assert client.get(f"jobs/{job['id']}/files/transition.png").mimetype == "image/png"
    with ZipFile(io.BytesIO(client.get(f"jobs/{job['id']}/download").data)) as archive:
        assert json.loads(archive.read("results/transition.json")) == job["view"]["summary"]
        command = b"bayesmh transition model.toml data/simulated.csv --seed 3"
        assert command in archive.read("README.txt")
