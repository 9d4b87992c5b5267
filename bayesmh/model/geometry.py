"""How a curve is measured: the field's direction and history, and which component is seen."""

from copy import copy
from typing import Self

from bayesmh.arrays import Floats
from bayesmh.errors import choice
from bayesmh.model.scope import Scope
from bayesmh.model.settings import SampleTables
from bayesmh.parameters.parameter import Parameter, Values, make_parameter
from bayesmh.physics.path import COMPONENTS, EQUILIBRIUM, HISTORIES, JUMP_SPREAD, OF_PATH, FieldPath


class Geometry:
    """Its quantities are parameters only if the model file sets them. `jump_spread` is the
    film's, and so common to a sample's curves."""

    def __init__(self, curve: Scope, sample: Scope, tables: SampleTables) -> None:
        self._sample, table = sample, tables.data
        owners = {q: (sample if q is JUMP_SPREAD else curve).qualifier(q.name) for q in OF_PATH}
        self.history = choice(tables.forward.history, HISTORIES, "forward.history")
        self.component = choice(table.component, COMPONENTS, "data.component")
        self.parameters = [
            make_parameter(quantity, owners[quantity], value, f"data.{quantity.name}")
            for quantity in OF_PATH
            if (value := table.value(quantity)) is not None
        ]

    @property
    def has_history(self) -> bool:
        return self.history != EQUILIBRIUM

    def with_rounded_jumps(self) -> Self:
        """With `jump_spread` fitted, unless the model file sets it."""
        other = copy(self)
        if all(p.quantity is not JUMP_SPREAD for p in self.parameters):
            owner = self._sample.qualifier(JUMP_SPREAD.name)
            fitted = Parameter(JUMP_SPREAD, JUMP_SPREAD.realistic, owner, is_default=True)
            other.parameters = [*self.parameters, fitted]
        return other

    def path(self, field: Floats, values: Values) -> FieldPath:
        """A quantity that is not among the `values` has its fixed value, or else any other."""
        given = {
            p.quantity.name: values.get(p.name, 1.0 if p.is_free else p.centre or 0.0)
            for p in self.parameters
        }
        return FieldPath(field, component=self.component, history=self.history, **given)
