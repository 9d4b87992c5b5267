"""A visitor, as Flask's test client."""

import time

import numpy as np

import bayesmh as bm

PATIENCE = 300  # seconds; reached only when something has hung
QUICK_MODEL = {
    "stack": "Co(2)/SL/Co(2)",
    "materials": {"Co": {"Ms": 1400, "Aex": 27.5}},
    "coupling": {"J1": [0, 4], "J2": [0, 2]},
    "noise": {"model": "white"},
}


def simulated_file(settings=QUICK_MODEL, heading="field (T),moment (emu)"):
    field = np.linspace(0.1, 6, 60)
    data = bm.simulate(
        bm.Model(**settings), field, scale=2e-4, slope=-1e-5, sigma=4e-7, J1=1.5, J2=0.6
    )
    return as_file(data.field, data.moment, heading)


def simulated_loop(coercivity):
    """A square loop to 3 T, in steps of 0.1 T."""
    down = np.linspace(3, -3, 61)
    moment = np.sign(np.r_[down + coercivity, -down - coercivity]) * 1e-4
    return as_file(np.r_[down, -down], moment + np.random.default_rng(0).normal(0, 1e-7, 122))


def as_file(field, moment, heading="field (T),moment (emu)"):
    rows = [f"{b:.6g},{m:.8g}" for b, m in zip(field, moment, strict=True)]
    return "\n".join(filter(None, [heading, *rows])).encode()


class Client:
    def __init__(self, app):
        self.raw = app.test_client()
        self.token = self.raw.get("/api/visit").json["token"]

    def get(self, path, **options):
        return self.raw.get(f"/api/{path}", **options)

    def send(self, method, path, headers=None, **options):
        headers = {"X-CSRF-Token": self.token, **(headers or {})}
        return self.raw.open(f"/api/{path}", method=method, headers=headers, **options)

    def post(self, path, **body):
        return self.send("POST", path, json=body)

    def upload(self, content, name="simulated.csv"):
        return self.send("POST", "uploads", data=content, query_string={"name": name})

    def example(self):
        return self.post("example").json["upload"]["id"]

    def start(self, upload=None, settings=QUICK_MODEL, **body):
        return self.post("jobs", settings=settings, upload=upload or self.example(), **body)

    def ended(self, started):
        deadline = time.monotonic() + PATIENCE
        while (job := self.get(f"jobs/{started.json['id']}").json)["state"] in (
            "queued",
            "running",
        ):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return job


def refusal(response, status):
    assert response.status_code == status, response.text
    return response.json["error"]
