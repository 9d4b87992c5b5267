"""One curve of a sample: which data it is, and the instrument and noise that it was made with."""

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError
from bayesmh.magnetometer.instrument import INSTRUMENT
from bayesmh.magnetometer.noise.base import Noise
from bayesmh.model.geometry import Geometry
from bayesmh.model.sample import SampleModel
from bayesmh.model.settings import SampleTables
from bayesmh.parameters.parameter import Parameter, Values, make_parameter, qualified


class Experiment:
    def __init__(
        self,
        name: str,
        key: tuple[str, ...],
        sample: SampleModel,
        tables: SampleTables,
        noise: Noise,
        geometry: Geometry,
    ) -> None:
        self.name, self.sample, self.data = name, sample, tables.data
        self.noise, self.geometry = noise, geometry
        self.key = key  # of its tables in the model file
        self.use_errors = tables.noise.use_errors
        # Only those that the file sets: the defaults of the others depend on the data.
        self.given = {
            q.name: make_parameter(q, name, value, f"{title}.{q.name}")
            for title, quantities in (("instrument", INSTRUMENT), ("noise", self.noise.quantities))
            for q in quantities
            if (value := getattr(tables, title).value(q)) is not None
        }
        if {"scale", "area"} <= set(self.given):
            raise InputError(
                "Give instrument.scale or instrument.area, not both: the area sets the scale.",
                "instrument.area",
            )

    def own(self, quantity: str) -> str:
        """The name of this curve's scale, sigma and so on."""
        return qualified(quantity, self.name)

    @property
    def sets_scale(self) -> bool:
        return "scale" in self.given or "area" in self.given

    @property
    def parameters(self) -> list[Parameter]:
        """Those that shape its curve: the sample's, and the field's direction."""
        return [*self.sample.parameters, *self.geometry.parameters]

    def signal(self, values: Values, field: Floats) -> Floats:
        """Its component of M/Ms, (k, n). NaN where the solver failed."""
        return self.sample.signal(values, self.geometry.path(field, values), 0).magnetization

    def saturation_field(self, values: Values) -> Floats:
        return self.sample.saturation_field(values, self.geometry.path(np.ones(1), values))
