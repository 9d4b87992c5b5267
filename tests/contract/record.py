"""How `recorded/` and the stored fits were made: `python -m tests.contract.record`.

It ran on commit 60c0929, and it writes only files that are missing. What a later commit gives is
no record of the release.
"""

import json
import os
import re
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np

import bayesmh as bm
from bayesmh.cli import main as commands
from tests.contract import model_files, stored, visit
from tests.contract.commands import RUNS, Workshop
from tests.contract.shapes import RECORDED, shape

STACK = "Co(2)/SL/Co(2)"
EMU = {"scale": 2e-4, "slope": -1e-5, "sigma": 4e-7}
STEPS = 8  # the fewest draws that a fit gives, which keeps the files small


def write(path, make):
    """As JSON with each list of plain values on one line."""
    if not path.exists():
        text = json.dumps(make(), indent=1, default=rounded, ensure_ascii=False)
        text = re.sub(r"\[\n[^\[\]{}]*\]", lambda m: re.sub(r"\n *", "", m[0]), text)
        path.write_text(text + "\n", encoding="utf-8")


def rounded(array):
    return np.vectorize(lambda x: float(f"{x:.10g}"))(array).tolist()


def flags():
    found = {}
    for name in commands.list_commands(None):
        options = [p for p in commands.get_command(None, name).params if p.opts[0][0] == "-"]
        found[name] = {
            "switches": [flag for p in options if p.is_flag for flag in p.opts],
            "with_value": [flag for p in options if not p.is_flag for flag in p.opts],
        }
    return found


def runs(workshop):
    found = {}
    for name, (_, status) in RUNS.items():
        assert workshop.outcome(name).status == status, (name, workshop.outcome(name))
        saved = workshop.saved_json(name)
        printed = [file for file in saved if saved[file] == workshop.outcome(name).json]
        # Every sample's folder, and every rule's, has the same keys: one stands for all.
        others = {Path(file).name: file for file in saved if file not in printed}
        found[name] = {
            "keys": workshop.keys(name),
            "files": workshop.files(name),
            "as_printed": printed,
            "saved_keys": {file: shape(saved[file]) for file in others.values()},
        }
    return found


def web(make_visit):
    with visit.serving() as address:
        return {name: visit.outline(answer) for name, answer in make_visit(address).items()}


def model_file(name):
    model = model_files.load(name)
    samples, field = model_files.samples(model), np.r_[-6:-0.2:8j, 0.2:6:12j]
    found = {"settings": model.settings, "curves": {}, "data": {}, "densities": {}}
    for sample in samples:
        found["curves"][sample or ""] = model_files.curves(model, sample)
        data = bm.simulate(model, field, sample=sample, **EMU)
        found["data"][sample or ""] = rounded([data.field, data.moment])
    for noise in ("white", "ar1"):
        prior, likelihood = model_files.densities(model, noise, found["data"])
        data = {s: bm.Measurement(*xy, moment_unit="emu") for s, xy in found["data"].items()}
        noisy = model.with_settings(noise={"model": noise})
        draws = bm.fit(noisy, data.get("", data), max_steps=STEPS, progress=False).draws
        points = rounded(np.column_stack([draws[n][:, -1] for n in prior.names]))
        found["densities"][noise] = {
            "names": prior.names,
            "integrated": likelihood.integrated,
            "points": points,
            "log_prior": prior(points),
            "log_likelihood": likelihood(points),
        }
    return found


def fits(scratch):
    """Each stored fit's model and data."""
    field, plain = np.linspace(0.2, 6, 26), bm.Model(STACK, title="Simulated")
    uneven = bm.Model(STACK, coupling={"spread": 0.1})  # a flaw, unless the fit has `spread`
    data = bm.simulate(uneven, field, J1=1.5, J2=0.6, rho=0.3, **EMU)
    for noise in ("white", "ar1"):
        yield noise, plain.with_settings(noise={"model": noise}), data
    yield "robust", plain, data
    yield "spread", plain.with_settings(coupling={"spread": [0, 0.3]}), data

    thick = bm.Model("Co(4)/SL/Co(4)", noise={"model": "white"})
    other = bm.simulate(thick, field, J1=3.4, J2=1.5, seed=2, **EMU)
    bm.fit(thick, other, progress=False).save(scratch / "earlier.nc")
    earlier = {"from": "earlier.nc"}
    with chdir(scratch):
        carried = plain.with_settings(materials={"Co": {"Ms": earlier, "Aex": earlier}})
    yield "carried", carried, data

    loop = bm.simulate(plain, np.linspace(6, -6, 44), J1=1.5, J2=0.6, offset=3e-6, seed=3, **EMU)
    moment = loop.moment.copy()
    moment[[9, 30]] += [1.2e-5, -0.9e-5]
    yield "spikes", plain, bm.Measurement(loop.field, moment, moment_unit="emu", name="simulated")

    stacks = {"A": {"stack": STACK}, "B": {"stack": "Co90Ru10(1.2)/Co(0.8)/SL/Co(2)"}}
    joint, field = bm.Model(title="Simulated", samples=stacks), np.linspace(0.2, 6, 18)
    curves = {
        "A": bm.simulate(joint, field, sample="A", J1_A=1.5, J2_A=0.6, seed=4, **EMU),
        "B": bm.simulate(joint, field, sample="B", J1_B=2.0, J2_B=0.8, seed=5, **EMU),
    }
    yield "joint", joint, curves


def stored_fit(name):
    result = bm.load(stored.FITS / name)
    found = {"summary": result.summary(), "settings": result.model.settings, "samples": {}}
    for entry in result.summary()["samples"]:
        sample = entry["name"] or None
        main, *misfit, residuals, raw = result.plot_fit(sample).axes
        fit = {
            "points": stored.lines(main)[0],
            "lines": stored.lines(main)[1 : 1 + len(stored.bands(main))],
            "bands": stored.bands(main),
            "residuals": stored.lines(residuals)[0],
            "misfit_points": [stored.lines(axes)[0] for axes in misfit],
            "misfit_bands": [band for axes in misfit for band in stored.bands(axes)],
            "raw": stored.lines(raw)[0],
        }
        (spiral,) = result.plot_angles(stored.ANGLE_FIELDS, sample).axes
        angles = {"lines": stored.lines(spiral), "bands": stored.bands(spiral)}
        parts = stored.parts(result, sample)
        found["samples"][entry["name"]] = {"parts": parts, "plot_fit": fit, "plot_angles": angles}
    comparison = bm.compare({name: result, "again": result}, progress=False).summary()
    found["criteria"] = {
        key: value
        for key, value in next(m for m in comparison["models"] if m["name"] == name).items()
        if not re.search("diff|weight|ties|settings|status|name", key)
    }
    return found


def record(scratch):
    if not all((stored.FITS / name / "posterior.nc").exists() for name in stored.NAMES):
        for name, model, data in fits(scratch):
            if not (path := stored.FITS / name / "posterior.nc").exists():
                path.parent.mkdir(exist_ok=True)
                bm.fit(model, data, max_steps=STEPS, progress=False).save(path)
    for name in stored.NAMES:
        write(stored.FITS / name / "expected.json", lambda name=name: stored_fit(name))
    plain = [stored.FITS / name for name in stored.GROUPS["plain"]]
    write(stored.FITS / "comparison.json", lambda: bm.compare(plain, progress=False).summary())
    write(RECORDED / "models.json", lambda: {n: model_file(n) for n in model_files.NAMES})
    write(RECORDED / "flags.json", flags)
    write(RECORDED / "runs.json", lambda: runs(Workshop(scratch)))
    write(RECORDED / "short-visit.json", lambda: web(visit.short_visit))
    write(RECORDED / "long-visit.json", lambda: web(visit.long_visit))


if __name__ == "__main__":
    os.environ.update(MPLBACKEND="Agg", BAYESMH_THREADS="1")
    with tempfile.TemporaryDirectory() as folder:
        record(Path(folder))
