"""A planned measurement, and the precision that its Fisher information predicts.

At the planned values, with r the residuals in units of the noise once scale, slope and offset
have adjusted, the covariance of the parameters is

    (∂rᵀ ∂r + the priors' precision)⁻¹
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import softmax

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.inference.assessment.reference import Optimum
from bayesmh.inference.least_squares import LeastSquares
from bayesmh.inference.model import Model
from bayesmh.inference.observation import observe
from bayesmh.inference.parameters import PHYSICAL, Parameter
from bayesmh.inference.posterior import Posterior
from bayesmh.inference.priors import Between, Earlier, Fixed, LogUniform, Normal, Prior, Uniform
from bayesmh.inference.simulate import simulate
from bayesmh.measurement import Measurement

ERROR_SIZES = 12  # quantiles of the prior on the size of model error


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
        return replace(curve, field=self.field, layout=None)  # type: ignore[arg-type]

    def predict(self) -> dict[str, dict[str, Any]]:
        """For each parameter that the curve is to measure, its standard deviations."""
        exact = self._posterior("ar1")
        moving = [p.name for p in exact.prior.free if p.kind != "noise"]
        unknown = [name for name in moving if not _known_elsewhere(exact.parameters[name])]
        measured = [exact.parameters[n] for n in unknown if exact.parameters[n].kind in PHYSICAL]
        if not measured:
            raise InputError("The model fixes J1, J2 and Aex, so there is no precision to predict.")
        x = self._coordinates(exact)
        deviations = {
            "sd_noise": Optimum(LeastSquares(exact, unknown), x).deviations(),
            "sd_exact": Optimum(LeastSquares(exact), x).deviations(),
        }
        deviations["sd_robust"], deviations["sd_flawed"] = self._with_model_error()
        own = "sd_robust" if "model_error" in self.model.sample().noise.quantities else "sd_exact"
        prior = exact.prior.values(exact.prior.draw(np.random.default_rng(0), 4000))
        return {
            p.name: {"value": self.values[p.name], "sd": deviations[own][p.name]}
            | {key: column[p.name] for key, column in deviations.items()}
            | {"sd_prior": float(prior[p.name].std()), "unit": p.unit, "label": p.label}
            | {"kind": p.kind}
            for p in measured
        }

    def _with_model_error(self) -> tuple[dict[str, float], dict[str, float]]:
        """Under robust noise: for a flawless sample, and for one with the prior's median flaws.

        A flawless curve bounds the size ε of model error without making it zero. If l is the log
        evidence of the noiseless curve at each ε, that of a noisy one averages l - ½ dl/dln ε.
        """
        posterior = self._posterior("robust")
        problem = LeastSquares(posterior)
        sizes = _quantiles(posterior.parameters["model_error"].prior)
        x = np.vstack([self._coordinates(posterior, model_error=size) for size in sizes])
        found = [Optimum(problem, point[None]).deviations() for point in x]
        weights = np.ones(1)
        if len(sizes) > 1:
            level = posterior.log_likelihood(posterior.coordinates.to_points(x)[0])
            level += np.linalg.slogdet(problem.covariance(x))[1] / 2
            weights = softmax(level - np.gradient(level, np.log(sizes)) / 2)
        flawless = {n: float(weights @ [sd[n] ** 2 for sd in found]) ** 0.5 for n in problem.names}
        middle = self._coordinates(posterior, model_error=float(np.median(sizes)))
        return flawless, Optimum(problem, middle).deviations()

    def _posterior(self, noise: str) -> Posterior:
        known = {"model": noise, "sigma": self.sigma * abs(self.scale), "rho": self.rho}
        model = self.model.with_settings(noise=known)
        return Posterior(model, observe(model, self.measure(None)))

    def _coordinates(self, posterior: Posterior, **noise: float) -> Floats:
        values = self.values | noise
        point = [values[n] if n in values else self.setting(n, 0) for n in posterior.names]
        return posterior.coordinates.from_points(np.array([point]))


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


def _quantiles(prior: Prior | None) -> Floats:
    if isinstance(prior, Fixed):
        return np.array([prior.value])
    if not isinstance(prior, Uniform | LogUniform | Normal):
        raise InputError("A design needs a number or a range for model_error.", "noise.model_error")
    levels = (np.arange(ERROR_SIZES) + 0.5) / ERROR_SIZES
    return np.quantile(prior.draw(np.random.default_rng(0), 20_000), levels)
