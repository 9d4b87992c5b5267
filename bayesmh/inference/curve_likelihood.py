"""The likelihood of one measured curve.

    moment = scale · M/Ms + slope · B + offset + drift · time + model error + noise

Every term but the noise is linear in its coefficient. Those with a normal prior are integrated
out exactly, so the sampler never sees them, and are drawn afterwards from their conditional.
"""

import math
from dataclasses import dataclass

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.inference import kernels
from bayesmh.inference.basis import Basis
from bayesmh.inference.observation import (
    BACKGROUND,
    Observation,
    measurement_parameters,
    relative_noise,
)
from bayesmh.inference.parameters import AMPLITUDES
from bayesmh.inference.priors import Fixed, Normal
from bayesmh.inference.sample_model import SampleModel, Values

OUTLIER_RATE = 0.01  # the prior chance that a point is a spike, anywhere in the signal's range
_CURVE, _DATA = 0, 1  # places in the basis


@dataclass(frozen=True)
class FittedCurve:
    """moment = film + background + model_error + noise, at the n points kept, for k draws."""

    field: Floats  # (n,)
    moment: Floats  # (n,)
    sigma: Floats  # (n,)
    scale: Floats  # (k,)
    film: Floats  # (k, n): scale times M/Ms
    background: Floats  # (k, n): slope, offset and drift
    model_error: Floats  # (k, n): zero unless the noise model has that term

    @property
    def standardized_residuals(self) -> Floats:
        total = np.median(self.film + self.background + self.model_error, axis=0)
        return (self.moment - total) / self.sigma


@dataclass(frozen=True)
class LinearFit:
    """The Gaussian posterior of the linear terms, for each of k parameter sets."""

    log_likelihood: Floats
    names: list[str]  # the instrument's terms; those of model error follow them
    vectors: Floats  # (k, terms + 1, basis): each term's column, and last what they must explain
    factor: Floats  # upper triangle: the Cholesky factor from `kernels.eliminate`
    curves: Floats
    sigma: Floats
    rho: Floats

    def root(self) -> Floats:
        """A square root of the coefficients' covariance."""
        return np.linalg.inv(np.triu(self.factor[:, :-1, :-1]))

    def coefficients(self, shock: Floats | float = 0.0) -> Floats:
        """The mean, about the priors' means; or a draw, given standard normal numbers."""
        return np.einsum("kab,kb->ka", self.root(), self.factor[:, :-1, -1] + shock)

    def residual(self, coefficients: Floats) -> Floats:
        """In the basis, after the first `coefficients.shape[1]` terms are taken out."""
        used = self.vectors[:, : coefficients.shape[1]]
        return self.vectors[:, -1] - np.einsum("ka,kab->kb", coefficients, used)


class CurveLikelihood:
    """Callable on parameter values. A linear term that is among them is not integrated out."""

    def __init__(self, sample: SampleModel, observation: Observation) -> None:
        self.sample = sample
        self.observation = observation
        self.parameters = measurement_parameters(sample, observation)
        self.uses = {p.name for p in (*sample.parameters, *self.parameters.values())}
        self.kept = ~observation.discounted
        data = observation.data
        self.field = data.field[self.kept]
        self.model_error = sample.noise.model_error(data.field)
        self._background = [q for q in BACKGROUND if self.parameters[q].prior != Fixed(0)]
        self.integrated = {
            q: prior
            for q in (*self._background, "scale")  # the scale last: `eliminate` relies on it
            if q in self.parameters and isinstance(prior := self.parameters[q].prior, Normal)
        }
        columns = [observation.background[q] for q in self._background]
        self._centres = [self.parameters[q].centre or 0.0 for q in self._background]
        centred = data.moment - sum(c * x for c, x in zip(self._centres, columns, strict=True))
        self.relative_noise = relative_noise(sample, data)
        error = self.model_error
        self._probes: Floats = error.fields if error else np.zeros(0)
        self.basis = Basis(
            np.array([centred, *columns])[:, self.kept],
            self.field,
            data.rows[self.kept],
            1 / self.relative_noise[self.kept],
            error.nodes if error else np.zeros(0),
        )
        self.outlier_density = math.log(OUTLIER_RATE / np.ptp(data.moment))
        self._constant = (~self.kept).sum() * self.outlier_density
        self._constant -= len(self.field) / 2 * math.log(2 * math.pi)
        self.tolerance = _interpolation_tolerance(observation)
        self._lay_out_fields()

    def __call__(self, values: Values) -> Floats:
        """The log-likelihood, (k,). NaN where the solver failed."""
        return self.solve(values).log_likelihood

    def solve(self, values: Values, tolerance: float | None = None) -> LinearFit:
        own, basis = self.sample.own, self.basis
        sigma = values[own("sigma")]
        rho = np.array(values[own("rho")]) if "rho" in self.parameters else np.zeros(len(sigma))
        curves, shapes, of_curve = self._curves(values, tolerance or self.tolerance)
        names = [q for q in self.integrated if own(q) not in values]
        scale = np.full(len(sigma), self.known_scale(values), dtype=float)

        vectors = np.zeros((len(sigma), len(names) + shapes.shape[1] + 1, basis.size))
        for term, q in enumerate(names):
            vectors[:, term, _CURVE if q == "scale" else 2 + self._background.index(q)] = 1
        vectors[:, len(names) : -1, basis.first_node :] = shapes
        vectors[:, len(names) : -1, _CURVE] = of_curve
        vectors[:, -1, _CURVE], vectors[:, -1, _DATA] = -scale, 1
        for j, (q, centre) in enumerate(zip(self._background, self._centres, strict=True)):
            vectors[:, -1, 2 + j] = centre - values.get(own(q), centre)

        gram = basis.gram(vectors, curves, self._place, self._weight, rho)
        gram /= (sigma**2)[:, None, None]
        failed = np.isnan(gram[:, -1, -1] + shapes.sum(axis=(1, 2)))
        precision = np.array([self.integrated[q].sd ** -2 for q in names], dtype=float)
        deviance = kernels.eliminate(
            gram, precision, scale, names.index("scale") if "scale" in names else -1
        )
        deviance += basis.log_det(rho) + 2 * len(self.field) * np.log(sigma)
        log_likelihood = np.where(failed, np.nan, self._constant - deviance / 2)
        return LinearFit(log_likelihood, names, vectors, gram, curves, sigma, rho)

    def known_scale(self, values: Values) -> Floats | float:
        """The film's moment; or its prior's mean, if it is integrated out."""
        own = self.sample.own
        if "area" in self.parameters:
            return values[own("area")] * self.sample.moment_per_area(values)
        return values[own("scale")] if own("scale") in values else self.integrated["scale"].mean

    def linear_terms(self, values: Values, rng: np.random.Generator | None) -> dict[str, Floats]:
        """The terms that were integrated out: a draw for each set, or without `rng` the mean."""
        fit = self.solve(values)
        shock = 0.0 if rng is None else rng.standard_normal(fit.factor[:, :-1, -1].shape)
        coefficients = fit.coefficients(shock)
        return {
            self.sample.own(q): self.integrated[q].mean + coefficients[:, term]
            for term, q in enumerate(fit.names)
        }

    def whitened(self, values: Values) -> Floats:
        """Residuals whose squares add up to χ², the linear terms at their best: for least squares.

        The first `len(self.field)` belong to the points, and the rest to the linear terms' priors.
        """
        fit = self.solve(values, tolerance=self.tolerance / 30)  # they will be differentiated
        coefficients = fit.coefficients()
        residual = self.basis.expand(fit.residual(coefficients), self._at_data(fit))
        instrument = len(fit.names)
        widths = np.empty_like(coefficients)
        widths[:, :instrument] = [self.integrated[q].sd for q in fit.names]
        widths[:, instrument:] = np.abs(self._first_scale(fit, values))[:, None] + 1e-100
        points = self.basis.whiten(residual, fit.rho) / fit.sigma[:, None]
        return np.hstack([points, coefficients / widths])

    def decompose(self, values: Values, rng: np.random.Generator) -> FittedCurve:
        """The parts of the signal, with the linear terms drawn for each parameter set."""
        fit = self.solve(values)
        coefficients = fit.coefficients(rng.standard_normal(fit.factor[:, :-1, -1].shape))
        m, weight, data = self._at_data(fit), self.basis.weight, self.observation.data
        without_error = fit.residual(coefficients[:, : len(fit.names)])
        misfit = self.basis.expand(without_error, m) / weight
        noise = self.basis.expand(fit.residual(coefficients), m) / weight
        scale = -without_error[:, _CURVE]
        film = scale[:, None] * m / weight
        return FittedCurve(
            field=self.field,
            moment=data.moment[self.kept],
            sigma=np.median(fit.sigma) / weight,
            scale=scale,
            film=film,
            background=data.moment[self.kept] - misfit - film,
            model_error=misfit - noise,
        )

    def flawed_curve(self, values: Values, rng: np.random.Generator) -> Floats:
        """M/Ms at the kept points, with model error drawn from its prior."""
        fit = self.solve(values)
        shapes = fit.vectors[:, len(fit.names) : -1]
        flawed = np.einsum("ka,kab->kb", rng.standard_normal(shapes.shape[:2]), shapes)
        flawed[:, _CURVE] += 1
        return self.basis.expand(flawed, self._at_data(fit)) / self.basis.weight

    def pointwise(self, values: Values) -> Floats:
        """log p(y_i | all other points, values), (k, points).

        With C the covariance that includes every linear term, g = C⁻¹ r and c = diag C⁻¹, point i
        is normal about its prediction with variance 1/c_i, and misses it by g_i/c_i.
        """
        fit = self.solve(values)
        m, variance = self._at_data(fit), (fit.sigma**2)[:, None]
        residual = self.basis.expand(fit.residual(fit.coefficients()), m)
        g, c = self.basis.precision(residual, fit.rho)
        factor = fit.vectors[:, :-1].transpose(0, 2, 1) @ fit.root()
        c = np.maximum(c - self.basis.leverage(factor, m, fit.rho) / variance, 1e-12) / variance
        density = np.full((len(m), len(self.kept)), self.outlier_density)
        density[:, self.kept] = 0.5 * (
            np.log(c * (self.basis.weight**2 / (2 * math.pi))) - (g / variance) ** 2 / c
        )
        return density

    def _first_scale(self, fit: LinearFit, values: Values) -> Floats:
        """The scale before model error is allowed for, to which that error is relative."""
        scale = np.full(len(fit.sigma), self.known_scale(values), dtype=float)
        if "scale" in fit.names:
            at = fit.names.index("scale")
            scale += fit.factor[:, at, -1] / fit.factor[:, at, at]
        return scale

    def _at_data(self, fit: LinearFit) -> Floats:
        return fit.curves[:, self._place] * self._weight

    def _lay_out_fields(self) -> None:
        """Each distinct |B| is solved once, unless a fitted field offset moves the fields."""
        offset, n = self.parameters["field_offset"], len(self.field)
        self._fields_move = offset.is_free
        if self._fields_move:
            self._fields, places = np.r_[self.field, self._probes], np.arange(n + len(self._probes))
            self._weight = self.basis.weight
        else:
            true_field = self.field - (offset.centre or 0.0)
            sizes = np.r_[np.abs(true_field), self._probes]
            self._fields, places = np.unique(sizes, return_inverse=True)
            self._weight = np.where(true_field < 0, -1, 1) * self.basis.weight
        self._place, self._probe_place = places[:n].astype(np.int64), places[n:]

    def _curves(self, values: Values, tolerance: float) -> tuple[Floats, ...]:
        """M/Ms at `_fields`, and the two parts of the shapes of model error."""
        sample, fields = self.sample, self._fields
        J1, J2 = values[sample.own("J1")], values[sample.own("J2")]
        if self._fields_move:
            fields = np.tile(fields, (len(J1), 1))
            fields[:, : len(self.field)] -= values[sample.own("field_offset")][:, None]
        curve = sample.dense_curve(values, fields, tolerance)
        curves = np.ascontiguousarray(curve.magnetization)
        if self.model_error is None:
            return curves, np.zeros((len(curves), 0, 0)), np.zeros((len(curves), 0))
        moment = 1e4 * sample.moment_per_area(values)  # emu/cm² to the solvers' MA/m nm
        strength = np.hypot(J1, J2)
        at = self._probe_place
        amplitudes = (values[sample.own(quantity)] for quantity in AMPLITUDES)
        return curves, *self.model_error.shapes(
            curves[:, at], curve.cos_delta[:, at], strength / moment, *amplitudes
        )


def _interpolation_tolerance(observation: Observation) -> float:
    """An error in M/Ms that the noise hides, even if it has one sign over the whole curve."""
    data = observation.data
    scatter = np.median(np.abs(np.diff(data.moment[np.argsort(data.field)], n=2))) / 1.65
    film = 3 * observation.span  # about the film's moment, which is not yet known
    return float(np.clip(scatter / film * min(0.02, 0.5 / math.sqrt(len(data))), 1e-7, 3e-5))
