"""The likelihood of one measured curve.

    moment = scale · M/Ms + slope · B + offset + drift · time + substrate + model error + noise

Every term but the noise is linear in its coefficient. Those with a normal prior are integrated
out exactly, so the sampler never sees them, and are drawn afterwards from their conditional.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood import kernels
from bayesmh.likelihood.basis import Basis
from bayesmh.likelihood.blank import BlankLikelihood
from bayesmh.likelihood.observation import Observation, measurement_parameters, relative_noise
from bayesmh.magnetometer.instrument import BLANK_RATIO, background_columns
from bayesmh.magnetometer.paramagnet import PARAMAGNET, SPIN, spin_weights
from bayesmh.model.experiment import Experiment
from bayesmh.parameters.parameter import Values
from bayesmh.parameters.priors import Fixed, Normal, Tied
from bayesmh.parameters.quantity import Quantity
from bayesmh.solvers.base import Curve, Folded

OUTLIER_RATE = 0.01  # the prior chance that a point is a spike, anywhere in the signal's range
_CURVE, _DATA = 0, 1  # places in the basis
Solved = dict[bytes, tuple[Floats, Floats]]  # the solver's rows, by the values that shaped them


@dataclass(frozen=True)
class FittedCurve:
    """moment = film + background + model_error + noise, at the n points kept, for k draws."""

    field: Floats  # (n,)
    moment: Floats  # (n,)
    sigma: Floats  # (n,)
    scale: Floats  # (k,)
    film: Floats  # (k, n): scale times M/Ms
    background: Floats  # (k, n): slope, offset, drift, and the substrate's paramagnet and strays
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
    in_blank: Floats | None  # the blank's whitened counterparts of `vectors`

    def root(self) -> Floats:
        """A square root of the coefficients' covariance."""
        return np.linalg.inv(np.triu(self.factor[:, :-1, :-1]))

    def coefficients(self, rng: np.random.Generator | None = None) -> Floats:
        """A draw, or without `rng` the mean; both about the priors' means."""
        centre = self.factor[:, :-1, -1]
        shock = 0.0 if rng is None else rng.standard_normal(centre.shape)
        return np.einsum("kab,kb->ka", self.root(), centre + shock)

    def residual(self, coefficients: Floats) -> Floats:
        """In the basis, after the first `coefficients.shape[1]` terms are taken out."""
        used = self.vectors[:, : coefficients.shape[1]]
        return self.vectors[:, -1] - np.einsum("ka,kab->kb", coefficients, used)

    def blank_residual(self, coefficients: Floats) -> Floats:
        """Numbers whose squares add up to the blank's χ²; none, without a blank."""
        if self.in_blank is None:
            return np.zeros((len(coefficients), 0))
        return self.in_blank[:, -1] - np.einsum("ka,kab->kb", coefficients, self.in_blank[:, :-1])


class CurveLikelihood:
    """Callable on parameter values. A linear term that is among them is not integrated out."""

    def __init__(self, experiment: Experiment, observation: Observation) -> None:
        self.experiment, self.sample, self.own = experiment, experiment.sample, experiment.own
        self.observation = observation
        self.parameters = measurement_parameters(experiment, observation)
        self.uses = {p.name for p in (*experiment.parameters, *self.parameters.values())}
        shaping = (*experiment.parameters, self.parameters["field_offset"])
        self.shaping = [p.name for p in shaping if p.is_free]
        self.kept = ~observation.discounted
        data = observation.data
        self.field = data.field[self.kept]
        self.model_error = experiment.noise.model_error(data.field)
        if self.model_error and not self.sample.is_planar:
            self.model_error.refine()
            for pattern in _patterns(experiment, observation):
                self.model_error.include(pattern)
        substrate = observation.substrate
        self.background = background_columns(data) | substrate.linear_columns(data.field)
        self._background = [q for q in self.background if self.parameters[q].prior != Fixed(0)]
        self.integrated = {
            q: prior
            for q in (*self._background, "scale")  # the scale last: `eliminate` relies on it
            if q in self.parameters and isinstance(prior := self.parameters[q].prior, Normal)
        }
        columns = [self.background[q] for q in self._background]
        self._centres = [self.parameters[q].centre or 0.0 for q in self._background]
        centred = data.moment - sum(c * x for c, x in zip(self._centres, columns, strict=True))
        self._ions = substrate.ion_columns(experiment, data.field)
        self._ion_places = slice(2 + len(columns), 2 + len(columns) + len(self._ions))
        columns += list(self._ions)
        columns += list(self.model_error.columns) if self.model_error else []
        self.relative_noise = relative_noise(experiment, data)
        self.basis = Basis(
            np.array([centred, *columns])[:, self.kept],
            self.field,
            data.rows[self.kept],
            1 / self.relative_noise[self.kept],
            self.model_error,
        )
        self.outlier_density = math.log(OUTLIER_RATE / np.ptp(data.moment[observation.sound]))
        self._constant = (~self.kept).sum() * self.outlier_density
        self._constant -= len(self.field) / 2 * math.log(2 * math.pi)
        self._blank = None
        if blank := substrate.blank:
            centres = dict(zip(self._background, self._centres, strict=True))
            ions = substrate.ion_columns(experiment, blank.data.field)
            self._blank = BlankLikelihood(blank, centres, ions)
            self._constant += blank.log_normalisation
        self.tolerance = _interpolation_tolerance(observation)
        self._lay_out_path()

    def __call__(self, values: Values, solved: Solved | None = None) -> Floats:
        """The log-likelihood, (k,). NaN where the solver failed."""
        return self.solve(values, solved=solved).log_likelihood

    def solve(
        self, values: Values, tolerance: float | None = None, solved: Solved | None = None
    ) -> LinearFit:
        own, basis = self.own, self.basis
        sigma = values[own("sigma")]
        rho = np.array(values[own("rho")]) if "rho" in self.parameters else np.zeros(len(sigma))
        curves, shapes, of_curve = self._curves(values, tolerance or self.tolerance, solved)
        names = [q for q in self.integrated if own(q) not in values]
        scale = np.full(len(sigma), self.known_scale(values), dtype=float)

        vectors = np.zeros((len(sigma), len(names) + shapes.shape[1] + 1, basis.size))
        for term, q in enumerate(names):
            vectors[:, term, _CURVE if q == "scale" else 2 + self._background.index(q)] = 1
        vectors[:, len(names) : -1, basis.size - shapes.shape[2] :] = shapes
        vectors[:, len(names) : -1, _CURVE] = of_curve
        vectors[:, -1, _CURVE], vectors[:, -1, _DATA] = -scale, 1
        for j, (q, centre) in enumerate(zip(self._background, self._centres, strict=True)):
            vectors[:, -1, 2 + j] = centre - values.get(own(q), centre)
        if len(self._ions):  # a share of the film's moment, so it goes wherever the scale does
            ions = self._ion_weights(values)
            vectors[:, -1, self._ion_places] = -scale[:, None] * ions
            if "scale" in names:
                vectors[:, names.index("scale"), self._ion_places] = ions

        gram = basis.gram(vectors, curves, self._place, self._weight, rho)
        gram /= (sigma**2)[:, None, None]
        in_blank = None
        if self._blank:
            in_blank = self._blank.whitened(vectors, values[own(BLANK_RATIO.name)])
            gram += in_blank @ in_blank.transpose(0, 2, 1)
        failed = np.isnan(gram[:, -1, -1] + shapes.sum(axis=(1, 2)))
        precision = np.array([self.integrated[q].sd ** -2 for q in names], dtype=float)
        deviance = kernels.eliminate(
            gram, precision, scale, names.index("scale") if "scale" in names else -1
        )
        deviance += basis.log_det(rho) + 2 * len(self.field) * np.log(sigma)
        log_likelihood = np.where(failed, np.nan, self._constant - deviance / 2)
        return LinearFit(log_likelihood, names, vectors, gram, curves, sigma, rho, in_blank)

    def paramagnet(self, values: Values) -> Floats | float:
        """The substrate's ions at every point, as a share of the film's moment."""
        return self._ion_weights(values) @ self._ions if len(self._ions) else 0.0

    def known_scale(self, values: Values) -> Floats | float:
        """The film's moment; or its prior's mean, if it is integrated out."""
        own = self.own
        if "area" in self.parameters:
            return values[own("area")] * self.sample.moment_per_area(values)
        return values[own("scale")] if own("scale") in values else self._mean("scale", values)

    def linear_terms(self, values: Values, rng: np.random.Generator | None) -> dict[str, Floats]:
        """The terms that were integrated out: a draw for each set, or without `rng` the mean."""
        fit = self.solve(values)
        coefficients = fit.coefficients(rng)
        return {
            self.own(q): self._mean(q, values) + coefficients[:, term]
            for term, q in enumerate(fit.names)
        }

    def whitened(self, values: Values) -> Floats:
        """Residuals whose squares add up to χ², the linear terms at their best: for least squares.

        The first `len(self.field)` belong to the points, and the rest to priors and any blank.
        """
        fit = self.solve(values, tolerance=self.tolerance / 30)  # they will be differentiated
        coefficients = fit.coefficients()
        residual = self.basis.expand(fit.residual(coefficients), self._at_data(fit))
        instrument = len(fit.names)
        widths = np.empty_like(coefficients)
        widths[:, :instrument] = [self.integrated[q].sd for q in fit.names]
        widths[:, instrument:] = np.abs(self._first_scale(fit, values))[:, None] + 1e-100
        points = self.basis.whiten(residual, fit.rho) / fit.sigma[:, None]
        return np.hstack([points, coefficients / widths, fit.blank_residual(coefficients)])

    def decompose(self, values: Values, rng: np.random.Generator | None) -> FittedCurve:
        """The parts of the signal, with each set's linear terms drawn, or else at their means."""
        fit = self.solve(values)
        coefficients = fit.coefficients(rng)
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

    def _mean(self, quantity: str, values: Values) -> Floats | float:
        prior = self.integrated[quantity]
        return values[prior.to] if isinstance(prior, Tied) else prior.mean

    def _first_scale(self, fit: LinearFit, values: Values) -> Floats:
        """The scale before model error is allowed for, to which that error is relative."""
        scale = np.full(len(fit.sigma), self.known_scale(values), dtype=float)
        if "scale" in fit.names:
            at = fit.names.index("scale")
            scale += fit.factor[:, at, -1] / fit.factor[:, at, at]
        return scale

    def _ion_weights(self, values: Values) -> Floats:
        share, spin = values[self.own(PARAMAGNET.name)], values[self.own(SPIN.name)]
        return share[:, None] * spin_weights(spin)

    def _at_data(self, fit: LinearFit) -> Floats:
        return fit.curves[:, self._place] * self._weight

    def _lay_out_path(self) -> None:
        """The points and then the probes, folded by the solver unless a field offset is fitted."""
        offset, n = self.parameters["field_offset"], len(self.field)
        probes = self.model_error.probes if self.model_error else ()
        geometry, rows = self.experiment.geometry, self.observation.data.rows[self.kept]
        field, place = self.field, np.arange(n)
        if geometry.has_history:
            field, place = self.observation.course.through(rows, field)
        self._measured = len(field)
        place = np.r_[place, len(field) + np.arange(len(probes))]
        field = np.r_[field - (0 if offset.is_free else offset.centre or 0), probes]
        path = geometry.path(field, {})
        folded = Folded.whole(path) if offset.is_free else self.sample.fold(path)
        folded = Folded(folded.path, folded.place[place], folded.sign[place])
        self._fields, self._weight = folded.path.field, folded.sign[:n] * self.basis.weight
        self._place, self._probe_place = folded.place[:n], folded.place[n:]

    def _signal(self, values: Values, tolerance: float) -> Curve:
        path = self.experiment.geometry.path(self._fields, values)
        if (offset := self.parameters["field_offset"]).is_free:
            moves = np.arange(len(path.field)) < self._measured
            path = replace(path, field=path.field - np.outer(values[offset.name], moves))
        return self.sample.signal(values, path, tolerance)

    def _recalled(self, values: Values, tolerance: float, solved: Solved) -> Curve:
        """`_signal`, from `solved` if that has every row. The rest of it is then forgotten."""
        columns = [np.zeros_like(values[self.own("sigma")]), *(values[n] for n in self.shaping)]
        keys = [row.tobytes() for row in np.column_stack(columns)]
        if all(key in solved for key in keys):
            for key in solved.keys() - set(keys):
                del solved[key]
            return Curve(*(np.array([solved[key][part] for key in keys]) for part in (0, 1)))
        curve = self._signal(values, tolerance)
        rows = zip(curve.magnetization, curve.cos_delta, strict=True)
        solved.update(zip(keys, rows, strict=True))
        return curve

    def _curves(
        self, values: Values, tolerance: float, solved: Solved | None
    ) -> tuple[Floats, ...]:
        """The signal along the folded path, and the two parts of the shapes of model error."""
        if solved is None:
            curve = self._signal(values, tolerance)
        else:
            curve = self._recalled(values, tolerance, solved)
        curves = np.ascontiguousarray(curve.magnetization)
        if self.model_error is None:
            return curves, np.zeros((len(curves), 0, 0)), np.zeros((len(curves), 0))

        def value(quantity: Quantity) -> Floats:
            owner = self.experiment if quantity.name in self.parameters else self.sample
            return values[owner.own(quantity.name)]

        probed = Curve(curves[:, self._probe_place], curve.cos_delta[:, self._probe_place])
        moment = 1e4 * self.sample.moment_per_area(values)  # emu/cm² to the solvers' MA/m nm
        return curves, *self.model_error(probed, value, moment)


def _patterns(experiment: Experiment, observation: Observation) -> Iterator[Floats]:
    """What a model's error may go with, besides the sign of the field."""
    data = observation.data
    if experiment.sample.stack.biased:
        yield np.ones(len(data))
    field, place = observation.course.through(data.rows, data.field)
    way = np.sign(np.gradient(field))[place]  # an instrument's lag goes with it, as hysteresis does
    if abs(way.mean()) < 0.8:
        yield way


def _interpolation_tolerance(observation: Observation) -> float:
    """An error in M/Ms that the noise hides, even if it has one sign over the whole curve."""
    data, sound = observation.data, observation.sound
    field, moment = data.field[sound], data.moment[sound]
    scatter = np.median(np.abs(np.diff(moment[np.argsort(field)], n=2))) / 1.65
    film = 3 * observation.span  # about the film's moment, which is not yet known
    return float(np.clip(scatter / film * min(0.02, 0.5 / math.sqrt(len(field))), 1e-7, 3e-5))
