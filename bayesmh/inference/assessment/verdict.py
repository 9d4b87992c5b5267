"""The result in plain words."""

from collections.abc import Iterator
from typing import Any

from bayesmh.inference.assessment.curve_checks import Warning
from bayesmh.inference.diagnostics import MAX_R_HAT, MIN_ESS, worst
from bayesmh.inference.draws import Draws
from bayesmh.inference.sampler import SamplerState

TOLERATED_FAILURES = 1e-3  # of the proposals


def sampler_warnings(draws: Draws, state: SamplerState) -> Iterator[Warning]:
    if not state.converged:
        found = worst(draws.diagnoses)
        slowest = min(draws.diagnoses, key=lambda name: draws.diagnoses[name].ess)
        yield (
            "not-converged",
            f"The sampler did not converge within {state.steps:,} steps: R-hat is "
            f"{found.r_hat:.3f} (at most {MAX_R_HAT} is needed, also between early and late "
            f"steps), and {slowest} has {found.ess:,.0f} effective draws (at least {MIN_ESS:,}). "
            "Raise --max-steps, or fix a parameter that the data do not constrain.",
        )
    if state.failures > TOLERATED_FAILURES * state.steps * state.log_density.size:
        yield (
            "solver-failures",
            f"The solver failed at {state.failures:,} proposed points, which were rejected, so "
            "part of the posterior may be missing. Fit again with another solver.",
        )


def modes_warning(modes: list[dict[str, Any]], measured: list[str]) -> Warning:
    listed = "; ".join(
        f"{mode['weight']:.0%} at "
        + ", ".join(f"{n} = {mode['medians'][n]:.4g}" for n in (measured or mode["medians"]))
        for mode in modes
    )
    return (
        "multimodal",
        f"The posterior has {len(modes)} separate modes: {listed}. One median and interval do not "
        "describe it. Report each mode, or rule one out with a narrower prior.",
    )


def window_warnings(trials: list[dict[str, Any]]) -> Iterator[Warning]:
    """Correlated noise can whiten a misfit away, but cannot keep it from moving the result."""
    moved = [(abs(t["shifts"][name]), name, t) for t in trials for name in t["unstable"]]
    if moved:
        shift, name, trial = max(moved, key=lambda item: item[0])
        yield (
            "misfit",
            f"{name} moves by {shift:.0f} standard deviations when fitted from "
            f"{trial['min_field']:.3g} to {trial['max_field']:.3g} T, so its interval is too "
            "narrow. Use --noise robust if you have not, and check the stack and min_field.",
        )


def verdict(summary: dict[str, Any]) -> str:
    codes = {warning["code"] for warning in summary["warnings"]}
    if not summary["converged"]:
        return "Not converged. Do not quote these numbers."
    if not codes:
        return "Converged, and the model describes the data. The intervals can be published."
    if _too_narrow(summary):
        return "Converged, but the model misses the data, so these intervals are too narrow."
    if codes == {"misfit"}:
        return "Converged. The model misses the data, and the intervals are widened for that."
    return "Converged, with doubts. Act on the warnings before you quote these numbers."


def publishing_advice(summary: dict[str, Any]) -> str:
    if not summary["converged"]:
        return "Publish neither interval: the fit has not converged."
    if _too_narrow(summary):
        return "Publish neither interval: both are too narrow. The warnings say what to do."
    if _allows_model_error(summary):
        return (
            "Publish the full interval. The noise-only one is what least squares gives, and is "
            "for comparison with the literature."
        )
    return (
        "Publish the full interval, and say that it takes the model as exact. --noise robust also "
        "allows for flaws too small to show in the residuals."
    )


def _too_narrow(summary: dict[str, Any]) -> bool:
    if any(trial["unstable"] for trial in summary["sensitivity"]["window"]):
        return True
    misfit = any(warning["code"] == "misfit" for warning in summary["warnings"])
    return misfit and not _allows_model_error(summary)


def _allows_model_error(summary: dict[str, Any]) -> bool:
    return all(sample["noise"] == "robust" for sample in summary["samples"])
