"""What one server will take on. docs/web.md states each of these."""

from dataclasses import dataclass

MB = 1_000_000


@dataclass(frozen=True)
class Limits:
    upload_bytes: int = 20 * MB
    request_bytes: int = 64_000  # of anything but an upload
    planes: int = 500
    layers: int = 24  # magnetic ones
    curves: int = 12  # of one model
    fitted_points: int = 20_000
    run_seconds: float = 600  # of a fit, a comparison or the transition bounds
    answer_seconds: float = 60  # of a file or a slider
    worker_bytes: int = 3000 * MB
    queued_jobs: int = 8  # running or waiting, of all visitors
    queued_jobs_each: int = 2
    waiting_requests: int = 8  # for files and sliders, of all visitors
    waiting_requests_each: int = 3
    requests_per_second: float = 60  # of one visitor
    visitors: int = 100
    idle_seconds: float = 24 * 3600  # after which a visitor's files and fits are dropped
    uploads_each: int = 30  # every curve may have a blank
    jobs_each: int = 30
    stored_bytes: int = 1000 * MB
    stored_bytes_each: int = 300 * MB
