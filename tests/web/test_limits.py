"""Each stated limit, and visitors kept apart."""

from contextlib import closing

import pytest

from bayesmh.example import DATA
from bayesmh.web.jobs import JobQueue
from bayesmh.web.limits import Limits
from bayesmh.web.refusals import Refusal
from bayesmh.web.uploads import Upload
from bayesmh.web.visitors import Visitors
from tests.web.client import QUICK_MODEL, Client, refusal, simulated_file


def test_upload_size(make_app):
    content = simulated_file()
    client = Client(make_app(upload_bytes=len(content)))
    assert client.upload(content).status_code == 200
    refusal(client.send("POST", "saved-fits", data=content + b"\n"), 413)
    assert "files of up to" in refusal(client.upload(content + b"\n"), 413)["message"]


def test_only_an_upload_may_be_large(client):
    assert client.upload(simulated_file() + b"\n" * 100_000).status_code == 200
    refusal(client.post("model", toml="#" * 100_000), 413)


@pytest.mark.parametrize(
    "tables",
    [
        {"stack": "Co(50.2)/SL/Co(50)"},
        {"stack": "Co([1, 200])/SL/Co(4)"},
        {"stack": "Co(40 +- 20)/SL/Co(4)"},
        {"stack": "Co(1)/" * 24 + "SL/Co(1)"},
        {"materials": {"Co": {"spacing": 0.005}}},
        {"stack": "Co([1, 5])/SL/Co(4)", "nominal": {"t_Co_1": 500}},
    ],
)
def test_planes_and_layers(client, tables):
    settings = QUICK_MODEL | tables
    for response in (client.post("preview", settings=settings), client.start(settings=settings)):
        error = refusal(response, 400)
        assert error["key"] == "stack"
        assert "this server's limit" in error["message"]


def test_curves(make_app):
    settings = QUICK_MODEL | {"curves": {"a": {}, "b": {}}}
    response = Client(make_app(curves=1)).post("model", settings=settings)
    assert "limit is 1" in refusal(response, 400)["message"]


def test_a_stack_at_the_limit_is_taken(client):
    assert client.post("model", settings={"stack": "Co(50)/SL/Co(50)"}).json["planes"] == 500


def test_a_slider_cannot_thicken_the_stack(client):
    response = client.post("preview", settings=QUICK_MODEL, values={"t_Co_1": 900})
    assert "has no slider" in refusal(response, 400)["message"]


def test_fitted_points(make_app):
    client = Client(make_app(fits=True, fitted_points=100))
    assert "fits up to 100" in client.ended(client.start())["error"]["message"]


def test_the_queue_is_limited_for_each_and_for_all(make_app):
    app = make_app(queued_jobs=3)
    first, second = Client(app), Client(app)
    ours = [first.start().json for _ in range(2)]
    assert "You may have 2" in refusal(first.start(), 429)["message"]
    assert second.start().json["ahead"] == 2
    assert "queue is full" in refusal(second.start(), 429)["message"]
    assert first.post(f"jobs/{ours[0]['id']}/cancel").json["state"] == "cancelled"
    assert second.start().json["ahead"] == 2


def test_results_kept(make_app):
    client = Client(make_app(jobs_each=1))
    job = client.start().json["id"]
    assert "Delete one" in refusal(client.start(), 429)["message"]
    client.send("DELETE", f"jobs/{job}")
    assert client.start().json["name"] == "Fit 2"


def test_the_longest_unused_upload_makes_way(make_app):
    client = Client(make_app(uploads_each=2))
    first, second = client.example(), client.example()
    client.post(f"uploads/{first}/look")
    client.example()
    assert client.post(f"uploads/{first}/look").status_code == 200
    assert refusal(client.post(f"uploads/{second}/look"), 404)["key"] == "data.file"


def test_memory_is_limited_for_each_and_for_all(make_app):
    size = DATA.stat().st_size
    app = make_app(stored_bytes_each=2 * size, stored_bytes=3 * size)
    first, second = Client(app), Client(app)
    first.example(), first.example(), second.example()
    assert "You may keep" in refusal(first.post("example"), 507)["message"]
    assert "server is full" in refusal(second.post("example"), 507)["message"]
    first.send("DELETE", "visit")
    assert second.post("example").status_code == 200


def test_only_visitors_who_store_something_hold_a_place(make_app):
    app = make_app(visitors=1)
    browsing, first, second = Client(app), Client(app), Client(app)
    assert browsing.post("model", settings=QUICK_MODEL).status_code == 200
    upload = first.example()
    refusal(second.post("example"), 503)
    assert [kept["id"] for kept in first.get("visit").json["uploads"]] == [upload]


def test_visitors_cannot_reach_each_others_files_or_fits(make_app):
    app = make_app()
    owner, other = Client(app), Client(app)
    upload = owner.example()
    job = owner.start(upload).json["id"]
    assert other.get("jobs").json["jobs"] == other.get("visit").json["uploads"] == []
    for response in (
        other.post(f"uploads/{upload}/look"),
        other.post("preview", settings=QUICK_MODEL, upload=upload),
        other.start(upload),
        other.get(f"jobs/{job}"),
        other.get(f"jobs/{job}/download"),
        other.get(f"jobs/{job}/files/summary.json"),
        other.post(f"jobs/{job}/cancel"),
        other.send("DELETE", f"jobs/{job}"),
        other.post("comparisons", fits=[job, job]),
        app.test_client().get(f"/api/jobs/{job}"),
    ):
        refusal(response, 404)
    other.send("DELETE", "visit")
    assert owner.get(f"jobs/{job}").json["state"] in ("queued", "running")


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def visitors(stalled_worker, clock):
    limits = Limits(requests_per_second=4, waiting_requests=2, waiting_requests_each=1)
    with closing(JobQueue(stalled_worker, limits)) as queue:
        yield Visitors(limits, queue, clock)


def test_the_rate_of_requests(visitors, clock):
    for _ in range(8):
        visitors.enter("a")
    with pytest.raises(Refusal, match="Too many"):
        visitors.enter("a")
    visitors.enter("b")
    clock.now += 0.25
    visitors.enter("a")


def test_requests_that_wait_for_a_worker(visitors):
    a, b, c = map(visitors.enter, "abc")
    with visitors.waiting(a):
        with pytest.raises(Refusal, match="busy"), visitors.waiting(a):
            pass
        with visitors.waiting(b), pytest.raises(Refusal, match="busy"), visitors.waiting(c):
            pass
    with visitors.waiting(c):
        pass


def test_an_absent_visitors_files_are_dropped(visitors, clock):
    for name in "ab":
        visitors.add_upload(visitors.enter(name), Upload("data", b"1"))
    clock.now += 0.6 * Limits.idle_seconds
    visitors.find("a")
    clock.now += 0.6 * Limits.idle_seconds
    assert visitors.find("a").uploads
    assert not visitors.find("b").uploads
