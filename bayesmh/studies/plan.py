"""A planned measurement: its curves, and the fits of them whose precision is predicted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.likelihood.observation import Observation, observe
from bayesmh.likelihood.posterior import Posterior
from bayesmh.magnetometer.instrument import COMMON_SCALE
from bayesmh.magnetometer.paramagnet import PARAMAGNET, SPIN, USUAL_SPIN, bends
from bayesmh.measurement import Measurement
from bayesmh.model.experiment import Experiment
from bayesmh.model.model import Model
from bayesmh.model.simulate import simulate
from bayesmh.parameters.parameter import Parameter, Values
from bayesmh.parameters.priors import (
    Between,
    Earlier,
    Fixed,
    LogUniform,
    Normal,
    Prior,
    Shrunk,
    Uniform,
)
from bayesmh.parameters.quantity import PHYSICAL
from bayesmh.physics.terms.coupling import DJ1
from bayesmh.studies.jumps import Jump, clear_of, find_jumps
from bayesmh.studies.precision import predict_deviations
from bayesmh.studies.unmeasured import DEFAULT_SIGMA, Fields, fields_of, middle

# By model format, about the `model_error` that a measured Co/Ru-Fe/Co curve shows.
FLAW = {1: 0.003, 2: 0.001}
COLD_SHARE = 0.1  # the paramagnet of a cold substrate, if the model states none


@dataclass(frozen=True)
class Plan:
    model: Model
    field: Fields
    values: dict[str, float]  # of every parameter of the samples, and of the fields' directions
    sigma: float | None = None  # as a share of the saturated moment; None: each curve's own
    rho: float | None = None
    noise_factor: float = 1.0  # the same noise is a larger share of a thinner film's moment

    @cached_property
    def curves(self) -> dict[str, "PlannedCurve"]:
        fields = fields_of(self.model, self.field)
        return {n: PlannedCurve(self, e, fields[n]) for n, e in self.model.experiments.items()}

    @property
    def first(self) -> "PlannedCurve":
        return next(iter(self.curves.values()))

    @property
    def reported_level(self) -> str:
        """Which of the predictions the model's own fit would report."""
        is_robust = any(curve.allows_flaws for curve in self.curves.values())
        return "sd_robust" if is_robust else "sd_exact"

    def measure(self, seed: int) -> dict[str, Measurement]:
        return {n: c.measure(c.field, seed + i) for i, (n, c) in enumerate(self.curves.items())}

    def predict(self) -> dict[str, dict[str, Any]]:
        """For each parameter that the curves are to measure, its standard deviations."""
        exact, robust = self._posterior(is_exact=True), self._posterior(is_exact=False)
        known = [p.name for p in exact.prior.free if _known_elsewhere(p)]
        measured = [p for p in exact.prior.free if p.kind in PHYSICAL and p.name not in known]
        if not measured:
            raise InputError(
                "The model fixes every coupling, stiffness and anisotropy, so there is no "
                "precision to predict. Give one of them a range."
            )
        uneven = replace(self, values=self.values | self._unevenness(robust))
        levels = {
            "sd_noise": self._deviations(exact, held=known),
            "sd_exact": self._deviations(exact),
            "sd_robust": self._deviations(robust),
            "sd_flawed": uneven._deviations(uneven._posterior(is_exact=False, is_flawed=True)),
        }
        fitted = robust if self.reported_level == "sd_robust" else exact
        prior = fitted.prior.values(fitted.prior.draw(np.random.default_rng(0), 4000))
        return {
            p.name: {"value": self.values[p.name], "sd": levels[self.reported_level][p.name]}
            | {key: column[p.name] for key, column in levels.items()}
            | {"sd_prior": float(prior[p.name].std()), "unit": p.unit, "label": p.label}
            | {"kind": p.kind}
            for p in measured
        }

    def deviations(self, follows_ridges: bool = True) -> dict[str, float]:
        """Only those that the model's own fit would report."""
        posterior = self._posterior(is_exact=self.reported_level == "sd_exact")
        return self._deviations(posterior, follows_ridges=follows_ridges)

    def _deviations(self, posterior: Posterior, **options: Any) -> dict[str, float]:
        planned = dict(self.values)
        for curve in self.curves.values():
            planned |= curve.settings
        planned |= {p.name: 1.0 for p in posterior.prior.free if p.quantity is COMMON_SCALE}
        jumps = [jump for curve in self.curves.values() for jump in curve.jumps]
        return predict_deviations(posterior, planned, jumps, **options)

    def _unevenness(self, robust: Posterior) -> dict[str, float]:
        """A dJ1 like that of measured films, wherever the fit allows one and none is planned."""
        return {
            p.name: p.prior.share * math.hypot(*(self.values[name] for name in p.prior.of))
            for p in robust.prior.free
            if p.quantity is DJ1 and isinstance(p.prior, Shrunk) and not self.values[p.name]
        }

    def _posterior(self, is_exact: bool, is_flawed: bool = False) -> Posterior:
        """Of the noiseless curves, with the noise known."""
        changes = {name: curve.tables(is_exact, is_flawed) for name, curve in self.curves.items()}
        model = self.model.with_each(changes)
        noiseless = {name: curve.noiseless for name, curve in self.curves.items()}
        return Posterior(model, _calibrated_alike(model, observe(model, noiseless, screens=False)))


@dataclass(frozen=True)
class PlannedCurve:
    plan: Plan
    experiment: Experiment
    field: Floats

    @cached_property
    def scale(self) -> float:
        """The saturated moment, in the unit of the model's own instrument and noise settings."""
        if "area" in self.experiment.given:
            return self._setting("area", 1) * self.moment_per_area
        return self._setting("scale", 1)

    @property
    def sigma(self) -> float:
        """As a share of the saturated moment."""
        share, given = self.plan.sigma, self.experiment.given
        # Without the scale, the unit of the model's sigma is not known.
        if share is None and "sigma" in given and self.experiment.sets_scale:
            share = (given["sigma"].centre or 0) / abs(self.scale) or None
        return (DEFAULT_SIGMA if share is None else share) * self.plan.noise_factor

    @property
    def rho(self) -> float:
        stated = self.experiment.given.get("rho")
        return ((stated and stated.centre) or 0.0) if self.plan.rho is None else self.plan.rho

    @property
    def allows_flaws(self) -> bool:
        return self.experiment.noise.model_error(self.used.field) is not None

    @property
    def moment_per_area(self) -> float:
        return float(self.experiment.sample.moment_per_area(self._batch)[0])

    @property
    def saturation_field(self) -> float:
        return float(self.experiment.saturation_field(self._batch)[0])

    @property
    def direction(self) -> dict[str, float]:
        path = self.experiment.geometry.path(self.field, self._batch)
        return {"tilt": float(np.mean(path.tilt)), "azimuth": float(np.mean(path.azimuth))}

    @cached_property
    def used(self) -> Measurement:
        """The noiseless points within the model's window."""
        table = self.experiment.data
        return self._sweep.select(table.min_field, table.max_field)

    @property
    def is_flat(self) -> bool:
        """An isotropic film that is saturated throughout still changes sign with the field."""
        film = self.plan.model.magnetization(self.field, self.experiment.name, **self.plan.values)
        shape = np.abs(film) if self.experiment.sample.is_planar else film
        return bool(film.size > 1 and np.ptp(shape) < 1e-7)

    @property
    def settings(self) -> dict[str, float]:
        """The planned values of its instrument's parameters."""
        given = {q: self._setting(q, 0) for q, p in self.experiment.given.items()}
        return {self.experiment.own(q): value for q, value in (given | self._substrate).items()}

    @cached_property
    def jumps(self) -> list[Jump]:
        if self.experiment.sample.is_planar:  # where J2 < 0 makes one, dJ1 rounds it
            return []
        field = self.field - self._setting("field_offset", 0)
        return find_jumps(self.experiment, self._batch, field, self.used.rows)

    @cached_property
    def noiseless(self) -> Measurement:
        if not self.jumps:
            return self._sweep
        offset = self._setting("field_offset", 0)
        return self.measure(clear_of(self.jumps, self.field - offset) + offset, None)

    def tables(self, is_exact: bool, is_flawed: bool) -> dict[str, Any]:
        """Its settings for a fit that knows the planned noise."""
        inexact = self.experiment.noise.name if self.allows_flaws else "robust"
        noise = {"model": "ar1" if is_exact else inexact, "sigma": self.sigma * abs(self.scale)}
        if is_flawed:
            usual = FLAW[self.plan.model.format]
            noise["model_error"] = max(usual, self._setting("model_error", 0))
        # Only robust noise has a jump_spread by default.
        rounding = {
            p.quantity.key: self.plan.values[p.name]
            for p in self.experiment.geometry.parameters
            if is_exact and p.is_default and self.plan.values[p.name]
        }
        return {"noise": noise | {"rho": self.rho}, "data": rounding}

    def measure(self, field: Floats, seed: int | None) -> Measurement:
        """A simulated curve, which has no noise if there is no seed."""
        curve = simulate(
            self.plan.model,
            field - self._setting("field_offset", 0),
            sigma=0 if seed is None else self.sigma * abs(self.scale),
            rho=self.rho,
            scale=self.scale,
            slope=self._setting("slope", 0),
            offset=self._setting("offset", 0),
            seed=seed or 0,
            sample=self.experiment.name,
            temperature=None,
            **self._substrate,
            **self.plan.values,
        )
        return Measurement(field, curve.moment, moment_unit="emu", name=curve.name)

    @cached_property
    def _sweep(self) -> Measurement:
        return self.measure(self.field, None)

    @cached_property
    def _batch(self) -> Values:
        return self.plan.model.complete(self.plan.values, self.experiment.name)[0]

    @property
    def _substrate(self) -> dict[str, float]:
        """The planned paramagnet."""
        is_cold = self.plan.model.format > 1 and bends(self.field, self.experiment.data.temperature)
        return {
            PARAMAGNET.name: self._setting(PARAMAGNET.name, COLD_SHARE if is_cold else 0),
            SPIN.name: self._setting(SPIN.name, USUAL_SPIN),
        }

    def _setting(self, quantity: str, default: float) -> float:
        return middle(self.plan.model, self.experiment, quantity, default)


def planned_values(model: Model, given: Mapping[str, float]) -> dict[str, float]:
    """Every parameter of the model. A free transition stiffness is by default the layers' mean."""
    between = {
        name: p.prior
        for name, p in model.parameters.items()
        if isinstance(p.prior, Between) and name not in {*given, *model.nominal}
    }
    batch: dict[str, Floats] = {}
    for curve in model.experiments:
        batch |= model.complete({**given, **dict.fromkeys(between, 1.0)}, curve)[0]
    values = {name: float(batch[name][0]) for name in model.parameters}
    values |= {name: (values[p.first] + values[p.second]) / 2 for name, p in between.items()}
    for name, parameter in model.parameters.items():
        is_sharp = parameter.quantity.rounds_jumps and parameter.is_default and not values[name]
        if not (is_sharp or _allows(parameter.prior, values[name], values)):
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


def _calibrated_alike(model: Model, seen: dict[str, Observation]) -> dict[str, Observation]:
    """A fit ties the free scales of a sample's curves of one component. All are planned at 1."""
    kinds = {
        name: (each.sample.name, each.geometry.component)
        for name, each in model.experiments.items()
        if not each.sets_scale
    }
    tied = [name for name, kind in kinds.items() if list(kinds.values()).count(kind) > 1]
    return seen | {name: replace(seen[name], common_scale=1.0) for name in tied}
