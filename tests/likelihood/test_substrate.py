"""The paramagnet and the blank, on simulated curves, against dense formulas and the truth."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import constants
from scipy.linalg import block_diag, solve_triangular

import bayesmh
from bayesmh import InputError, Measurement, Model
from bayesmh.likelihood.observation import observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.magnetometer import paramagnet
from bayesmh.report.model_file import model_as_used
from bayesmh.studies.plan import Plan, planned_values
from bayesmh.studies.prior_curves import draw_curves, template

STACK = "Co(4)/SL/Co(4)"
TRUTH = {"J1": 3.44, "J2": 1.55, "Aex_Co": 27.5}
FIELD = np.linspace(0.2, 7, 140)
SCALE, SLOPE, SIGMA = 2.8e-4, -3e-5, 4e-7
FAULTS = Path(__file__).parents[1] / "faults"


def ions(field, kelvin, spin):
    """The Boltzmann mean over the 2S + 1 levels."""
    levels = np.arange(-spin, spin + 0.5)
    energy = 2 * constants.value("Bohr magneton") * field / (constants.k * kelvin)
    weights = np.exp(np.outer(energy, levels))
    return weights @ levels / weights.sum(axis=1) / spin


def background(field, kelvin, share, spin, stray):
    return SLOPE * field + SCALE * (
        share * ions(field, kelvin, spin) + stray * np.tanh(field / 0.5)
    )


def sample(kelvin=4, share=0.2, spin=2.5, stray=0.0, seed=1):
    film = bayesmh.simulate(Model(STACK), FIELD, scale=SCALE, sigma=SIGMA, seed=seed, **TRUTH)
    moment = film.moment + background(FIELD, kelvin, share, spin, stray)
    return Measurement(FIELD, moment, moment_unit="emu", temperature=kelvin)


def write_blank(folder, kelvin=4, share=0.2, spin=2.5, stray=0.0, ratio=1.2, unit="emu", count=90):
    field = np.linspace(6.8, -6.5, count)
    moment = background(field, kelvin, share, spin, stray) / ratio + 2e-6
    moment += 5e-7 * np.random.default_rng(5).standard_normal(count)
    header = f"temperature (K),field (T),moment ({unit})"
    table = np.column_stack([np.full(count, kelvin), field, moment])
    np.savetxt(folder / "blank.csv", table, delimiter=",", header=header, comments="")
    return str(folder / "blank.csv")


def posterior_of(data, /, **tables):
    model = Model(STACK, **tables)
    return Posterior(model, observe(model, data))


def unstated(data):
    return Measurement(data.field, data.moment, moment_unit="emu")


@pytest.mark.parametrize("kelvin", [0.3, 2, 30, 300])
def test_the_brillouin_function_is_the_mean_over_levels(kelvin):
    field = np.linspace(-9, 9, 601)
    columns = paramagnet.spin_columns(field, kelvin)
    for spin in np.arange(0.5, 4, 0.5):
        exact = ions(field, kelvin, spin)
        assert paramagnet.brillouin(field, kelvin, spin) == pytest.approx(exact, abs=1e-8)
        series = paramagnet.spin_weights(np.array([spin])) @ columns
        assert series[0] == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("with_blank", [False, True])
@pytest.mark.parametrize("instrument", [{}, {"scale": SCALE}, {"slope": [-4e-5, -2e-5]}])
def test_the_likelihood_is_the_dense_gaussian(tmp_path, with_blank, instrument):
    data = sample(stray=0.02)
    blank = write_blank(tmp_path, stray=0.02) if with_blank else None
    tables = {"data": {"blank": blank}, "instrument": instrument, "noise": {"model": "ar1"}}
    posterior = posterior_of(data, **tables)
    curve, ratio, rho = posterior.curves[""], 1.19, 0.3
    at = TRUTH | {"Ms_Co": 1400, "paramagnet": 0.19, "paramagnet_spin": 2, "slope": SLOPE}
    at |= {"sigma": SIGMA, "rho": rho, "blank_ratio": ratio}
    values = posterior.prior.values(np.array([[at[name] for name in posterior.names]]))

    def correlated(rows, sigma, rho):
        return sigma**2 * rho ** np.abs(np.subtract.outer(rows, rows))

    field, moment, noise = FIELD, data.moment, correlated(data.rows, SIGMA, rho)
    size, film = np.ones(len(FIELD)), posterior.model.magnetization(FIELD, **TRUTH)
    if seen := curve.observation.substrate.blank:
        assert seen.noise[0] == pytest.approx(5e-7, rel=0.2)
        field, moment = np.r_[field, seen.data.field], np.r_[moment, seen.data.moment]
        noise = block_diag(noise, correlated(seen.data.rows, *seen.noise))
        size, film = np.r_[size, np.full(90, 1 / ratio)], np.r_[film, np.zeros(90)]
    columns = {"scale": film + 0.19 * size * ions(field, 4, 2), "slope": size * field}
    if with_blank:
        columns["blank_offset"] = 1.0 * (size != 1)
        for n, share in enumerate((0.01, 0.04, 0.12, 0.35), start=1):
            columns[f"stray{n}"] = size * np.tanh(field / (6.8 * share))
    residual, covariance = moment.copy(), noise
    for name, column in columns.items():
        prior = curve.integrated.get(name)
        residual -= column * (prior.mean if prior else values[name][0])
        covariance = covariance + (prior.sd**2 * np.outer(column, column) if prior else 0)
    root = np.linalg.cholesky(covariance)
    z = solve_triangular(root, residual, lower=True)
    dense = -z @ z / 2 - np.log(np.diag(root) * np.sqrt(2 * np.pi)).sum()
    assert curve.solve(values, tolerance=1e-9).log_likelihood[0] == pytest.approx(dense, abs=0.02)
    assert (curve.whitened(values) ** 2).sum() == pytest.approx(z @ z, abs=0.1)

    precision = np.linalg.inv(covariance)
    g, c = (precision @ residual)[:140], np.diag(precision)[:140]
    alone = (np.log(c / (2 * np.pi)) - g**2 / c) / 2
    assert curve.pointwise(values)[0] == pytest.approx(alone, abs=0.05)
    parts = curve.decompose(values, None)
    assert np.abs(parts.background[0] - background(FIELD, 4, 0.2, 2.5, 0.02)).max() < 0.05 * SCALE


def test_the_paramagnet_is_on_only_where_it_bends():
    cold, warm = sample(), sample(kelvin=295)
    assert {"paramagnet", "paramagnet_spin"} <= set(posterior_of(cold).names)
    assert "paramagnet" in posterior_of(unstated(cold), data={"temperature": 4}).names
    assert "paramagnet" in posterior_of(warm, instrument={"paramagnet": [0, 1]}).names
    for off in (
        posterior_of(warm),
        posterior_of(unstated(cold)),
        posterior_of(cold, format=1),
        posterior_of(cold, instrument={"paramagnet": 0}),
        posterior_of(sample(kelvin=30), data={"max_field": 2}),
    ):
        assert not [name for name in off.parameters if "paramagnet" in name]


def test_a_paramagnet_needs_a_temperature():
    with pytest.raises(InputError, match="depends on the temperature"):
        posterior_of(unstated(sample()), instrument={"paramagnet": [0, 0.5]})
    with pytest.raises(InputError, match="must be positive"):
        posterior_of(unstated(sample()), data={"temperature": -269})
    with pytest.raises(InputError, match="needs the temperature"):
        bayesmh.simulate(Model(STACK), FIELD, paramagnet=0.1, **TRUTH)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kelvin": 300}, "at 300 K and the sample at 4 K"),
        ({"unit": "a.u."}, "and the sample in emu"),
        ({"count": 12}, "12 distinct fields"),
        (None, "missing.csv"),
    ],
)
def test_a_bad_blank_is_named(tmp_path, fault, message):
    path = write_blank(tmp_path, **fault) if fault else str(tmp_path / "missing.csv")
    with pytest.raises(InputError, match=f"The blank, .* cannot be used.*{message}") as caught:
        posterior_of(sample(), data={"blank": path})
    assert caught.value.key == "data.blank"


def test_a_pickled_posterior_needs_no_file(tmp_path):
    posterior = posterior_of(sample(), data={"blank": write_blank(tmp_path)})
    (tmp_path / "blank.csv").unlink()
    points = posterior.prior.draw(np.random.default_rng(0), 3)
    copy = pickle.loads(pickle.dumps(posterior))
    assert copy.log_likelihood(points).tolist() == posterior.log_likelihood(points).tolist()


def test_screened_points_do_not_set_the_priors():
    model, data = Model(STACK), sample(kelvin=295)
    clean, last = observe(model, data)[""], FIELD[-1] == FIELD
    overflowed = Measurement(FIELD, np.where(last, 9.9e37, data.moment), moment_unit="emu")
    screened = replace(clean, data=overflowed, discounted=last, screened=last)
    narrowed = replace(clean, discounted=FIELD < 2)
    before, after, narrow = (Posterior(model, {"": o}) for o in (clean, screened, narrowed))
    assert narrow.parameters == before.parameters
    assert screened.span == pytest.approx(clean.span, rel=0.02)
    for name in ("scale", "slope"):
        sd = before.parameters[name].prior.sd
        assert after.parameters[name].prior.sd == pytest.approx(sd, rel=0.02)
    assert after.curves[""].tolerance == pytest.approx(before.curves[""].tolerance, rel=0.1)


def test_simulations_have_the_paramagnet():
    coupling, known = {"J1": 3.44, "J2": 1.55}, {"Co": {"Ms": 1400, "Aex": 27.5}}
    tables = {"data": {"temperature": 5}, "noise": {"model": "white"}}
    model = Model(STACK, coupling=coupling, materials=known, **tables)
    film = model.magnetization(FIELD)
    curve = bayesmh.simulate(model, FIELD, paramagnet=0.3, paramagnet_spin=1.5)
    assert curve.moment == pytest.approx(film + 0.3 * ions(FIELD, 5, 1.5), abs=1e-7)

    model = model.with_settings(instrument={"paramagnet": [0.2, 0.4], "paramagnet_spin": 1.5})
    model, curves, signal = template(model, None, FIELD, 1e-5, False)
    posterior = Posterior(model, observe(model, curves))
    truth, drawn = draw_curves(posterior, signal, np.random.default_rng(0))
    expected = film + truth["paramagnet"] * ions(FIELD, 5, 1.5)
    assert drawn[""].moment == pytest.approx(expected, abs=2e-4)


def test_a_plan_is_less_precise_when_cold():
    def predicted(kelvin):
        model = Model(STACK, data={"temperature": kelvin}, noise={"model": "white"})
        plan = Plan(model, FIELD, planned_values(model, TRUTH), 0.002, 0)
        return plan.predict()["J1"]["sd_noise"]

    assert predicted(4) > 1.5 * predicted(295)


def assert_holds_J1(result):
    J1 = result.draws["J1"]
    assert result.converged
    assert np.quantile(J1, 0.025) < 3.44 < np.quantile(J1, 0.975)
    assert J1.std() < 0.344


@pytest.mark.slow
def test_the_cold_file_gives_J1():
    data = bayesmh.read(FAULTS / "paramagnet-4K.csv")
    assert_holds_J1(bayesmh.fit(Model(STACK), data, progress=False))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kelvin", "share", "spin"), [(2, 0.1, 0.5), (10, 0.5, 3.5), (30, 0.3, 2.5), (4, 0, 2.5)]
)
def test_other_cold_substrates_give_J1(kelvin, share, spin):
    data = sample(kelvin, share, spin, seed=kelvin)
    assert_holds_J1(bayesmh.fit(Model(STACK), data, progress=False))


@pytest.mark.slow
def test_a_blank_measures_the_background_and_is_kept(tmp_path):
    write_blank(tmp_path, stray=0.05)
    model = Model.from_toml(f'stack = "{STACK}"\ndata.blank = "blank.csv"', tmp_path)
    result = bayesmh.fit(model, sample(stray=0.05), progress=False)
    assert_holds_J1(result)
    assert np.median(result.draws["blank_ratio"]) == pytest.approx(1.2, rel=0.02)
    fitted = result.fitted_curve().background.mean(axis=0)
    assert fitted == pytest.approx(background(FIELD, 4, 0.2, 2.5, 0.05), abs=0.01 * SCALE)

    result.save(tmp_path / "run.nc")
    assert 'blank = "../blank.csv"' in model_as_used(result, tmp_path / "run")
    assert not {"misfit", "prior-edge"} & {w["code"] for w in result.summary()["warnings"]}
    (tmp_path / "blank.csv").unlink()
    assert bayesmh.load(tmp_path / "run.nc").fitted_curve().background.mean(
        axis=0
    ) == pytest.approx(fitted, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ratio", "instrument", "message"),
    [
        (1.2, {"blank_ratio": 1}, "The blank does not fit"),
        (1.2, {"blank_ratio": 1}, "better with blank_ratio = 1.2"),
        (3.2, {}, "blank_ratio is 3"),
    ],
)
def test_a_blank_of_another_size_is_noticed(tmp_path, ratio, instrument, message):
    tables = {"instrument": instrument, "noise": {"model": "white", "sigma": SIGMA}}
    model = Model(STACK, data={"blank": write_blank(tmp_path, ratio=ratio)}, **tables)
    summary = bayesmh.fit(model, sample(), max_steps=60, progress=False).summary()
    assert any(message in warning["message"] for warning in summary["warnings"])
    assert not summary["publishable"]
