"""One named value of a model: a quantity, what it belongs to, and its prior."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from bayesmh.arrays import Floats
from bayesmh.parameters.priors import Fixed, Normal, Prior, Shrunk, Uniform, parse_prior
from bayesmh.parameters.quantity import Kind, Quantity

Values = Mapping[str, Floats]  # each parameter's value in k parameter sets


@dataclass(frozen=True)
class Parameter:
    """A derived one has no prior: it follows from the others."""

    quantity: Quantity
    prior: Prior | None
    qualifier: str = ""  # the material, layer or sample that it belongs to
    is_default: bool = False  # the user did not choose this prior
    signal_unit: str = ""
    key: str = field(default="", compare=False)  # of the model file, if that sets it
    unfolded: Prior | None = None  # as written, if symmetry has narrowed the prior

    @cached_property
    def name(self) -> str:
        return qualified(self.quantity.name, self.qualifier)

    @property
    def kind(self) -> Kind:
        return self.quantity.kind

    @property
    def limits(self) -> tuple[float, float]:
        return self.quantity.limits

    @property
    def unit(self) -> str:
        return self.quantity.unit.format(self.signal_unit)

    @property
    def label(self) -> str:
        """LaTeX that matplotlib reads too. Qualifiers hold only letters, digits, `_` and `.`."""
        if not self.qualifier:
            return f"${self.quantity.symbol}$"
        words = self.qualifier.replace("_", r",\,")
        return rf"${self.quantity.symbol}\,(\mathrm{{{words}}})$"

    @property
    def is_free(self) -> bool:
        return self.prior is not None and not isinstance(self.prior, Fixed)

    @property
    def centre(self) -> float | None:
        """The one value that its prior names, if there is one."""
        if isinstance(self.prior, Fixed):
            return self.prior.value
        if isinstance(self.prior, Shrunk):
            return 0.0
        return self.prior.mean if isinstance(self.prior, Normal) else None

    def within(self, low: float, high: float) -> "Parameter":
        assert isinstance(self.prior, Uniform | Normal)
        return replace(self, prior=replace(self.prior, low=low, high=high), unfolded=self.prior)


@lru_cache(maxsize=4096)  # every batch of curves asks for the same names
def qualified(first: str, *others: str) -> str:
    """`Aex_Co` from `Aex` and `Co`; `J1` from `J1` and the empty name of a lone sample."""
    return "_".join([first, *filter(None, others)])


def make_parameter(quantity: Quantity, qualifier: str, value: object, key: str) -> Parameter:
    """The parameter that the model file's `key` sets to `value`, or leaves out (None)."""
    if value is None:
        return Parameter(quantity, quantity.default, qualifier, is_default=True)
    name = qualified(quantity.name, qualifier)
    prior = parse_prior(value, name, key, quantity.limits, quantity.conversions, quantity.period)
    return Parameter(quantity, prior, qualifier, key=key)
