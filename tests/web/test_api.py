"""The page's requests give what the library gives, and name the setting at fault."""

import io
import json
import re
import tomllib
from zipfile import ZipFile

import numpy as np
import pytest

import bayesmh as bm
from bayesmh.example import KINDS
from bayesmh.solvers import OFFERED
from bayesmh.web.bundle import recipe
from bayesmh.web.uploads import Upload
from tests.web.client import QUICK_MODEL, Client, as_file, refusal, simulated_file, simulated_loop


def test_the_example_is_labelled_and_ready_to_fit(client):
    loaded = client.post("example").json
    assert "simulated" in loaded["upload"]["name"]
    assert "simulated" in loaded["settings"]["title"]
    sliders = client.post("model", settings=loaded["settings"]).json["sliders"]
    assert [slider["name"] for slider in sliders] == ["J1", "J2", "Aex_Co"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_examples_sliders_start_on_its_data(client, kind):
    loaded = client.post(f"example?kind={kind}").json
    for curve, uploads in loaded["curves"].items():
        asked = {"settings": loaded["settings"], "curve": curve, "upload": uploads["file"]["id"]}
        match = client.post("preview", **asked).json["match"]
        assert match["rms"] < 0.01 * match["scale"]


@pytest.mark.parametrize(("coercivity", "window"), [(0.45, 0.5), (2.15, None)])
def test_a_window_is_proposed_above_hysteresis_if_one_is_left(client, coercivity, window):
    upload = client.upload(simulated_loop(coercivity)).json["upload"]["id"]
    found = client.post(f"uploads/{upload}/look").json["hysteresis"]
    assert found == {"below": pytest.approx(coercivity + 0.05), "min_field": window}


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


@pytest.mark.parametrize("solver", OFFERED)
def test_the_sliders_show_the_librarys_curve_and_angles(client, solver):
    settings, values = QUICK_MODEL | {"forward": {"solver": solver}}, {"J1": 1.2, "J2": 0.4}
    shown = client.post("preview", settings=settings, values=values, field=0.7).json
    model = bm.Model(**settings)
    assert shown["magnetization"] == model.magnetization(shown["field"], **values).tolist()
    assert shown["angle"] == np.degrees(model.angles(0.7, **values).angle).tolist()


PERPENDICULAR = {
    "stack": "Co(1)",
    "materials": {"Co": {"Ms": 1000, "Keff": 500}},  # an anisotropy field of 1 T
    "forward": {"solver": "macrospin"},
}


def test_the_spins_leave_the_plane_as_a_hard_axis_has_it(client):
    settings = PERPENDICULAR | {"data": {"azimuth": 70}}
    (spin,) = client.post("preview", settings=settings, field=-0.6).json["spin"]
    assert [spin[0], spin[1], abs(spin[2])] == pytest.approx([-0.6, 0, 0.8], abs=1e-5)


@pytest.mark.parametrize(("rising", "normal"), [(False, 1), (True, -1)])
def test_the_spins_remember_their_sweep(client, rising, normal):
    forward = {"solver": "macrospin", "history": "follow"}
    settings = PERPENDICULAR | {"forward": forward, "data": {"tilt": 90, "min_field": 2}}
    upload = client.upload(simulated_loop(0.95)).json["upload"]["id"]
    for asked in ({}, {"upload": upload}):
        shown = client.post("preview", settings=settings, field=0.3, rising=rising, **asked).json
        assert shown["spin"][0] == pytest.approx([0, 0, normal], abs=1e-5)


@pytest.mark.parametrize(
    ("stack", "solver", "films"),
    [
        ("[Co(0.4)/Ru]x2/Co(0.6)", "energy", [0, 2, 4]),
        ("Co(1)/Co(1)/Ru/Co(1)/Ru/Co(1)", "macrospin", [0, 1, 2]),
    ],
)
def test_each_film_has_its_own_spins(client, stack, solver, films):
    settings = QUICK_MODEL | {"stack": stack, "forward": {"solver": solver}}
    shown = client.post("preview", settings=settings).json
    assert [film["plane"] for film in shown["films"]] == films


def test_every_curve_needs_a_file(client):
    settings, file = QUICK_MODEL | {"curves": {"a": {}, "b": {}}}, {"file": client.example()}
    for curves, cause in (({"a": file}, "curve b"), (dict.fromkeys("abc", file), "named 'c'")):
        assert (
            cause in refusal(client.post("jobs", settings=settings, curves=curves), 400)["message"]
        )


def test_files_of_one_name_stay_apart_in_the_download():
    model = bm.Model(**QUICK_MODEL, curves={"a": {}, "b": {}})
    blank = Upload("Run.dat", b"bare")
    sources = {c: {"file": Upload("run.dat", c.encode()), "blank": blank} for c in "ab"}
    files = recipe("fit", model, sources, 1).files
    assert len({name.lower() for name in files}) == 5
    for name, curve in tomllib.loads(files["model.toml"].decode())["curves"].items():
        assert [files[curve["data"][key]] for key in ("file", "blank")] == [name.encode(), b"bare"]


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
    checked = client.post("model", settings=settings).json
    sliders = checked["sliders"] + checked["more_sliders"]
    assert [slider["name"] for slider in checked["more_sliders"]] == ["J4"]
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


@pytest.mark.slow
def test_transition_bounds_with_a_blank(make_app):
    client = Client(make_app(fits=True))
    materials = QUICK_MODEL["materials"] | {"Co90Ru10": {"Ms": 1070, "Aex": 13}}
    settings = QUICK_MODEL | {"stack": "Co(2)/SL/Co(1)/Co90Ru10(1)", "materials": materials}
    upload = client.upload(simulated_file(settings)).json["upload"]["id"]
    field = np.linspace(0.1, 6, 30)
    bare = as_file(field, -1e-5 * field + np.random.default_rng(0).normal(0, 4e-7, 30))
    curves = {"": {"file": upload, "blank": client.upload(bare, "bare.csv").json["upload"]["id"]}}
    settings |= {"instrument": {"blank_ratio": 1}}
    started = client.post("jobs", kind="transition", settings=settings, curves=curves, seed=3)
    job = client.ended(started)
    assert job["error"] is None
    assert [fit["name"] for fit in job["view"]["fits"]] == ["outer", "inner", "mean", "free"]
    assert [bound["name"] for bound in job["view"]["bounds"]] == ["J1", "J2"]
    assert client.get(f"jobs/{job['id']}/files/transition.png").mimetype == "image/png"
    with ZipFile(io.BytesIO(client.get(f"jobs/{job['id']}/download").data)) as archive:
        assert json.loads(archive.read("results/transition.json")) == job["view"]["summary"]
        assert "stray1" in job["view"]["summary"]["rules"]["outer"]["parameters"]
        assert (
            archive.read(tomllib.loads(archive.read("model.toml").decode())["data"]["blank"])
            == bare
        )
        command = b"bayesmh transition model.toml data/simulated.csv --seed 3"
        assert command in archive.read("README.txt")
