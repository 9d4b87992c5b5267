"""Independent emcee ensembles, run until they agree.

The run is a series of epochs. Within one, the moves are frozen, so its steps are a valid Markov
chain. An epoch that converges is the result. One that does not becomes burn-in: its stuck walkers
are rescued, the moves are refitted to its draws, and its draws are dropped.

The whole run is a function of `SamplerState`, so a saved state resumes bit for bit.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import emcee
import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import SolverError
from bayesmh.inference.diagnostics import MIN_ESS, Diagnosis, diagnose, r_hat, worst
from bayesmh.inference.ensemble import Ensemble
from bayesmh.inference.mixture import Mixture, fit_mixture
from bayesmh.inference.moves import MixtureMove, weighted_moves
from bayesmh.inference.sweep import Separable, SweepMove, learn
from bayesmh.threads import ENSEMBLES, thread_map

MAX_STEPS = 20_000  # of each walker, burn-in included
WALKERS = 32
BLOCK = 8  # steps between chances to report, checkpoint or cancel
KEPT = 32  # draws of each walker that are judged; longer epochs are thinned to this
LogDensity = Callable[[Floats], Floats]


@dataclass
class SamplerState:
    seed: int
    modes: Mixture  # from the search: always proposed a little, so that none is forgotten
    fitted: Mixture  # to the posterior, by the warm-up or by burn-in
    x: Floats  # (ensembles, walkers, d)
    log_density: Floats  # (ensembles, walkers)
    kept: Floats  # this epoch's draws, (draws, ensembles, walkers, d + 1), the log-density last
    tally: Floats = field(default_factory=lambda: np.zeros((2, 2)))  # jump, step: accepted, tried
    shear: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # of a joint fit: `sweep.learn`
    blocks: list[Mixture] = field(default_factory=list)  # likewise
    steps: int = 0
    epoch: int = 0
    epoch_steps: int = 0
    epoch_length: int = BLOCK * 2
    thin: int = 1
    reach: float = 0.5
    jump_rate: float = 0.25
    rescued: int = 0
    failures: int = 0  # proposals at which the solver failed
    ess: float = 0.0
    finished: bool = False
    converged: bool = False

    @property
    def draws(self) -> Floats:
        """(ensembles, walkers × draws, d + 1), each walker's run contiguous."""
        return self.kept.transpose(1, 2, 0, 3).reshape(ENSEMBLES, -1, self.kept.shape[-1])


def start(
    density: LogDensity,
    modes: Mixture,
    fitted: Mixture,
    seed: int,
    clip: Callable[[Floats], Floats] = np.asarray,
) -> SamplerState:
    """Walkers scattered over the modes, a little more widely than the `fitted` posterior.

    `clip` brings a point within the prior's bounds.
    """
    d = modes.means.shape[1]
    joint = _as_joint(density)
    # Differential evolution needs twice as many walkers as dimensions; a sweep does not.
    walkers = WALKERS if joint else max(WALKERS, 2 * d + 2)
    rng, count = np.random.default_rng([seed, 1]), ENSEMBLES * walkers
    x, values = np.zeros((count, d)), np.full(count, -np.inf)
    proposal = _proposal(fitted, modes)
    for attempt in range(200):
        lost = ~np.isfinite(values)
        if not lost.any():
            shape = (ENSEMBLES, walkers)
            kept = np.zeros((0, *shape, d + 1))
            state = SamplerState(
                seed, modes, fitted, x.reshape(*shape, d), values.reshape(shape), kept
            )
            if joint:
                state.shear, state.blocks = learn(fitted.draw(rng, 2000), joint.groups)
            return state
        # A mode may sit in a corner of the prior, with most of its Gaussian outside: narrow it,
        # and in the end reflect it.
        narrower = replace(proposal, factors=proposal.factors * 0.97**attempt)
        x[lost] = narrower.draw(rng, int(lost.sum()))
        if attempt >= 50:
            x[lost] = 2 * clip(x[lost]) - x[lost]
        values[lost] = density(x[lost])
    raise SolverError(
        "The sampler found no place to start: the best fit lies in a corner of the prior. "
        "Widen the priors, and check the data's units."
    )


def advance(
    state: SamplerState, density: LogDensity, max_steps: int, accept: Callable[[Floats], bool]
) -> None:
    """Take one block of steps. `accept` has the last word on draws that look converged."""
    _take_steps(state, density)
    out_of_steps = state.steps >= max_steps
    if state.epoch_steps < state.epoch_length and not out_of_steps:
        return
    if state.epoch >= 1 or out_of_steps:
        verdict = _judge(state)
        state.ess = verdict.ess
        state.converged = verdict.converged and accept(state.draws)
        if out_of_steps or state.converged:
            state.finished = True
            return
        # Stuck walkers alone are worth one draw each, which is no sign of mixing.
        enough = max(MIN_ESS / 2.5, 1.5 * state.log_density.size)
        nearly = verdict.ess > enough and state.epoch_steps < 4 * _first_length(state.epoch)
        # With few steps left, a longer epoch is worth more than better moves.
        if nearly or max_steps - state.steps < 2 * state.epoch_length:
            state.epoch_length += state.thin * KEPT // 2
            return
    _next_epoch(state, density)
    # The last epoch must keep some draws, however few steps are left.
    while state.thin > 1 and state.thin * KEPT > max_steps - state.steps:
        state.thin //= 2


def _as_joint(density: LogDensity) -> Separable | None:
    return density if isinstance(density, Separable) and len(density.groups) > 1 else None


def _first_length(epoch: int) -> int:
    return KEPT * 2 ** (epoch - 1)


def _proposal(fitted: Mixture, modes: Mixture) -> Mixture:
    return fitted.with_tails(0.08).blended(replace(modes, degrees=fitted.degrees), 0.03)


def _take_steps(state: SamplerState, density: LogDensity) -> None:
    proposal = _proposal(state.fitted, state.modes)

    def run(ensemble: int) -> tuple[Floats, Floats, int]:
        failures = 0

        def rejecting_failures(x: Floats) -> Floats:
            nonlocal failures
            values = density(x)
            failures += int(np.isnan(values).sum())
            return np.where(np.isnan(values), -np.inf, values)

        jump, step = MixtureMove(proposal, 1), MixtureMove(proposal, state.reach)
        joint = _as_joint(density)
        sweep = joint and SweepMove(joint, state.shear, state.blocks)
        moves = weighted_moves(jump, step, sweep, state.jump_rate)
        walkers, d = state.x.shape[1:]
        sampler = Ensemble(walkers, d, rejecting_failures, moves)
        # emcee ignores an integer seed. Each block gets a stream of its own.
        stream = np.random.RandomState([state.seed, ensemble, state.steps])
        first = emcee.State(
            state.x[ensemble], state.log_density[ensemble], random_state=stream.get_state()
        )
        chain = sampler.sample(first, iterations=BLOCK, store=False, skip_initial_state_check=True)
        draws = np.array([np.column_stack([now.coords, now.log_prob]) for now in chain])
        failures += sweep.failures if sweep else 0
        return draws, np.array([[m.accepted, m.tried] for m in (jump, step)]), failures

    chains, tallies, failures = zip(*thread_map(run, range(ENSEMBLES)), strict=True)
    block = np.stack(chains, axis=1)
    state.x, state.log_density = block[-1, ..., :-1].copy(), block[-1, ..., -1].copy()
    numbers = state.epoch_steps + 1 + np.arange(BLOCK)
    state.kept = np.concatenate([state.kept, block[numbers % state.thin == 0]])
    if len(state.kept) >= 2 * KEPT:
        state.kept, state.thin = state.kept[1::2], 2 * state.thin
    state.tally = state.tally + np.sum(tallies, axis=0)
    state.failures += sum(failures)
    state.steps += BLOCK
    state.epoch_steps += BLOCK


def _judge(state: SamplerState) -> Diagnosis:
    """The worst diagnosis of any parameter, with R-hat also between early and late steps."""
    draws = state.draws[..., :-1]
    # Diagnosing is slow, and the parameter whose walkers differ most is the likeliest to fail.
    unmixed = state.kept.mean(axis=0).var(axis=(0, 1))[:-1] / (draws.var(axis=(0, 1)) + 1e-300)
    found = {}
    for i in np.argsort(-unmixed, kind="stable"):
        found[i] = diagnose(draws[..., i])
        if not found[i].converged:
            return found[i]
    in_time = state.kept.transpose(3, 1, 0, 2).reshape(-1, *draws.shape[:2])
    return replace(worst(found), r_hat=max(worst(found).r_hat, *map(r_hat, in_time)))


def _next_epoch(state: SamplerState, density: LogDensity) -> None:
    d = state.x.shape[-1]
    # In equilibrium the log-density falls short of its top by χ²/2 of d degrees of freedom.
    floor = np.median(state.log_density) - 12 - 3 * np.sqrt(d)
    rng = np.random.default_rng([state.seed, 2, state.epoch])
    recent = state.kept[len(state.kept) // (2 if state.epoch == 0 else 4) :]
    recent = recent.transpose(1, 0, 2, 3).reshape(-1, d + 1)
    recent = recent[recent[:, -1] > floor]
    stuck = state.log_density <= floor
    donors = recent[rng.choice(len(recent), stuck.sum(), replace=False)]
    state.x[stuck], state.log_density[stuck] = donors[:, :-1], donors[:, -1]
    state.rescued += int(stuck.sum())

    state.jump_rate, step_rate = (state.tally[:, 0] + 0.3) / (state.tally[:, 1] + 1)
    if state.epoch > 0 or state.jump_rate < 0.3:  # else the warm-up's fit is the better one
        state.fitted = fit_mixture(recent[:, :-1], degrees=max(6, d))
    if joint := _as_joint(density):
        state.shear, state.blocks = learn(recent[:, :-1], joint.groups)
    state.reach = float(np.clip(state.reach * np.exp(1.5 * (step_rate - 0.35)), 0.05, 0.9))

    state.epoch += 1
    state.epoch_length = _first_length(state.epoch)
    state.thin = max(1, state.epoch_length // KEPT)
    state.epoch_steps, state.kept, state.tally = 0, state.kept[:0], np.zeros((2, 2))
