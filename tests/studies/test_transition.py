import json
import re

import numpy as np
import pytest
from click.testing import CliRunner

import bayesmh as bm
from bayesmh.cli import main

FIELD = np.linspace(0.2, 7, 69)


def sample(alloy, Ms, **tables):
    """Sample D or E of the publication, as it is simulated: under the inner rule."""
    return bm.Model(
        f"{alloy}(3.2)/Co(0.8)/SL/Co(0.8)/{alloy}(3.2)",
        materials={"Co": {"Ms": 1400, "Aex": 27.5}, alloy: {"Ms": Ms}},
        forward={"transition": "inner"},
        instrument={"scale": 1, "slope": 0},
        noise={"model": "white", "sigma": 0.002},
    ).with_settings(**tables)


def run(*arguments):
    return CliRunner().invoke(main, ["transition", *map(str, arguments)])


@pytest.mark.parametrize(
    ("alloy", "Ms", "J1", "J2", "inner", "outer"),
    [
        pytest.param("Co90Ru10", 1070, 3.333, 1.466, 14.1, 15.6, id="D", marks=pytest.mark.slow),
        pytest.param("Co85Ru15", 774, 2.873, 1.332, 7.3, 8.6, id="E"),
    ],
)
def test_an_inner_curve_fits_as_an_independent_solver_found(alloy, Ms, J1, J2, inner, outer):
    model, Aex, steps = sample(alloy, Ms), f"Aex_{alloy}", []
    data = bm.simulate(model, FIELD, J1=J1, J2=J2, **{Aex: inner})
    bounds = bm.transition(model, data, progress=steps.append)
    summary = bounds.summary()
    fitted = {rule: fit["parameters"] for rule, fit in summary["rules"].items()}
    median = {rule: entries[Aex]["median"] for rule, entries in fitted.items()}

    assert bounds.converged
    assert median["inner"] == pytest.approx(inner, abs=0.05)
    assert median["outer"] == pytest.approx(outer, abs=0.1)
    assert all(median["inner"] < median[rule] < median["outer"] for rule in ("mean", "free"))
    for entries in fitted.values():
        assert entries["J1"]["median"] == pytest.approx(J1, rel=0.003)
        assert entries["J2"]["median"] == pytest.approx(J2, rel=0.003)
    assert summary["bounds"][Aex]["low"] == fitted["inner"][Aex]["low"]
    assert summary["bounds"][Aex]["high"] == fitted["outer"][Aex]["high"]
    assert f"The rule moves {Aex} from" in summary["verdict"]
    assert "J1 and J2 by less than" in summary["verdict"]

    bond = {
        rule: found[f"Atr_Co_{alloy}"] for rule, found in summary["transition_stiffness"].items()
    }
    assert bond["outer"] == pytest.approx(median["outer"])
    assert bond["inner"] == pytest.approx(27.5)
    assert bond["mean"] == pytest.approx((27.5 + median["mean"]) / 2)
    fractions = [step.fraction for step in steps]
    assert fractions[0] < 0.1 and 0.9 < fractions[-1] <= 1
    assert alloy in re.sub("[_{}]", "", bounds.plot().axes[0].get_ylabel())
    assert "Envelope" in repr(bounds)


def test_the_command_saves_unconverged_fits_with_status_3(tmp_path):
    model = sample("Co85Ru15", 774, coupling={"J1": 2.9, "J2": 1.3}, data={"file": "curve.csv"})
    data = bm.simulate(model, FIELD[::3], sigma=0.002)
    rows = (f"{B},{M}" for B, M in zip(data.field, data.moment, strict=True))
    (tmp_path / "curve.csv").write_text("\n".join(["field (T),M/Ms", *rows]))
    (tmp_path / "model.toml").write_text(model.to_toml())
    arguments = tmp_path / "model.toml", "--max-steps", 8, "--out", tmp_path / "out"

    done = run(*arguments, "--json")
    assert done.exit_code == 3
    summary = json.loads(done.stdout)
    assert list(summary["rules"]) == ["outer", "inner", "mean", "free"]
    assert "Do not quote" in summary["verdict"]
    assert "Not converged" in (tmp_path / "out" / "transition.tex").read_text()
    assert (tmp_path / "out" / "transition.png").exists()
    for rule, fit in summary["rules"].items():
        assert fit["samples"][0]["transition"] == rule
        assert bm.load(tmp_path / "out" / rule).summary() == fit
    again = run(*arguments)
    assert again.exit_code == 2
    assert "--force" in again.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stack": "Co(2)/Co(2)/SL/Co85Ru15(4)"}, "No two different magnetic layers touch"),
        ({"forward": {"solver": "continuous"}}, "has no bonds"),
        ({}, "names no data file"),
    ],
)
def test_what_has_no_bounds_is_refused(change, message):
    with pytest.raises(bm.InputError, match=message):
        bm.transition(sample("Co85Ru15", 774, **change))


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers():
    distributed = pytest.importorskip("distributed")
    model = sample("Co85Ru15", 774, coupling={"J1": 2.9, "J2": 1.3})
    data = bm.simulate(model, FIELD[::3], sigma=0.002)
    options = {"max_steps": 16, "progress": False}
    with distributed.Client(
        n_workers=1, threads_per_worker=1, processes=False, dashboard_address=None
    ) as client:
        remote = bm.transition(model, data, client=client, **options)
    free = bm.fit(model.with_settings(forward={"transition": "free"}), data, **options)
    assert remote.summary()["rules"]["free"] == free.summary()


def test_bounds_from_fits_that_cannot_be_published_are_not_to_be_quoted():
    model = sample("Co85Ru15", 774, coupling={"J1": 2.9, "J2": 1.3})
    data = bm.simulate(model, FIELD[::3], sigma=0.002)
    too_narrow = {"coupling": {"J1": [0, 2.88]}, "materials": {"Co85Ru15": {"Aex": 7.2}}}
    bounds = bm.transition(model.with_settings(**too_narrow), data, progress=False)
    summary = bounds.summary()
    assert bounds.converged and not summary["publishable"]
    assert "provisional" in summary["verdict"] and "The rule moves" in summary["verdict"]
    assert "quote" not in summary["verdict"]


@pytest.mark.slow
def test_without_a_spacer_every_fixed_rule_takes_the_mean():
    spring = bm.Model(
        "H(1.2)/S(3)",
        materials={
            "H": {"Ms": 900, "Aex": 10, "Ku": 400, "spacing": 0.6},
            "S": {"Ms": 800, "Aex": [2, 20], "spacing": 0.6},
        },
        curves={"hard": {"data": {"azimuth": 70}, "forward": {"history": "equilibrium"}}},
        instrument={"scale": 1, "slope": 0},
        noise={"model": "white", "sigma": 0.002},
    )
    data = bm.simulate(spring, np.linspace(0.02, 1, 10), sigma=0.002, Aex_S=6)
    summary = bm.transition(spring, data, max_steps=8, progress=False).summary()
    mean = (10 + summary["rules"]["outer"]["parameters"]["Aex_S"]["median"]) / 2
    for rule in ("outer", "inner", "mean"):
        assert summary["transition_stiffness"][rule]["Atr_H_S"] == pytest.approx(mean)
    assert "only free tries other values" in summary["verdict"]
