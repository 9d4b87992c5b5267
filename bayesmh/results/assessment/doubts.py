"""The faults that keep a result out of a paper."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from bayesmh.results.summary import Warning


class Doubt(Enum):
    """Each as a paper would put it. A cause is listed before what it may bring about."""

    NOT_CONVERGED = "the sampler did not converge"
    HYSTERESIS = "the curve has hysteresis inside the fitted window"
    SATURATED = "the film is saturated throughout the fitted window"
    MULTIMODAL = "the data allow separate solutions for the coupling"
    UNSATURATED = "the film may not be saturated at the highest field"
    PRIOR_EDGE = "a coupling is limited by a prior"
    ANISOTROPY = "the data do not settle an anisotropy"
    MISFIT = "the model misses the data by more than the intervals allow for"
    UNCONSTRAINED = "the data do not constrain a coupling"
    SOLVER_FAILURES = "the solver failed in part of the posterior"


@dataclass(frozen=True)
class Concern(Warning):
    """A warning. Without a `doubt` it is a caveat, and the couplings may still be quoted."""

    doubt: Doubt | None = None


def decisive_first(concerns: Iterable[Concern]) -> list[Concern]:
    return sorted(concerns, key=lambda concern: [*Doubt, None].index(concern.doubt))
