"""The routes of commit 60c0929, asked of `bayesmh serve` over HTTP."""

import re

import pytest
from numpy import degrees
from numpy.testing import assert_allclose

import bayesmh as bm
from tests.contract import visit
from tests.contract.commands import MODEL
from tests.contract.shapes import broken_keys, recorded

SHORT, LONG = recorded("short-visit"), recorded("long-visit")


@pytest.fixture(scope="module")
def address():
    with visit.serving() as found:
        yield found


@pytest.fixture(scope="module")
def short(address):
    return visit.short_visit(address)


@pytest.fixture(scope="module")
def long(address):
    return visit.long_visit(address)


def assert_as_released(answer, released):
    now = visit.outline(answer)
    assert (now["status"], now["type"]) == (released["status"], released["type"]), answer.body[:300]
    assert broken_keys(released.get("keys", {}), now.get("keys", {})) == []
    assert set(released.get("files", ())) <= set(now.get("files", ()))


@pytest.mark.parametrize("asked", SHORT)
def test_an_answer(short, asked):
    assert_as_released(short[asked], SHORT[asked])


@pytest.mark.slow
@pytest.mark.parametrize("asked", LONG)
def test_an_answer_about_finished_work(long, asked):
    assert_as_released(long[asked], LONG[asked])


def test_the_page_finds_its_files(address, short):
    files = re.findall(r'(?:src|href)="(?:\./)?(static/[^"]+)"', short["GET /"].body.decode())
    visitor = visit.Visitor(address)
    assert {visitor.ask("GET", f"/{file}").status for file in files} == {200}


def test_the_options_set_the_limits(short):
    limits = short["GET /api/visit"].json["limits"]
    given = {"upload_bytes": 2_000_000, "planes": 90, "run_seconds": 290, "queued_jobs": 5}
    assert given.items() <= limits.items()


def test_the_requests_keep_their_meaning(short):
    assert short["POST /api/uploads/{id}/look"].json["used_count"] == 24
    assert short["POST /api/model (refused)"].json["error"]["key"] == "coupling.J1"
    job = short["GET /api/jobs/{id} (cancelled)"].json
    assert (job["kind"], job["state"], job["about"]["seed"]) == ("fit", "cancelled", 2)
    assert [listed["id"] for listed in short["GET /api/jobs"].json["jobs"]] == [job["id"]]

    sliders = {s["name"]: s["value"] for s in short["POST /api/model"].json["sliders"]}
    shown, model = short["POST /api/preview"].json, bm.Model.from_toml(MODEL)
    values = sliders | {"J1": 1.2}
    assert_allclose(shown["magnetization"], model.magnetization(shown["field"], **values), 0, 1e-6)
    assert_allclose(shown["angle"], degrees(model.angles(0.7, **values).angle), 0, 1e-4)


@pytest.mark.slow
def test_the_kinds_and_states_of_jobs(long, tmp_path):
    jobs = [long[f"GET /api/jobs/{{id}} ({n})"].json for n in ("fit", "comparison", "transition")]
    assert [job["kind"] for job in jobs] == ["fit", "compare", "transition"]
    assert {job["state"] for job in jobs} == {"done"}
    assert long["GET /api/jobs/{id} (failed)"].json["state"] == "failed"
    saved = long["GET /api/jobs/{id}/files/posterior.nc (fit)"].body
    (tmp_path / "posterior.nc").write_bytes(saved)
    assert bm.load(tmp_path).summary() == jobs[0]["view"]["summary"]
