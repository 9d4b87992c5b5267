"""The result in plain words."""

from collections.abc import Iterator

from bayesmh.results.assessment.doubts import Concern, Doubt
from bayesmh.results.draws import Draws
from bayesmh.results.summary import WindowTrial
from bayesmh.sampling.diagnostics import MAX_R_HAT, MIN_ESS, worst
from bayesmh.sampling.sampler import SamplerState
from bayesmh.wording import listing

TOLERATED_FAILURES = 1e-3  # of the proposals


def sampler_warnings(draws: Draws, state: SamplerState) -> Iterator[Concern]:
    if not state.converged:
        found = worst(draws.diagnoses)
        slowest = min(draws.diagnoses, key=lambda name: draws.diagnoses[name].ess)
        yield Concern(
            "not-converged",
            f"The sampler did not converge within {state.steps:,} steps: R-hat is "
            f"{found.r_hat:.3f} (at most {MAX_R_HAT} is needed, also between early and late "
            f"steps), and {slowest} has {found.ess:,.0f} effective draws (at least {MIN_ESS:,}). "
            "Raise --max-steps, or fix a parameter that the data do not constrain.",
            Doubt.NOT_CONVERGED,
        )
    if state.failures > TOLERATED_FAILURES * state.steps * state.log_density.size:
        yield Concern(
            "solver-failures",
            f"The solver failed at {state.failures:,} proposed points, which were rejected, so "
            "part of the posterior may be missing. Fit again with another solver.",
            Doubt.SOLVER_FAILURES,
        )


def drift(trials: list[WindowTrial], names: set[str]) -> str | None:
    """Correlated noise can whiten a misfit away, but cannot keep it from moving the result."""
    moved = [(abs(t.shifts[name]), name) for t in trials for name in t.unstable if name in names]
    if not moved:
        return None
    shift, name = max(moved)
    return f"{name} moves by {shift:.0f} standard deviations in a narrower window."


def verdict(doubts: list[Doubt], has_warnings: bool) -> str:
    if Doubt.NOT_CONVERGED in doubts:
        return "Not converged. Do not quote these numbers."
    if doubts:
        return f"Converged, but {listing([doubt.value for doubt in doubts])}."
    if has_warnings:
        return "Converged. The intervals can be published, with the caveats in the warnings."
    return "Converged, and the model describes the data. The intervals can be published."


def advice(doubts: list[Doubt], has_model_error: bool, is_two_term: bool) -> str:
    """Which interval to quote. After a doubt it must not even use the word "publish"."""
    if doubts:
        return "Quote neither interval as it stands. Start with the first warning."
    if has_model_error:
        other = "two-term value" if is_two_term else "noise-only one"
        return (
            f"Publish the full interval. The {other} is what least squares gives, and is for "
            "comparison with the literature."
        )
    return (
        "Publish the full interval, and say that it takes the model as exact. --noise robust also "
        "allows for flaws too small to show in the residuals."
    )
