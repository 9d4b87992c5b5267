"""One sample of a model: its parameters, and the multilayer that their values describe."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, suggestion
from bayesmh.forward import DEFAULT_SOLVER, SOLVERS, Curve
from bayesmh.inference.noise import NOISE_MODELS
from bayesmh.inference.parameters import Parameter, make_parameter, qualified
from bayesmh.inference.priors import Between, Fixed, Normal, Prior, Uniform
from bayesmh.inference.settings import BondsTable, MaterialTable, SampleTables
from bayesmh.limits import MAX_PLANES
from bayesmh.sample.materials import PUBLISHED
from bayesmh.sample.multilayer import Bonds, Multilayer, Side
from bayesmh.sample.stack import parse_stack
from bayesmh.threads import ENSEMBLES, core_count, thread_map

Values = Mapping[str, Floats]  # each parameter's value in k parameter sets
TRANSITION_RULES = ("outer", "inner", "mean")
COUPLINGS = ("J1", "J2", "J3", "J4")


class SampleModel:
    """A stack with its coupling, solver, instrument and noise. `name` is empty if it is alone."""

    def __init__(self, name: str, tables: SampleTables, materials: Mapping[str, MaterialTable]):
        self.name = name
        self.tables = tables
        self.stack = parse_stack(tables.stack, [*PUBLISHED, *materials])
        solver = tables.forward.solver or DEFAULT_SOLVER
        self.solver = SOLVERS[_choice(solver, SOLVERS, "forward.solver")]
        self.noise = NOISE_MODELS[_choice(tables.noise.model, NOISE_MODELS, "noise.model")]
        self.materials = {
            layer.material: materials.get(layer.material, MaterialTable())
            for layer in self.stack.layers
        }
        self.transition = self._transition_rule()
        self.thicknesses = [
            make_parameter("t", qualified(layer.material, str(i), name), layer.thickness, "stack")
            for i, layer in enumerate(self.stack.layers, start=1)
        ]
        # Each side's layer numbers, from its outer face to the spacer.
        split, count = len(self.stack.left), len(self.stack.layers)
        self._sides = (range(split), range(count - 1, split - 1, -1))
        self.parameters = [
            *(
                make_parameter(key, name, value, f"coupling.{key}")
                for key, value in tables.coupling
            ),
            *self._stiffnesses(),
            *(self._Ms(material) for material in self.materials),
            *self.thicknesses,
        ]
        self.given = self._instrument_and_noise()
        planes = self.check_planes([_largest(p.prior) for p in self.thicknesses])
        coupling = tables.coupling
        # A quick curve costs less than handing it to another thread.
        self._is_slow = planes > 200 or any((coupling.spread, coupling.J3, coupling.J4))

    def own(self, quantity: str) -> str:
        """The name of this sample's J1, scale, sigma and so on."""
        return qualified(quantity, self.name)

    def multilayer(self, values: Values) -> Multilayer:
        """The batch that `values` describes, in the solvers' units."""
        faces = self.tables.faces
        faces_source = "interface" if faces and faces.Aex == "interface" else "faces"
        return Multilayer(
            left=self._side(self._sides[0], values),
            right=self._side(self._sides[1], values),
            coupling=_columns([values[self.own(J)] for J in COUPLINGS]),
            spread=values[self.own("spread")],
            interface=self._bonds(self.tables.interface, "interface", values),
            faces=self._bonds(faces, faces_source, values),
        )

    def dense_curve(self, values: Values, field: Floats, tolerance: float) -> Curve:
        """The solver's, with a slow batch shared among the cores that no ensemble is using."""
        count = len(values[self.own("J1")])
        shares = min(core_count() // ENSEMBLES, count // 4) if self._is_slow else 1

        def solve(rows: slice) -> Curve:
            multilayer = self.multilayer({name: value[rows] for name, value in values.items()})
            fields = field if field.ndim == 1 else field[rows]
            return self.solver.dense_curve(multilayer, fields, tolerance)

        if shares <= 1:
            return self.solver.dense_curve(self.multilayer(values), field, tolerance)
        edges = np.linspace(0, count, shares + 1).astype(int)
        parts = thread_map(solve, (slice(*ends) for ends in pairwise(edges)), nested=True)
        return Curve(
            np.vstack([part.magnetization for part in parts]),
            np.vstack([part.cos_delta for part in parts]),
        )

    def moment_per_area(self, values: Values) -> Floats:
        """Σ Ms t in emu/cm²: 1 kA/m is 1 emu/cm³, and 1 nm is 1e-7 cm."""
        pairs = zip(self.stack.layers, self.thicknesses, strict=True)
        terms = [values[f"Ms_{layer.material}"] * values[t.name] for layer, t in pairs]
        return 1e-7 * np.sum(terms, axis=0)

    def check_planes(self, thicknesses: list[float]) -> int:
        """The number of planes, which must be within the limit."""
        pairs = zip(self.stack.layers, thicknesses, strict=True)
        planes = sum(
            max(1, round(t / self.materials[layer.material].spacing)) for layer, t in pairs
        )
        if planes > MAX_PLANES:
            raise InputError(
                f"The stack has up to {planes:,} planes, and the limit is {MAX_PLANES:,}. Check "
                "that its thicknesses are in nm, or give its materials a larger spacing.",
                "stack",
            )
        return planes

    def _side(self, layers: range, values: Values) -> Side:
        names = [self.stack.layers[i].material for i in layers]
        Ms = _columns([values[f"Ms_{name}"] for name in names]) / 1000
        if self.solver.has_stiffness:
            Aex = _columns([values[f"Aex_{name}"] for name in names])
        else:
            Aex = np.ones(Ms.shape)
        outer, inner = Aex[:, :-1], Aex[:, 1:]
        transition: Floats
        if self.transition == "mean":
            transition = (outer + inner) / 2
        else:
            transition = (inner if self.transition == "inner" else outer).copy()
        if self.transition not in TRANSITION_RULES:
            for bond, pair in enumerate(pairwise(names)):
                if pair[0] != pair[1]:
                    transition[:, bond] = values[qualified("Atr", *sorted(pair))]
        return Side(
            thickness=_columns([values[self.thicknesses[i].name] for i in layers]),
            Ms=Ms,
            Aex=Aex,
            transition=transition,
            spacing=np.array([self.materials[name].spacing for name in names]),
        )

    def _bonds(self, table: BondsTable | None, source: str, values: Values) -> Bonds | None:
        return None if table is None else Bonds(table.bonds, values[self.own(f"Aex_{source}")])

    def _transition_rule(self) -> str:
        """One of the rules, `free`, or `value` for a number or a prior."""
        setting = self.tables.forward.transition
        rule = "value"
        if isinstance(setting, str) and setting.strip().isalpha():
            rule = _choice(setting, (*TRANSITION_RULES, "free"), "forward.transition")
        uses_bonds = {
            "forward.transition": rule not in TRANSITION_RULES,
            "interface": self.tables.interface is not None,
            "faces": self.tables.faces is not None,
        }
        for key, used in uses_bonds.items():
            if used and not self.solver.has_bonds:
                raise InputError(
                    f"The {self.solver.name} solver has no bonds, so it cannot honour the "
                    f"stiffness that '{key}' gives to some. Remove that setting, or use the "
                    "energy or torque solver.",
                    key,
                )
        return rule

    def _stiffnesses(self) -> list[Parameter]:
        if not self.solver.has_stiffness:
            return []
        found = [
            make_parameter(
                "Aex", name, _or_published(name, "Aex", table.Aex), f"materials.{name}.Aex"
            )
            for name, table in self.materials.items()
        ]
        if self.transition not in TRANSITION_RULES:
            found += self._transitions({p.qualifier: p.prior for p in found})
        interface, faces = self.tables.interface, self.tables.faces
        if faces and faces.Aex == "interface":
            if interface is None:
                raise InputError('faces.Aex = "interface" needs an [interface] table.', "faces.Aex")
            faces = None
        for title, table in (("interface", interface), ("faces", faces)):
            if table is not None:
                found.append(make_parameter("Aex", self.own(title), table.Aex, f"{title}.Aex"))
        return found

    def _transitions(self, priors: Mapping[str, Prior | None]) -> list[Parameter]:
        key = "forward.transition"
        pairs = {
            tuple(sorted((a.material, b.material)))
            for side in (self.stack.left, self.stack.right)
            for a, b in pairwise(side)
            if a.material != b.material
        }
        found = []
        for first, second in sorted(pairs):
            pair = qualified(first, second)
            if self.transition == "value":
                found.append(make_parameter("Atr", pair, self.tables.forward.transition, key))
                continue
            prior = priors[first]
            if not (isinstance(prior, Fixed) and prior == priors[second]):
                prior = Between(f"Aex_{first}", f"Aex_{second}")
            found.append(Parameter(f"Atr_{pair}", "Atr", prior, pair))
        return found

    def _Ms(self, material: str) -> Parameter:
        key, value = f"materials.{material}.Ms", self.materials[material].Ms
        if value is None and material in PUBLISHED:
            published = make_parameter("Ms", material, _or_published(material, "Ms"), key)
            return replace(published, is_default=True)
        if value is None and self.tables.instrument.area is None:
            raise InputError(
                f"{material} needs Ms in kA/m: the curve's shape cannot measure it. Give it under "
                "[materials], or give the sample's area under [instrument].",
                key,
            )
        return make_parameter("Ms", material, _or_published(material, "Ms", value), key)

    def _instrument_and_noise(self) -> dict[str, Parameter]:
        """Those that the file sets. The defaults of the others depend on the data."""
        instrument, noise = self.tables.instrument, self.tables.noise
        if instrument.scale is not None and instrument.area is not None:
            raise InputError(
                "Give instrument.scale or instrument.area, not both: the area sets the scale.",
                "instrument.area",
            )
        written = {("instrument", key): value for key, value in instrument}
        written |= {("noise", key): getattr(noise, key) for key in self.noise.quantities}
        return {
            key: make_parameter(key, self.name, value, f"{table}.{key}")
            for (table, key), value in written.items()
            if value is not None
        }


def _choice(written: str, known: Collection[str], key: str) -> str:
    name = written.strip().lower()
    if name not in known:
        raise InputError(f"Unknown {key} '{written:.40}'. {suggestion(name, known)}", key)
    return name


def _or_published(material: str, quantity: str, value: object = "published") -> object:
    if not (isinstance(value, str) and value.strip().lower() == "published"):
        return value
    if material not in PUBLISHED:
        raise InputError(
            f"{material} has no published {quantity}; only {', '.join(PUBLISHED)} are built in.",
            f"materials.{material}.{quantity}",
        )
    return "{} +- {}".format(*getattr(PUBLISHED[material], quantity))


def _largest(thickness: Prior | None) -> float:
    if isinstance(thickness, Normal):
        return thickness.mean + 5 * thickness.sd
    assert isinstance(thickness, Fixed | Uniform)  # all that a stack can write
    return thickness.value if isinstance(thickness, Fixed) else thickness.high


def _columns(columns: list[Floats]) -> Floats:
    return np.array(columns).T.copy()
