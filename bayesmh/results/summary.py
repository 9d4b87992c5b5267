"""A fit's summary. summary.json is these types, field by field and in this order.

A field that a later format adds needs a default. Stored summaries then open, and do not gain it.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from pydantic import BaseModel

from bayesmh.parameters.quantity import Kind

SUMMARY_FORMAT = 2
PROBABILITY = 0.95
Number = int | float  # where a stored 0 must not come back as 0.0


class Part(BaseModel, frozen=True, extra="forbid", defer_build=True):
    def to_dict(self) -> dict[str, Any]:
        """As JSON holds it: only the fields that were given."""
        return self.model_dump(exclude_unset=True)


@dataclass(frozen=True)
class Warning:
    code: str
    message: str


class Bound(Part, frozen=True):
    side: Literal["lower", "upper"]
    value: float


class Interval(Part, frozen=True):
    median: float
    sd: float
    low: float
    high: float
    unit: str
    label: str
    kind: Kind


class Fitted(Interval, frozen=True):
    r_hat: float
    ess_bulk: Number
    ess_tail: Number
    prior: str
    is_default: bool
    warning: str | None  # its code
    bound: Bound | None  # one-sided, where the data give no more
    from_prior: bool  # it was given with its uncertainty, and the data changed neither much
    is_shrunk: bool = False  # a small term, which its prior shrinks to zero


class Derived(Interval, frozen=True):
    meaning: str
    warning: ClassVar[None] = None
    bound: ClassVar[None] = None
    from_prior: ClassVar[bool] = False


Entry = Fitted | Derived


class Held(Part, frozen=True):
    value: Number
    is_default: bool
    unit: str
    label: str
    kind: Kind


class NoiseOnly(Part, frozen=True):
    value: float
    sd: float
    low: float
    high: float


class PriorTrial(Part, frozen=True):
    shift: float  # in standard deviations
    change: str


class WindowTrial(Part, frozen=True):
    min_field: float
    max_field: float
    shifts: dict[str, float]  # in standard deviations
    unstable: list[str]


class Sensitivity(Part, frozen=True):
    prior: dict[str, PriorTrial]
    window: list[WindowTrial]


class Mode(Part, frozen=True):
    weight: float
    medians: dict[str, float]
    intervals: dict[str, Derived] = {}  # of those, and of what another measurement could check
    distinct: list[str] = []  # the ones among them that tell this mode from another
    unsaturated: bool = False  # at the highest field, in most of its draws

    @property
    def share(self) -> str:
        return f"{self.weight:.0%}" if 0.02 < self.weight < 0.98 else f"{self.weight:.1%}"


class Point(Part, frozen=True):
    row: int
    field: float
    moment: float


class FittedSample(Part, frozen=True):
    name: str
    stack: str
    solver: str
    shooting_helped: float | None
    transition: str
    noise: str
    file: str
    read: list[str]
    assumptions: list[str]
    points: int
    min_field: float
    max_field: float
    moment_unit: str
    saturation_field: float
    chi2_reduced: float
    smooth_residuals_p: float
    discounted: list[Point]
    misfit: float | None = None  # the worst of 20 bins of field, as a share of the film's moment
    sample: str | None = None  # the one that this curve is of; in format 1, always its own `name`
    component: str = "along"
    history: str = "equilibrium"


class Sampler(Part, frozen=True):
    ensembles: int
    walkers: int
    steps: int
    burn_in: int
    thin: int
    draws: int
    max_steps: int
    rescued: int
    solver_failures: int


class Summary(Part, frozen=True):
    format: int
    title: str
    converged: bool
    points: int
    chi2_reduced: float
    probability: float
    parameters: dict[str, Fitted]
    derived: dict[str, Derived]
    fixed: dict[str, Held]
    correlation: dict[str, dict[str, float]]
    noise_only: dict[str, NoiseOnly]
    budget: dict[str, dict[str, float]]  # each parameter's standard deviation from each source
    sensitivity: Sensitivity
    modes: list[Mode]
    samples: list[FittedSample]
    warnings: list[Warning]
    seed: int
    sampler: Sampler
    versions: dict[str, str]
    verdict: str
    publish: str
    publishable: bool | None = None
    doubts: list[str] = []  # why it is not, as a paper would put it
    noise_only_is_two_term: bool = False  # while the fit itself had a longer law

    @property
    def entries(self) -> dict[str, Entry]:
        return {**self.parameters, **self.derived}
