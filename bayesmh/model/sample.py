"""One sample of a model: its parameters, and the multilayer that their values describe."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, choice
from bayesmh.execution.threads import ENSEMBLES, core_count, thread_map
from bayesmh.limits import MAX_PLANES
from bayesmh.model.energy import Energy, added
from bayesmh.model.geometry import Geometry
from bayesmh.model.scope import Scope
from bayesmh.model.settings import BondsTable, MaterialTable, SampleTables
from bayesmh.parameters.parameter import Parameter, Values, make_parameter, qualified
from bayesmh.parameters.priors import Between, Fixed, Normal, Prior, Shrunk, Uniform
from bayesmh.physics.materials import AEX, ATR, MS, PUBLISHED, THICKNESS, how_to_give_Ms
from bayesmh.physics.multilayer import Bonds, Multilayer
from bayesmh.physics.path import PINNED, FieldPath
from bayesmh.physics.pinning import BC, BC_SPREAD, PINNING
from bayesmh.physics.stack import parse_stack
from bayesmh.physics.terms.coupling import DJ1, SPREAD
from bayesmh.solvers import PREFERRED, SOLVERS, find_solver
from bayesmh.solvers.base import Curve, Folded

TRANSITION_RULES = ("outer", "inner", "mean")


class SampleModel:
    """A stack with its energy and its solver. `name` is empty if it is alone."""

    def __init__(
        self,
        scope: Scope,
        tables: SampleTables,
        materials: Mapping[str, MaterialTable],
        is_realistic: bool,
        geometries: Sequence[Geometry],
        has_area: bool,  # of any curve: with it, Ms can be measured
    ) -> None:
        self.name, self._scope = scope.name, scope
        self.tables = tables
        self.stack = parse_stack(tables.stack, [*PUBLISHED, *materials])
        named = tables.forward.solver and choice(tables.forward.solver, SOLVERS, "forward.solver")
        self.solver = SOLVERS[named or PREFERRED[0]]  # until it is known what that must solve
        self.materials = {
            layer.material: materials.get(layer.material, MaterialTable())
            for layer in self.stack.layers
        }
        self.transition = self._transition_rule()
        self.thicknesses = [  # one a layer; those of a repeat are one parameter
            make_parameter(
                THICKNESS,
                scope.qualifier(THICKNESS.name, f"{x.material}_{x.number}"),
                x.thickness,
                "stack",
            )
            for x in self.stack.layers
        ]
        self.energy = Energy(scope, self.stack, tables, self.materials)
        self._is_pinned = any(geometry.history == PINNED for geometry in geometries)
        self.parameters = [
            *self.energy.couplings,
            *self._stiffnesses(),
            *self.energy.others,
            *(self._pinning() if self._is_pinned else ()),
            *(self._Ms(material, has_area) for material in self.materials),
            *dict.fromkeys(self.thicknesses),
        ]
        planes = self.most_planes({})
        self._like = like = self.multilayer(
            {parameter.name: np.ones(1) for parameter in self.parameters}
        )
        paths = [geometry.path(np.ones(1), {}) for geometry in geometries]
        self.solver = find_solver(named, like, paths)
        # One spacer between isotropic films, with the field in their plane: the published model.
        self.is_planar = not self.solver.has_history and all(
            SOLVERS[PREFERRED[0]].supports(like, path) for path in paths
        )
        if is_realistic:
            self.parameters = [self._realistic(parameter) for parameter in self.parameters]
        # A quick curve costs less than handing it to another thread.
        extras = (p for p in self.parameters if p.quantity.default == Fixed(0))
        self._is_slow = (
            planes > 200 or not self.is_planar or any(p.prior != Fixed(0) for p in extras)
        )

    def own(self, quantity: str) -> str:
        """The name of this sample's J1, J2 and so on."""
        return self._scope.own(quantity)

    @cached_property
    def ignored(self) -> list[str]:
        """Names that may be given a value, though this solver or this history does not use it."""
        unused = [AEX] * (not self.solver.has_stiffness) + list(PINNING) * (not self._is_pinned)
        return [qualified(q.name, material) for q in unused for material in self.materials]

    def may_jump(self, geometry: Geometry) -> bool:
        """Whether that curve can have a step to round. Under `pinned`, Bc_spread rounds them."""
        spreads = (p for p in self.parameters if p.quantity.name == BC_SPREAD.name)
        is_rounded = geometry.history == PINNED and all(p.prior != Fixed(0) for p in spreads)
        return self.solver.rounds_jumps and not (self.is_planar or is_rounded)

    def multilayer(self, values: Values) -> Multilayer:
        """The batch that `values` describes, in the solvers' units."""
        names, faces = [layer.material for layer in self.stack.layers], self.tables.faces
        Ms = _columns([values[f"Ms_{name}"] for name in names]) / 1000
        Aex: Floats = np.ones_like(Ms)
        if self.solver.has_stiffness:
            Aex = _columns([values[f"Aex_{name}"] for name in names])
        return Multilayer(
            thickness=_columns([values[t.name] for t in self.thicknesses]),
            Ms=Ms,
            Aex=Aex,
            transition=self._transition_stiffness(Aex, values),
            spacing=np.array([self.materials[name].spacing for name in names]),
            spacers=self.energy.spacers(values),
            anisotropies=self.energy.anisotropies(values),
            biases=self.energy.biases(values),
            interface=self._bonds(self.tables.interface, "interface", values),
            faces=self._bonds(faces, "interface" if _as_interface(faces) else "faces", values),
            pinning=self._pinning_values(values, names) if self._is_pinned else None,
        )

    def fold(self, path: FieldPath) -> Folded:
        return self.solver.fold(self._like, path)

    def signal(self, values: Values, path: FieldPath, tolerance: float) -> Curve:
        """The solver's, with a slow batch shared among the cores that no ensemble is using."""
        count = len(values[self.thicknesses[0].name])
        shares = min(core_count() // ENSEMBLES, count // 4) if self._is_slow else 1

        def solve(rows: slice) -> Curve:
            multilayer = self.multilayer({name: value[rows] for name, value in values.items()})
            return self.solver.curve(multilayer, path.take(rows), tolerance)

        if shares <= 1:
            return self.solver.curve(self.multilayer(values), path, tolerance)
        edges = np.linspace(0, count, shares + 1).astype(int)
        parts = thread_map(solve, (slice(*ends) for ends in pairwise(edges)), nested=True)
        return Curve(
            np.vstack([part.magnetization for part in parts]),
            np.vstack([part.cos_delta for part in parts]),
        )

    def saturation_field(self, values: Values, path: FieldPath) -> Floats:
        """In tesla, along the path's direction, for most of the film; 1e6 if there is none."""
        multilayer = self.multilayer(values)
        stronger = tuple(
            replace(each, law=added([each.law, each.dJ1[:, None]])) for each in multilayer.spacers
        )
        field = self.solver.saturation_field(replace(multilayer, spacers=stronger), path)
        field *= 1 + np.max([0 * field, *(spacer.spread for spacer in stronger)], axis=0)
        return np.nan_to_num(field, nan=1e6, posinf=1e6)

    def moment_per_area(self, values: Values) -> Floats:
        """Σ Ms t in emu/cm²: 1 kA/m is 1 emu/cm³, and 1 nm is 1e-7 cm."""
        pairs = zip(self.stack.layers, self.thicknesses, strict=True)
        terms = [values[f"Ms_{layer.material}"] * values[t.name] for layer, t in pairs]
        return 1e-7 * np.sum(terms, axis=0)

    def most_planes(self, also: Mapping[str, ArrayLike]) -> int:
        """At the greatest thicknesses that the priors or `also` reach. It must be within limits."""
        planes = 0
        for layer, t in zip(self.stack.layers, self.thicknesses, strict=True):
            thickness = np.max(also.get(t.name, 0.0), initial=_largest(t.prior))
            planes += max(1, round(thickness / self.materials[layer.material].spacing))
        if planes > MAX_PLANES:
            raise InputError(
                f"The stack has up to {planes:,} planes, and the limit is {MAX_PLANES:,}. Check "
                "that its thicknesses are in nm, or give its materials a larger spacing.",
                "stack",
            )
        return planes

    def _pinning(self) -> Iterator[Parameter]:
        has_any = any(table.value(BC) is not None for table in self.materials.values())
        for m, table in self.materials.items():
            Bc, spread = (
                make_parameter(q, m, table.value(q), f"materials.{m}.{q.key}") for q in PINNING
            )
            if Bc.is_default and has_any:
                Bc = replace(Bc, prior=Fixed(0))
            yield Bc
            if spread.is_default and Bc.prior == Fixed(0):
                spread = replace(spread, quantity=replace(BC_SPREAD, realistic=None))
            yield spread

    def _pinning_values(self, values: Values, names: list[str]) -> Floats:
        return np.stack(
            [_columns([values[qualified(q.name, m)] for m in names]) for q in PINNING], 2
        )

    def _realistic(self, parameter: Parameter) -> Parameter:
        prior = parameter.quantity.realistic
        if prior is None or not parameter.is_default:
            return parameter
        if not isinstance(prior, Shrunk):
            return replace(parameter, prior=prior)
        # `spread` describes the same unevenness as dJ1, and only the planar mean is quick.
        has_spread = any(p.quantity is SPREAD and p.prior != Fixed(0) for p in self.parameters)
        if parameter.quantity is DJ1 and (has_spread or not self.is_planar):
            return parameter
        # Their sizes were measured on single spacers, and a switching field cannot tell J3 from J1.
        if len(self.stack.spacers) > 1 or self.solver.has_history:
            return parameter
        return replace(parameter, prior=replace(prior, of=tuple(map(self.own, prior.of))))

    def _transition_stiffness(self, Aex: Floats, values: Values) -> Floats:
        layers, transition = self.stack.layers, Aex[:, 1:].copy()
        for outer, inner, is_tied in self.stack.junctions:
            bond, pair = min(outer, inner), sorted(layers[i].material for i in (outer, inner))
            if self.transition == "mean" or (is_tied and self.transition in TRANSITION_RULES):
                transition[:, bond] = (Aex[:, outer] + Aex[:, inner]) / 2
            elif self.transition in TRANSITION_RULES:
                transition[:, bond] = Aex[:, inner if self.transition == "inner" else outer]
            else:
                transition[:, bond] = values[qualified("Atr", *pair)]
        return transition

    def _bonds(self, table: BondsTable | None, source: str, values: Values) -> Bonds | None:
        return None if table is None else Bonds(table.bonds, values[self.own(f"Aex_{source}")])

    def _transition_rule(self) -> str:
        """One of the rules, `free`, or `value` for a number or a prior."""
        setting = self.tables.forward.transition
        rule = "value"
        if isinstance(setting, str) and setting.strip().isalpha():
            rule = choice(setting, (*TRANSITION_RULES, "free"), "forward.transition")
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
            make_parameter(AEX, m, _or_published(m, "Aex", table.value(AEX)), f"materials.{m}.Aex")
            for m, table in self.materials.items()
        ]
        if len(self.stack.layers) == 1 and not self.stack.biased and found[0].is_default:
            found = [replace(found[0], prior=Fixed(AEX.typical or 1))]  # nothing twists this layer
        if self.transition not in TRANSITION_RULES:
            found += self._transitions({p.qualifier: p.prior for p in found})
        interface, faces = self.tables.interface, self.tables.faces
        if _as_interface(faces):
            if interface is None:
                raise InputError('faces.Aex = "interface" needs an [interface] table.', "faces.Aex")
            faces = None
        for title, table in (("interface", interface), ("faces", faces)):
            if table is not None:
                found.append(
                    make_parameter(
                        AEX,
                        self._scope.qualifier(AEX.name, title),
                        table.value(AEX),
                        f"{title}.Aex",
                    )
                )
        return found

    def _transitions(self, priors: Mapping[str, Prior | None]) -> list[Parameter]:
        key, layers = "forward.transition", self.stack.layers
        pairs = {
            tuple(sorted(layers[i].material for i in pair[:2])) for pair in self.stack.junctions
        }
        found = []
        for first, second in sorted(pairs):
            pair = qualified(first, second)
            if self.transition == "value":
                found.append(make_parameter(ATR, pair, self.tables.forward.transition, key))
                continue
            prior = priors[first]
            if not (isinstance(prior, Fixed) and prior == priors[second]):
                prior = Between(f"Aex_{first}", f"Aex_{second}")
            found.append(Parameter(ATR, prior, pair))
        return found

    def _Ms(self, material: str, has_area: bool) -> Parameter:
        key, value = f"materials.{material}.Ms", self.materials[material].value(MS)
        if value is None and material in PUBLISHED:
            published = make_parameter(MS, material, _or_published(material, "Ms"), key)
            return replace(published, is_default=True)
        if value is None and not has_area:
            raise InputError(
                f"{material} needs Ms in kA/m: the curve's shape cannot measure it. To give it, "
                f"{how_to_give_Ms(material)}. Or give the sample's area under [instrument].",
                key,
            )
        return make_parameter(MS, material, _or_published(material, "Ms", value), key)


def _as_interface(faces: BondsTable | None) -> bool:
    return faces is not None and faces.value(AEX) == "interface"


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
