"""A planned measurement, and the precision that its Fisher information predicts.

At the planned values, with r the residuals in units of the noise once scale, slope and offset
have adjusted, the covariance of the parameters is

    (∂rᵀ ∂r + the priors' precision)⁻¹
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.special import softmax

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, SolverError
from bayesmh.inference.least_squares import LeastSquares
from bayesmh.inference.model import Model
from bayesmh.inference.observation import observe
from bayesmh.inference.parameters import AMPLITUDES, PHYSICAL, Parameter
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.priors import Between, Earlier, Fixed, LogUniform, Normal, Prior, Uniform
from bayesmh.inference.simulate import simulate
from bayesmh.measurement import Measurement

AMPLITUDE_LEVELS = 6  # quantiles of the prior on each amplitude of model error
FLAW = 0.003  # about the `model_error` that a measured Co/Ru-Fe/Co curve shows


@dataclass(frozen=True)
class Plan:
    model: Model
    field: Floats
    values: dict[str, float]  # of every parameter of the sample
    sigma: float  # as a share of the saturated moment
    rho: float

    @cached_property
    def scale(self) -> float:
        """The saturated moment, in the unit of the model's own instrument and noise settings."""
        sample = self.model.sample()
        if "area" in sample.given:
            return self.setting("area", 1) * self.moment_per_area
        return self.setting("scale", 1)

    @property
    def moment_per_area(self) -> float:
        return float(self.model.sample().moment_per_area(self.model.complete(self.values)[0])[0])

    @property
    def saturation_field(self) -> float:
        sample = self.model.sample()
        multilayer = sample.multilayer(self.model.complete(self.values)[0])
        field = sample.solver.saturation_field(multilayer) * (1 + multilayer.spread)
        return float(np.nan_to_num(field[0], nan=1e6, posinf=1e6))

    @property
    def fields_used(self) -> Floats:
        """Those within the model's window."""
        return observe(self.model, self._noiseless)[""].data.field

    def setting(self, quantity: str, default: float) -> float:
        """The middle of what the model says of an instrument's or a noise's parameter."""
        parameter = self.model.sample().given.get(quantity)
        if parameter is None:
            return default
        prior = parameter.prior
        if isinstance(prior, Uniform):
            return (prior.low + prior.high) / 2
        if isinstance(prior, LogUniform):
            return (prior.low * prior.high) ** 0.5
        if isinstance(prior, Earlier):
            return self.model.carried[prior.file].centre(parameter.name)
        return parameter.centre or 0.0

    def measure(self, seed: int | None) -> Measurement:
        """A simulated curve, which has no noise if there is no seed."""
        curve = simulate(
            self.model,
            self.field - self.setting("field_offset", 0),
            sigma=0 if seed is None else self.sigma * abs(self.scale),
            rho=self.rho,
            scale=self.scale,
            slope=self.setting("slope", 0),
            offset=self.setting("offset", 0),
            seed=seed or 0,
            sample=None,
            **self.values,
        )
        return Measurement(self.field, curve.moment, moment_unit="emu", name=curve.name)

    def predict(self) -> dict[str, dict[str, Any]]:
        """For each parameter that the curve is to measure, its standard deviations."""
        exact = self._posterior("ar1")
        moving = [p.name for p in exact.prior.free if p.kind != "noise"]
        unknown = [name for name in moving if not _known_elsewhere(exact.parameters[name])]
        measured = [exact.parameters[n] for n in unknown if exact.parameters[n].kind in PHYSICAL]
        if not measured:
            raise InputError("The model fixes J1, J2 and Aex, so there is no precision to predict.")
        flaw = max(FLAW, self.setting("model_error", 0))
        deviations = {
            "sd_noise": self._deviations(LeastSquares(exact, unknown)),
            "sd_exact": self._deviations(LeastSquares(exact)),
            "sd_robust": self._deviations(LeastSquares(self._posterior("robust"))),
            "sd_flawed": self._deviations(
                LeastSquares(self._posterior("robust", model_error=flaw))
            ),
        }
        own = "sd_robust" if "model_error" in self.model.sample().noise.quantities else "sd_exact"
        prior = exact.prior.values(exact.prior.draw(np.random.default_rng(0), 4000))
        return {
            p.name: {"value": self.values[p.name], "sd": deviations[own][p.name]}
            | {key: column[p.name] for key, column in deviations.items()}
            | {"sd_prior": float(prior[p.name].std()), "unit": p.unit, "label": p.label}
            | {"kind": p.kind}
            for p in measured
        }

    def _posterior(self, noise: str, **amplitudes: float) -> Posterior:
        known = {"model": noise, "sigma": self.sigma * abs(self.scale), "rho": self.rho}
        model = self.model.with_settings(noise=known | amplitudes)
        return Posterior(model, observe(model, self._noiseless))

    def _deviations(self, problem: LeastSquares) -> dict[str, float]:
        """In each parameter's own unit, averaged over the model error that a fit would allow."""
        posterior, active = problem.posterior, problem.active
        amplitudes = [name for name in posterior.names if name in AMPLITUDES]
        planned = [self.values.get(n, self.setting(n, 0)) for n in posterior.names]
        points = np.tile(planned, (AMPLITUDE_LEVELS ** len(amplitudes), 1))
        levels = [_quantiles(posterior, name) for name in amplitudes]
        points[:, [posterior.names.index(name) for name in amplitudes]] = list(product(*levels))
        x = posterior.coordinates.from_points(points)
        covariances = problem.covariance(x)

        # A flawless curve bounds model error without making it zero. If l is the log evidence of
        # the noiseless curve, that of a noisy one averages l - ½ dl/dln(amplitude).
        (curve,) = posterior.curves.values()
        values = posterior.prior.values(points)
        level = curve(values)
        larger = {name: values[name] * np.exp(0.01) for name in AMPLITUDES if name in values}
        level -= (curve(values | larger) - level) / 0.01 / 2
        if not np.isfinite(level).all():
            raise SolverError("The solver failed at the planned values. Try another solver.")
        weights = softmax(level + np.linalg.slogdet(covariances)[1] / 2)

        moved = x[:1] + 1e-6 * np.eye(x.shape[1])[active]
        to_points = posterior.coordinates.to_points
        slopes = (to_points(moved)[0] - to_points(x[:1])[0])[:, active] / 1e-6
        variances = np.diag(slopes.T @ np.tensordot(weights, covariances, 1) @ slopes)
        return dict(zip(problem.names, np.sqrt(variances).tolist(), strict=True))

    @cached_property
    def _noiseless(self) -> Measurement:
        return self.measure(None)


def planned_values(model: Model, given: Mapping[str, float]) -> dict[str, float]:
    """Every parameter of the sample. A free transition stiffness is by default the layers' mean."""
    between = {
        name: p.prior
        for name, p in model.parameters.items()
        if isinstance(p.prior, Between) and name not in {*given, *model.nominal}
    }
    batch = model.complete({**given, **dict.fromkeys(between, 1.0)})[0]
    values = {name: float(batch[name][0]) for name in model.parameters}
    values |= {name: (values[p.first] + values[p.second]) / 2 for name, p in between.items()}
    for name, parameter in model.parameters.items():
        if not _allows(parameter.prior, values[name], values):
            raise InputError(
                f"The planned {name} is {values[name]:g}, but the model has it {parameter.prior}. "
                "Change one of the two.",
                f"nominal.{name}",
            )
    return values


def _allows(prior: Prior | None, value: float, values: Mapping[str, float]) -> bool:
    if isinstance(prior, Fixed):
        return value == prior.value
    if isinstance(prior, Between):
        return (value - values[prior.first]) * (value - values[prior.second]) <= 0
    return not isinstance(prior, Uniform | LogUniform) or prior.low <= value <= prior.high


def _known_elsewhere(parameter: Parameter) -> bool:
    return parameter.kind in ("Ms", "thickness") and isinstance(parameter.prior, Normal | Earlier)


def _quantiles(posterior: Posterior, name: str) -> Floats:
    draws = posterior.prior.draw(np.random.default_rng(0), 4000)[:, posterior.names.index(name)]
    return np.quantile(draws, (np.arange(AMPLITUDE_LEVELS) + 0.5) / AMPLITUDE_LEVELS)
