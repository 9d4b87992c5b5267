"""The terms of a sample's energy: their parameters, and the laws that their values give."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, suggestion
from bayesmh.model.scope import Scope
from bayesmh.model.settings import SampleTables, Table
from bayesmh.parameters.parameter import Parameter, Values, make_parameter
from bayesmh.parameters.quantity import Lookup, Quantity
from bayesmh.physics.materials import ANTIFERROMAGNETS
from bayesmh.physics.multilayer import Anisotropy, Bias, Spacer
from bayesmh.physics.stack import Stack
from bayesmh.physics.terms import TERMS
from bayesmh.physics.terms.base import LayerTerm, SpacerTerm, Term
from bayesmh.physics.terms.bias import BIAS, bias
from bayesmh.physics.terms.coupling import DJ1, SPREAD
from bayesmh.wording import listing

Sort = TypeVar("Sort", bound=Term)
_COMMON = Scope("")  # materials belong to no one sample


class Energy:
    def __init__(
        self, scope: Scope, stack: Stack, tables: SampleTables, materials: Mapping[str, Table]
    ) -> None:
        self._scope, self._stack = scope, stack
        _check_tables(stack, tables)
        kinds = list(dict.fromkeys(stack.spacers.values()))
        # What qualifies each spacer material's couplings: nothing, if there is only one.
        self._owners = {kind: kind if len(kinds) > 1 else "" for kind in kinds}
        self.couplings: list[Parameter] = []
        self._spacer_terms: dict[str, list[SpacerTerm]] = {}
        for kind in kinds:
            own = {
                f"coupling.{kind}": tables.spacers.get(kind, Table()),
                "coupling": tables.coupling,
            }
            self._spacer_terms[kind] = terms = _present(SpacerTerm, list(own.values()))
            self.couplings += _parameters(_quantities(terms), scope, self._owners[kind], own)
        self._layer_terms = {m: _present(LayerTerm, [table]) for m, table in materials.items()}
        self.others = [
            parameter
            for m, terms in self._layer_terms.items()
            for parameter in _parameters(
                _quantities(terms), _COMMON, m, {f"materials.{m}": materials[m]}
            )
        ]
        if stack.biased:
            self.others += _parameters(BIAS, scope, "", {"bias": tables.bias or Table()})

    def spacers(self, values: Values) -> tuple[Spacer, ...]:
        found = {}
        for kind, terms in self._spacer_terms.items():
            value = _lookup(values, self._scope, self._owners[kind])
            found[kind] = added([term.law(value) for term in terms]), value(SPREAD), value(DJ1)
        return tuple(Spacer(after, *found[kind]) for after, kind in self._stack.spacers.items())

    def anisotropies(self, values: Values) -> tuple[Anisotropy, ...]:
        laws = {
            material: [
                law for term in terms for law in term.laws(_lookup(values, _COMMON, material))
            ]
            for material, terms in self._layer_terms.items()
        }
        layers = enumerate(self._stack.layers)
        return tuple(Anisotropy(i, *law) for i, layer in layers for law in laws[layer.material])

    def derived(self, values: Values) -> Iterator[tuple[Parameter, Floats]]:
        for material, terms in self._layer_terms.items():
            for term in terms:
                for quantity, numbers in term.derived(_lookup(values, _COMMON, material)):
                    if numbers.any():
                        yield Parameter(quantity, None, material), numbers

    def biases(self, values: Values) -> tuple[Bias, ...]:
        return tuple(bias(*face, _lookup(values, self._scope, "")) for face in self._stack.biased)


def added(laws: list[Floats]) -> Floats:
    """The sum of polynomials of any degrees."""
    if len(laws) == 1:
        return laws[0]
    total = np.zeros(max(law.shape for law in laws))
    for law in laws:
        total[:, : law.shape[1]] += law
    return total


def _check_tables(stack: Stack, tables: SampleTables) -> None:
    if tables.bias is not None and not stack.biased:
        raise InputError(
            "[bias] acts on the planes that touch an antiferromagnet, and no magnetic layer of "
            f"this stack touches one. Put {listing(ANTIFERROMAGNETS, last='or')} beside the "
            "pinned layer, or remove [bias].",
            "bias",
        )
    kinds = list(dict.fromkeys(stack.spacers.values()))
    for kind in tables.spacers:
        if kind not in kinds:
            advice = suggestion(kind, kinds) if kinds else "It has no spacer at all."
            raise InputError(
                f"[coupling.{kind:.40}] is for a spacer that does not lie between two magnetic "
                f"layers of the stack. {advice}",
                f"coupling.{kind}",
            )
    if not kinds and tables.coupling.model_fields_set:
        raise InputError(
            "[coupling] needs a spacer between two magnetic layers, and the stack has none. Write "
            "SL or the spacer's material between them, as in Co(4)/SL/Co(4), or remove [coupling].",
            "stack",
        )


def _present(sort: type[Sort], tables: list[Table]) -> list[Sort]:
    def is_set(quantity: Quantity) -> bool:
        return any(table.value(quantity) is not None for table in tables)

    terms = (term for term in TERMS if isinstance(term, sort))
    return [term for term in terms if not term.is_optional or any(map(is_set, term.quantities))]


def _quantities(terms: Sequence[Term]) -> list[Quantity]:
    return [quantity for term in terms for quantity in term.quantities]


def _parameters(
    quantities: Sequence[Quantity], scope: Scope, owner: str, tables: Mapping[str, Table]
) -> Iterator[Parameter]:
    """Each from the first of the `tables`, by title, that sets it."""
    for quantity in quantities:
        setting = (title for title, table in tables.items() if table.value(quantity) is not None)
        title = next(setting, list(tables)[-1])
        yield make_parameter(
            quantity,
            scope.qualifier(quantity.name, owner),
            tables[title].value(quantity),
            f"{title}.{quantity.key}",
        )


def _lookup(values: Values, scope: Scope, owner: str) -> Lookup:
    return lambda quantity: values[scope.own(quantity.name, owner)]
