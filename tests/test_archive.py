import json
import os

import netCDF4
import numpy as np
import pytest
import xarray as xr

from bayesmh import archive


@pytest.mark.parametrize("folder", ["Müller-試料", *["a\\b"] * (os.name != "nt")])
def test_a_result_is_written_and_opened_in_any_folder(tmp_path, folder):
    import arviz

    metadata = {"format": 1, "long": "x" * 300_000}  # HDF5 treats attributes over 64 kB apart
    draws = {f"p{30 - i}": np.full((2, 3), float(i)) for i in range(30)}
    posterior = xr.Dataset({name: (("chain", "draw"), each) for name, each in draws.items()})
    root = xr.Dataset(attrs={"bayesmh": json.dumps(metadata)})
    path = tmp_path / folder / archive.RESULT_FILE
    archive.write(xr.DataTree.from_dict({"/": root, "posterior": posterior}), path, False)

    with archive.opened(path.parent) as (tree, read):
        found = archive.posterior_draws(tree)
    assert (read, list(found)) == (metadata, list(draws))
    np.testing.assert_equal(found, draws)
    plain = path.rename(tmp_path / "plain.nc")
    with netCDF4.Dataset(plain, "a") as file:
        file.note = "a reader's own"
    assert arviz.from_netcdf(plain).posterior["p1"].mean() == 29
    with xr.open_datatree(plain) as tree:
        assert tree["posterior"]["p1"].mean() == 29


def test_groups_are_written_as_xarray_would_write_them(tmp_path):
    rng = np.random.default_rng(0)
    draws = ("chain", "draw"), rng.normal(size=(3, 2)).T, {"units": "mJ/m²"}
    groups = {
        "/": archive.Group(attrs={"bayesmh": json.dumps({"long": "µ" * 100_000})}),
        "posterior": archive.Group(
            {"b": draws, "a": (*draws[:2], {"units": ""})},
            {"chain": np.arange(2), "draw": np.array([0, 5, 9])},
        ),
        "constant_data": archive.Group(
            {
                "flag": ("point", np.array([0, 1], "i1")),
                "single": ("point", np.array([np.nan, 1], "f4")),
                "rows": ("other", np.arange(5)),
            }
        ),
    }
    trees = []
    for name, content in {"own.nc": groups, "xarray.nc": archive.as_tree(groups)}.items():
        archive.write(content, tmp_path / name, False)
        with xr.open_datatree(tmp_path / name, engine="netcdf4", decode_cf=False) as tree:
            trees.append(tree.load())
    xr.testing.assert_identical(*trees)
    own, theirs = ([(k, v.dtype) for n in t.subtree for k, v in n.variables.items()] for t in trees)
    assert own == theirs
