"""An uploaded posterior.nc opens as `load` opens it, but no path within it is followed."""

import io
import json

import h5py
import pytest

import bayesmh as bm
from bayesmh.errors import InputError
from bayesmh.web.tasks import saved
from tests.contract.stored import FITS
from tests.web.client import Client

PLAIN, CARRIED = (FITS / name / "posterior.nc" for name in ("white", "carried"))


def edited(path, edit):
    """`edit` gets the open file and its metadata."""
    copy = io.BytesIO(path.read_bytes())
    with h5py.File(copy, "r+") as file:
        metadata = json.loads(file.attrs["bayesmh"])
        edit(file, metadata)
        file.attrs["bayesmh"] = json.dumps(metadata)
    return copy.getvalue()


def opened(client, content):
    return client.ended(client.send("POST", "saved-fits?name=old.nc", data=content))


@pytest.mark.slow
def test_it_becomes_a_fit_whose_model_can_be_edited(make_app):
    client = Client(make_app(fits=True))
    job, expected = opened(client, PLAIN.read_bytes()), bm.load(PLAIN).summary()
    assert job["view"]["summary"] == expected
    assert job["headline"]["status"] == "Not converged"
    assert {"report.html", "fit.png", "table.tex"} <= set(job["files"])
    assert client.get(f"jobs/{job['id']}/files/posterior.nc").data == PLAIN.read_bytes()
    assert job["about"]["wanted"] == {"": {"file": expected["samples"][0]["file"]}}
    assert job["about"]["settings"]["format"] == 1
    assert client.post("model", settings=job["about"]["settings"]).status_code == 200


@pytest.mark.parametrize("limit", [{"planes": 5}, {"fitted_points": 5}])
def test_the_limits_hold(make_app, limit):
    job = opened(Client(make_app(fits=True, **limit)), PLAIN.read_bytes())
    assert "this server" in job["error"]["message"]
    assert job["view"] is None


@pytest.mark.parametrize("kept", [0, 100, 100_000])
def test_a_damaged_one_is_called_so(kept):
    with pytest.raises(InputError, match=r"^old\.nc is damaged"):
        saved.load(PLAIN.read_bytes()[:kept], "old.nc")


def test_a_stored_prior_needs_no_file():
    result, _ = saved.load(CARRIED.read_bytes(), "old.nc")
    ours, theirs = ([*r.model.carried.values()] for r in (result, bm.load(CARRIED)))
    assert ours[0].mixture.means.tolist() == theirs[0].mixture.means.tolist()


def test_an_earlier_fit_that_it_names_is_not_opened(tmp_path):
    def name_a_fit(_, metadata):
        metadata["model"]["settings"]["coupling"] = {"J1": {"from": str(PLAIN)}}

    path = tmp_path / "posterior.nc"
    path.write_bytes(edited(PLAIN, name_a_fit))
    with pytest.raises(InputError, match="did not converge"):  # `load` has looked into it
        bm.load(path)
    with pytest.raises(InputError, match="no saved result"):
        saved.load(path.read_bytes(), "old.nc")


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_one_that_keeps_a_part_in_another_file_is_refused(tmp_path, way):
    other = str(tmp_path / "other")

    def add_part(file, _):
        group = file["posterior"]
        if way == "link":
            group["part"] = h5py.ExternalLink(other, "/")
        elif way == "storage":
            group.create_dataset("part", (4,), "i1", external=[(other, 0, 4)])
        else:
            layout = h5py.VirtualLayout((4,), "i1")
            layout[:] = h5py.VirtualSource(other, "part", (4,))
            group.create_virtual_dataset("part", layout)

    with pytest.raises(InputError, match="refers to other files"):
        saved.load(edited(PLAIN, add_part), "old.nc")
