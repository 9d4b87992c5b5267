"""Independent emcee ensembles, run until they agree.

The run is a series of epochs. Within one, the moves are frozen, so its steps are a valid Markov
chain. An epoch that converges is the result. One that does not becomes burn-in: its stuck walkers
are rescued, the moves are refitted to its draws, and its draws are dropped.

The whole run is a function of `SamplerState`, so a saved state resumes bit for bit.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import SolverError
from bayesmh.execution.threads import ENSEMBLES, thread_map
from bayesmh.sampling.diagnostics import MIN_ESS, Diagnosis, diagnose, r_hat, worst
from bayesmh.sampling.ensemble import Ensemble, emcee
from bayesmh.sampling.importance import (
    MOST_DIMENSIONS,
    capped,
    learn_proposal,
    patched,
    slowest_end,
    unfilled_share,
)
from bayesmh.sampling.mixture import Mixture, effective_count, fit_mixture
from bayesmh.sampling.moves import InTurn, JumpMove, MixtureMove, choose_local_moves
from bayesmh.sampling.sweep import Separable, SweepMove, learn

MAX_STEPS = 20_000  # of each walker, burn-in included
WALKERS = 32
BLOCK = 8  # steps between chances to report, checkpoint or cancel
KEPT = 32  # draws of each walker that are judged; longer epochs are thinned to this
MOST_OFFERED = 30_000  # independent proposals that are remembered
MOST_UNFILLED = 0.005  # of the posterior
LogDensity = Callable[[Floats], Floats]


@dataclass
class SamplerState:
    seed: int
    modes: Mixture  # from the search: always proposed a little, so that none is forgotten
    fitted: Mixture  # to the posterior, by the warm-up or by burn-in
    x: Floats  # (ensembles, walkers, d)
    log_density: Floats  # (ensembles, walkers)
    kept: Floats  # this epoch's draws, (draws, ensembles, walkers, d + 1), the log-density last
    offered: Floats  # this epoch's independent proposals, (count, d + 1), the log weight last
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
                seed,
                modes,
                fitted,
                x.reshape(*shape, d),
                values.reshape(shape),
                kept,
                np.zeros((0, d + 1)),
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
        state.converged = verdict.converged and _has_filled_tails(state) and accept(state.draws)
        if out_of_steps or state.converged:
            state.finished = True
            return
        share = 1 / 2 if _as_joint(density) else 1 / 4  # a sweep gains more from being refitted
        # Stuck walkers alone are worth one draw each, which is no sign of mixing.
        enough = max(share * MIN_ESS, 1.5 * state.log_density.size)
        nearly = verdict.ess > enough and state.epoch_steps < 4 * _first_length(state.epoch)
        # With few steps left, a longer epoch is worth more than better moves.
        if nearly or max_steps - state.steps < 2 * state.epoch_length:
            state.epoch_length += state.thin * KEPT // 4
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

    def run(ensemble: int) -> tuple[Floats, Floats, Floats, int]:
        failures = 0

        def rejecting_failures(x: Floats) -> Floats:
            nonlocal failures
            values = density(x)
            failures += int(np.isnan(values).sum())
            return np.where(np.isnan(values), -np.inf, values)

        # emcee ignores an integer seed. Each block gets a stream of its own.
        stream = np.random.RandomState([state.seed, ensemble, state.steps])
        walkers, d = state.x.shape[1:]
        step = MixtureMove(proposal, state.reach)
        joint = _as_joint(density)
        sweep = joint and SweepMove(joint, state.shear, state.blocks)
        moves = choose_local_moves(step, sweep, state.jump_rate, BLOCK, stream)
        jump = JumpMove(proposal, rejecting_failures, walkers * moves.count(None), stream)
        sampler = Ensemble(walkers, d, rejecting_failures, InTurn(m or jump for m in moves))
        first = emcee.State(
            state.x[ensemble], state.log_density[ensemble], random_state=stream.get_state()
        )
        chain = sampler.sample(first, iterations=BLOCK, store=False, skip_initial_state_check=True)
        draws = np.array([np.column_stack([now.coords, now.log_prob]) for now in chain])
        failures += sweep.failures if sweep else 0
        tally = np.array([[move.accepted, move.tried] for move in (jump, step)])
        return draws, np.column_stack([jump.x, jump.log_weights]), tally, failures

    chains, offered, tallies, failures = zip(*thread_map(run, range(ENSEMBLES)), strict=True)
    block = np.stack(chains, axis=1)
    state.x, state.log_density = block[-1, ..., :-1].copy(), block[-1, ..., -1].copy()
    numbers = state.epoch_steps + 1 + np.arange(BLOCK)
    state.kept = np.concatenate([state.kept, block[numbers % state.thin == 0]])
    if len(state.kept) >= 2 * KEPT:
        state.kept, state.thin = state.kept[1::2], 2 * state.thin
    if state.x.shape[-1] <= MOST_DIMENSIONS:
        state.offered = np.concatenate([state.offered, *offered])[-MOST_OFFERED:]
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


def _has_filled_tails(state: SamplerState) -> bool:
    """Ensembles that all miss the same tail agree with each other. Importance weights see it."""
    draws = state.kept.reshape(-1, state.kept.shape[-1])
    held = draws[:, -1] - _proposal(state.fitted, state.modes).log_density(draws[:, :-1])
    jumps = state.tally[0, 1] / state.log_density.size
    offered = state.offered[:, -1]
    if unfilled_share(offered, held, jumps) > MOST_UNFILLED:
        return False
    by_jumps = (
        len(offered) > 0 and state.tally[0, 0] > 0.15 * state.epoch_steps * state.log_density.size
    )
    return not by_jumps or slowest_end(offered, held, draws[:, :-1]) <= jumps / 4


def _refitted(state: SamplerState, draws: Floats) -> Mixture:
    """From the walkers' draws and the weighted proposals, or the draws alone if those are few."""
    d = draws.shape[1] - 1
    offered = state.offered[np.isfinite(state.offered[:, -1])]
    if len(offered) < 100 * d or state.jump_rate < 0.03:
        return fit_mixture(draws[:, :-1], degrees=max(6, d))
    weights = capped(np.exp(offered[:, -1] - offered[:, -1].max()), 5)
    weights *= effective_count(weights) / weights.sum()
    x = np.r_[offered[:, :-1], draws[:, :-1]]
    proposed = _proposal(state.fitted, state.modes).log_density(offered[:, :-1])
    log_density = np.r_[offered[:, -1] + proposed, draws[:, -1]]
    weights = np.r_[weights, np.full(len(draws), max(state.ess, 100) / len(draws))]
    mixture = state.fitted
    for _ in range(3):
        mixture = learn_proposal(mixture, x, weights)
    return patched(mixture, x, weights, log_density)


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
    if state.epoch > 0 or state.jump_rate < 0.15:  # else the warm-up's fit is the better one
        state.fitted = _refitted(state, recent)
    if joint := _as_joint(density):
        state.shear, state.blocks = learn(recent[:, :-1], joint.groups)
    state.reach = float(np.clip(state.reach * np.exp(1.5 * (step_rate - 0.35)), 0.05, 0.5))

    state.epoch += 1
    state.epoch_length = _first_length(state.epoch)
    state.thin = max(1, state.epoch_length // KEPT)
    state.epoch_steps, state.kept, state.tally = 0, state.kept[:0], np.zeros((2, 2))
    state.offered = state.offered[:0]
