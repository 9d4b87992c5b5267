"""The posterior's width for noiseless planned curves, without sampling it.

With r the residuals in units of the noise once scale, slope and offset have adjusted, a linearised
fit has the covariance (∂rᵀ ∂r + the priors' precision)⁻¹. One such fit would be too hopeful:

- A curve has no slope in dJ1 at zero, nor in an angle at a symmetry.
- A poorly measured stiffness lies along a bent ridge, which only its prior ends.
- A real fit does not know the amplitudes of model error.

So these are scanned. At each of their values the others are refitted and linearised, and the
results are weighted by their evidence.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.special import softmax

from bayesmh.arrays import Floats
from bayesmh.errors import SolverError
from bayesmh.likelihood.least_squares import LeastSquares
from bayesmh.likelihood.posterior import Posterior
from bayesmh.parameters.parameter import Parameter
from bayesmh.parameters.priors import LogUniform, Uniform
from bayesmh.physics.terms.coupling import DJ1
from bayesmh.results.assessment.reference import deviations
from bayesmh.studies.jumps import Jump

POINTS = 24  # for each scanned parameter, and half as many for the amplitudes
SKEWED = 0.1  # the relative sd beyond which a stiffness is scanned
_TIED = 0.8  # of two stiffnesses that correlate more than this, the second is refitted
_LIKELY = 8  # a scan covers the values whose log evidence is within this of the best
_STEPS, _NEAR = 6, 20  # a refit ends once a linear step would gain less χ² than this


def predict_deviations(
    posterior: Posterior,
    planned: Mapping[str, float],
    jumps: Sequence[Jump],
    held: Collection[str] = (),
    follows_ridges: bool = True,
) -> dict[str, float]:
    """Of each parameter but the noise's and the `held`, in its own unit."""
    plan = _PlannedFit(posterior, planned, jumps, held)
    # A scan would carry a jump past a point, and no slope could lead it back.
    is_smooth = all(abs(jump.field) < 1e-3 * abs(jump.gap) for jump in jumps)
    scanned = [name for name in plan.moving if posterior.parameters[name].quantity is DJ1]
    if is_smooth:
        scanned += [name for name in plan.moving if plan.is_at_symmetry(name)]
        scanned += plan.skewed(scanned) if follows_ridges else []
    problem = plan.problem(scanned)
    points = plan.scan(scanned)
    x, covariances, level = plan.refit(points, scanned)
    level = np.nan_to_num(level + plan.amplitude_evidence(points), nan=-np.inf, neginf=-np.inf)
    if not np.isfinite(level).any():
        raise SolverError("The solver failed at the planned values. Try another solver.")
    weights = softmax(level)
    best = posterior.coordinates.to_points(x)[0]
    between = dict(zip(posterior.names, weights @ (best - weights @ best) ** 2, strict=True))
    within = deviations(problem, plan.x, np.tensordot(weights, covariances, 1))
    widest = dict(zip(posterior.names, plan.prior_draws.std(axis=0), strict=True))
    return {
        name: float(min(np.sqrt(within.get(name, 0) ** 2 + between[name]), widest[name]))
        for name in plan.moving
    }


class _WithJumps(LeastSquares):
    jumps: Sequence[Jump] = ()

    def residuals(self, x: Floats) -> Floats:
        if not self.jumps:
            return super().residuals(x)
        # Points that differ only in the noise have the same jumps.
        _, first, places = np.unique(x[:, self.active], True, True, axis=0)
        moves = np.column_stack([jump.residual(self.values(x[first])) for jump in self.jumps])
        return np.hstack([super().residuals(x), moves[places.ravel()]])


class _PlannedFit:
    def __init__(
        self,
        posterior: Posterior,
        planned: Mapping[str, float],
        jumps: Sequence[Jump],
        held: Collection[str],
    ) -> None:
        self.posterior, free = posterior, posterior.prior.free
        self._jumps = [jump for jump in jumps if not jump.is_repeat]
        sharp = [p.name for p in free if p.quantity.rounds_jumps and not planned.get(p.name)]
        # This noise may lack a term that is planned, such as J3. It is then held at that value.
        fixed = posterior.model.parameters.keys() & posterior.prior.fixed.keys()
        lacking = planned.keys() - posterior.parameters.keys()
        self._known = {name: planned.get(name, 0.0) for name in (*fixed, *lacking, *sharp)}
        stated = [p.name for p in free if p.kind != "noise" and p.name not in sharp]
        self.moving = [name for name in stated if name not in held]
        self._amplitudes = [i for i, p in enumerate(free) if p.kind == "noise"]
        self.prior_draws = posterior.prior.draw(np.random.default_rng(0), 4000)
        self.point = np.median(self.prior_draws, axis=0)
        for i, name in zip(self._columns(stated), stated, strict=True):
            self.point[i] = planned.get(name, self.point[i])
        self.x = posterior.coordinates.from_points(self.point[None])
        self._refitted = self.x  # where earlier refits ended
        self._problems: dict[tuple[str, ...], LeastSquares] = {}

    def problem(self, scanned: Sequence[str]) -> LeastSquares:
        """In all that moves but the `scanned`."""
        if (key := tuple(scanned)) not in self._problems:
            names = [name for name in self.moving if name not in scanned]
            self._problems[key] = problem = _WithJumps(self.posterior, names, known=self._known)
            problem.jumps = self._jumps
        return self._problems[key]

    def is_at_symmetry(self, name: str) -> bool:
        """Whether it is an angle that changes the curves alike, whichever way it turns."""
        if self.posterior.parameters[name].unit != "°":
            return False
        x, problem = np.repeat(self.x, 3, axis=0), self.problem(())
        x[:, self.posterior.names.index(name)] += [0, 0.5, -0.5]
        here, up, down = np.hstack([curve.whitened(problem.values(x)) for curve in problem.curves])
        return bool(np.linalg.norm(up - down) < 0.1 * np.linalg.norm(up + down - 2 * here))

    def skewed(self, scanned: Sequence[str]) -> list[str]:
        """The stiffnesses that a linearised fit leaves wide."""
        problem = self.problem(scanned)
        covariance = problem.covariance(self.x)[0]
        sd, sizes = deviations(problem, self.x, covariance), np.sqrt(np.diag(covariance))
        correlation = np.abs(covariance / np.outer(sizes, sizes))
        chosen: list[int] = []
        for i, (name, column) in enumerate(zip(problem.names, problem.active, strict=True)):
            p = self.posterior.parameters[name]
            is_open = p.kind == "stiffness" and isinstance(p.prior, Uniform | LogUniform)
            is_wide = is_open and sd[name] > SKEWED * self.point[column]
            if is_wide and (correlation[i, chosen] < _TIED).all():
                chosen.append(i)
        return [problem.names[i] for i in chosen]

    def scan(self, scanned: Sequence[str]) -> Floats:
        """Points spread evenly over their likely range, and over the amplitudes' priors."""
        columns, free = self._columns(scanned), self.posterior.prior.free
        x = self.posterior.coordinates.from_points(self.prior_draws)[:, columns]
        centre, reach = self.x[0, columns], np.array([_reach(free[i]) for i in columns])
        low = np.maximum(x.min(axis=0), centre - reach)
        high = np.minimum(x.max(axis=0), centre + reach)
        for _ in range(10 * bool(columns)):  # each pass closes in on the posterior
            shares = _lattice(POINTS // 3 * len(columns), len(columns))
            grid, width = low + shares * (high - low), high - low
            level = self.refit(self._with(columns, grid), scanned)[2]
            likely = np.vstack([centre, grid[level >= level.max() - _LIKELY]])
            step = width / len(shares) ** (1 / len(columns))
            low = np.maximum(low, likely.min(axis=0) - step)
            high = np.minimum(high, likely.max(axis=0) + step)
            if (high - low > 0.6 * width).all():
                break
        # Every curve takes the same quantile, so that more curves need no more points.
        kinds = list(dict.fromkeys(free[i].quantity.name for i in self._amplitudes))
        count = POINTS * len(columns) + POINTS // 2 * bool(kinds) or 1
        shares = _lattice(count, len(columns) + len(kinds))
        points = self._with(columns, low + shares[:, : len(columns)] * (high - low))
        for i in self._amplitudes:
            share = shares[:, len(columns) + kinds.index(free[i].quantity.name)]
            points[:, i] = np.quantile(self.prior_draws[:, i], share)
        return points

    def refit(self, points: Floats, scanned: Sequence[str]) -> tuple[Floats, Floats, Floats]:
        """From each point: the best x, its covariance, and the log evidence but for the part that
        only the amplitudes change."""
        problem, coordinates = self.problem(scanned), self.posterior.coordinates
        x, active, columns = coordinates.from_points(points), problem.active, self._columns(scanned)
        alone = np.repeat(self.x, len(x), axis=0)
        alone[:, columns] = x[:, columns]
        apart = (x[:, None] - self._refitted)[..., columns] / np.ptp(x[:, columns], axis=0)
        x[:, active] = self._refitted[(apart**2).sum(axis=2).argmin(axis=1)][:, active]

        covariance, chi2 = np.empty((len(x), len(active), len(active))), np.empty(len(x))
        going = np.arange(len(x))
        for _ in range(_STEPS if scanned else 1):  # Gauss-Newton's
            r, jacobian = problem.jacobian(x[going])
            covariance[going] = problem.covariance_of(jacobian)
            gradient = np.einsum("kan,kn->ka", jacobian, np.nan_to_num(r))
            step = np.zeros_like(x[going])
            step[:, active] = -np.einsum("kab,kb->ka", covariance[going], gradient)
            step = coordinates.clip(x[going] + step) - x[going]
            x[going] += step
            left = ((r + np.einsum("kan,ka->kn", jacobian, step[:, active])) ** 2).sum(axis=1)
            here = (r**2).sum(axis=1)
            is_near = np.abs(here - left) < _NEAR
            chi2[going] = np.nan_to_num(np.where(is_near, np.fmin(left, here), here), nan=np.inf)
            if not len(going := going[~is_near & (left < chi2.min() + 100 * _LIKELY)]):
                break
        self._refitted = np.vstack([self._refitted, x[chi2 < chi2.min() + 10 * _LIKELY]])
        prior = self.posterior.base(alone) if scanned else 0
        return x, covariance, prior + (np.linalg.slogdet(covariance)[1] - chi2) / 2

    def amplitude_evidence(self, points: Floats) -> Floats | float:
        """A flawless curve bounds model error without making it zero. If l is the log evidence of
        the noiseless curve, that of a noisy one averages l - ½ dl/dln(amplitude)."""
        if not self._amplitudes:
            return 0.0
        flawless, problem = np.tile(self.point, (len(points), 1)), self.problem(())
        flawless[:, self._amplitudes] = points[:, self._amplitudes]
        values = problem.values(self.posterior.coordinates.from_points(flawless))
        noise = [p for p in self.posterior.parameters.values() if p.kind == "noise"]
        larger = {p.name: values[p.name] * np.exp(0.01) for p in noise if p.quantity.is_amplitude}
        level, above = (
            np.mean([curve(each) for curve in problem.curves], axis=0)
            for each in (values, values | larger)
        )
        return level - (above - level) / 0.01 / 2

    def _columns(self, names: Sequence[str]) -> list[int]:
        return [self.posterior.names.index(name) for name in names]

    def _with(self, columns: list[int], grid: Floats) -> Floats:
        """The planned point, with each row of `grid` in these columns of its x."""
        x = np.repeat(self.x, len(grid), axis=0)
        x[:, columns] = grid
        return self.posterior.coordinates.to_points(x)[0]


def _reach(parameter: Parameter) -> float:
    """Further off, an angle repeats itself."""
    return (parameter.quantity.period or 180) / 2 if parameter.unit == "°" else np.inf


def _lattice(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly: equal steps, and then steps of irrational size."""
    steps = np.r_[1 / count, (1 + np.sqrt(5)) / 2, np.sqrt([2, 3, 7, 11, 13, 17, 19, 23])]
    return np.outer(np.arange(count) + 0.5, np.resize(steps, dimensions)) % 1
