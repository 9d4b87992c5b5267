"""The model: what the sample is, what is known of it, and how it was measured."""

import copy
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import tomli_w
from numpy.typing import ArrayLike

from bayesmh.arrays import Floats
from bayesmh.errors import InputError, SolverError, suggestion
from bayesmh.files import read_small
from bayesmh.magnetometer.instrument import AREA
from bayesmh.magnetometer.noise import noise_model
from bayesmh.magnetometer.noise.base import Noise
from bayesmh.measurement import Measurement, decode_text, read
from bayesmh.model.experiment import Experiment
from bayesmh.model.geometry import Geometry
from bayesmh.model.sample import SampleModel
from bayesmh.model.scope import Scope
from bayesmh.model.settings import (
    MODEL_FORMAT,
    READING,
    ModelTables,
    SampleTables,
    merged,
    overridden,
    parse_toml,
    validate,
)
from bayesmh.parameters.carried import CarriedPrior, carry_forward, reused
from bayesmh.parameters.parameter import Parameter, Values
from bayesmh.parameters.priors import Earlier, Fixed, LogUniform, Uniform, describe_limits
from bayesmh.physics.materials import AEX, PUBLISHED
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import FieldPath
from bayesmh.physics.stack import NAME
from bayesmh.solvers import find_solver
from bayesmh.solvers.base import Profile, Solver, Spins

_PART_NAME = r"[A-Za-z0-9][A-Za-z0-9_.]{0,39}"
Ranges = Mapping[str, tuple[float, float]]


class Model:
    """A model file, or the same tables as keyword arguments.

    >>> Model("Co(4)/SL/Co(4)", materials={"Co": {"Ms": 1400}}, coupling={"J1": [0, 8]})
    """

    def __init__(self, stack: str | None = None, **tables: Any) -> None:
        self._build({"stack": stack, **tables}, Path(), {})

    @classmethod
    def from_file(cls, path: str | Path) -> Self:
        return cls.from_settings(read_settings(Path(path)), Path(path).absolute().parent)

    @classmethod
    def from_toml(cls, text: str, folder: str | Path | None = ".") -> Self:
        """Paths in `text` are relative to `folder`. With None, any path in it is refused."""
        return cls.from_settings(parse_toml(text), folder)

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any], folder: str | Path | None = ".") -> Self:
        """`from_toml` for a file that is already parsed."""
        return cls._from(settings, folder, {})

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. It opens no file."""
        carried = [CarriedPrior.from_dict(item) for item in stored["carried"]]
        settings = dict(stored["settings"])
        if (version := stored.get("format", 1)) != MODEL_FORMAT:  # it keeps that one's defaults
            settings["format"] = version
        ranges = {name: (low, high) for name, (low, high) in stored.get("ranges", {}).items()}
        return cls._from(settings, Path(), {prior.file: prior for prior in carried}, ranges)

    def to_dict(self) -> dict[str, Any]:
        """All that defines the model as JSON holds it, with any prior from an earlier fit."""
        carried = [c.to_dict() for c in self.carried.values()]
        stored = {"format": self.format, "settings": self.settings, "carried": carried}
        return stored | ({"ranges": self.ranges} if self.ranges else {})

    def to_toml(self) -> str:
        return tomli_w.dumps({"format": MODEL_FORMAT, **self._settings})

    def with_settings(self, **tables: Any) -> Self:
        """A copy with some keys changed, as in `with_settings(noise={"model": "white"})`.

        None removes a key. In a joint model a change also replaces each sample's own setting.
        """
        ranges = self.ranges if set(tables) <= {"noise"} else {}  # another may break a symmetry
        return self._from(overridden(self._settings, tables), self.folder, self.carried, ranges)

    def with_each(self, changes: Mapping[str, Mapping[str, Any]]) -> Self:
        """`with_settings`, with changes of their own for the curves that are named."""
        settings = self._settings
        for name, tables in changes.items():
            for key in reversed(self.experiments[name].key):
                tables = {key: tables}
            settings = merged(settings, tables)
        return self._from(settings, self.folder, self.carried)

    def keeping_samples(self, other: Self | None = None) -> Self:
        """The noise of `other`, which is all that it may change, with these samples and priors."""
        other = other or self.with_settings()
        other.samples, other.parameters, other.ranges = self.samples, self.parameters, self.ranges
        for name, experiment in other.experiments.items():
            own = self.experiments[name]
            experiment.sample, experiment.geometry = own.sample, own.geometry
        return other

    def with_rounded_jumps(self, only_sharp: bool = False) -> Self:
        """For a search, which needs a slope: `jump_spread` is free wherever a curve may step."""
        other = self.keeping_samples()
        for experiment in other.experiments.values():
            sample, geometry = experiment.sample, experiment.geometry
            if sample.may_jump(geometry) if only_sharp else not sample.is_planar:
                experiment.geometry = geometry.with_rounded_jumps()
        other.parameters = _parameters_of(other.experiments) | self.parameters
        return other

    def within(self, ranges: Ranges) -> Self:
        """A copy in which just these priors have new ends, because symmetry repeats the rest."""
        if not (ranges or self.ranges):
            return self
        return self._from(self._settings, self.folder, self.carried, ranges)

    def wrapped(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """With each periodic angle turned into its range."""
        found = dict(values)
        for name, (low, high) in self.ranges.items():
            if name in found and high - low == (period := self.parameters[name].quantity.period):
                found[name] = low + (found[name] - low) % period
        return found

    @property
    def settings(self) -> dict[str, Any]:
        """The model file's content."""
        return copy.deepcopy(self._settings)

    def sample(self, name: str | None = None) -> SampleModel:
        """One sample of a joint model, or the only one. A curve's name gives its sample."""
        if name in self.experiments and name not in self.samples:
            return self.experiments[name].sample
        if name is None and len(self.samples) == 1:
            return next(iter(self.samples.values()))
        if name is None or name not in self.samples:
            listed = f"Choose one of the model's samples (--sample): {', '.join(self.samples)}."
            if "" in self.samples:
                listed = "The model lists no samples." if "" in self.experiments else self._choose()
            raise InputError(listed)
        return self.samples[name]

    def experiment(self, sample: str | None = None) -> Experiment:
        """One curve, by its name; or the only one of the sample."""
        if sample is not None and sample in self.experiments:
            return self.experiments[sample]
        own = [each for each in self.experiments.values() if each.sample is self.sample(sample)]
        if len(own) > 1:
            raise InputError(self._choose())
        return own[0]

    def _choose(self) -> str:
        return f"Choose one of the model's curves (--sample): {', '.join(self.experiments)}."

    def read_data(self, path: str | Path | None = None, sample: str | None = None) -> Measurement:
        """Every row of `path`, or of the model's own data file, with its units and columns."""
        table = self.experiment(sample).data
        if path is None:
            if table.file is None:
                whose = f"Sample {sample}" if sample else "The model"
                raise InputError(
                    f"{whose} names no data file. Give one, or set file under [data].", "data.file"
                )
            path = self.path(table.file)
        return read(path, **table.model_dump(include=set(READING)))

    def magnetization(
        self, field: ArrayLike, sample: str | None = None, **values: ArrayLike
    ) -> Floats:
        """The model's component of M/Ms at each field, in tesla.

        Arrays of k values give shape (k, len(field)).
        A parameter that is not given takes its nominal or fixed value, or its prior's mean.
        """
        solver, problem, shape = self._problem(field, sample, values)
        return _solved(solver.curve(*problem).magnetization, solver).reshape(shape)

    def angles(self, field: ArrayLike, sample: str | None = None, **values: ArrayLike) -> Profile:
        """Each plane's `depth` in nm and its `angle` to the field in radians.

        `angle` has the shape of `magnetization`, with one more axis for the planes.
        """
        solver, problem, shape = self._problem(field, sample, values)
        profile = solver.angles(*problem)
        _solved(profile.angle[..., 0], solver)
        depth = profile.depth if len(shape) > np.ndim(field) else np.atleast_2d(profile.depth)[0]
        return Profile(depth, profile.angle.reshape((*shape, -1)))

    def spins(self, field: ArrayLike, sample: str | None = None, **values: ArrayLike) -> Spins:
        """Each plane's `depth` in nm and its unit `spin`, with x at azimuth 0 and z the normal.

        `spin` has the shape of `magnetization`, with two more axes: the planes, and x, y and z.
        """
        solver, problem, shape = self._problem(field, sample, values)
        found = solver.spins(*problem)
        _solved(found.spin[..., 0, 0], solver)
        depth = found.depth[0] if (found.depth == found.depth[0]).all() else found.depth
        return Spins(depth, found.spin.reshape((*shape, -1, 3)))

    def _problem(
        self, field: ArrayLike, sample: str | None, values: Mapping[str, ArrayLike]
    ) -> tuple[Solver, tuple[Multilayer, FieldPath], tuple[int, ...]]:
        """The solver, what it is to solve, and the shape of its signal."""
        experiment, fields = self.experiment(sample), _fields(field)
        part, (batch, shape) = experiment.sample, self.complete(values, sample)
        path = experiment.geometry.path(fields.ravel(), batch)
        multilayer, solver = part.multilayer(batch), part.solver
        if not solver.supports(multilayer, path):  # as for a tilt given here, and 0 in the model
            named = part.tables.forward.solver and solver.name
            solver = find_solver(named, multilayer, [path])
        return solver, (multilayer, path), shape + fields.shape

    def complete(
        self, given: Mapping[str, ArrayLike], sample: str | None = None
    ) -> tuple[Values, tuple[int, ...]]:
        """A sample's values as a flat batch, filled in and checked, and the shape they came in."""
        part = self.sample(sample)
        ignored = part.ignored
        arrays = {name: self._checked(name, v) for name, v in given.items() if name not in ignored}
        missing = []
        for parameter in self.experiment(sample).parameters:
            if parameter.name not in arrays:
                value = self._nominal(parameter)
                if value is None:
                    missing.append(parameter.name)
                arrays[parameter.name] = np.asarray(value, dtype=float)
        if missing:
            raise InputError(
                f"A curve needs one value of each parameter, and the model gives only a range for "
                f"{', '.join(missing)}. Give the values (--set {missing[0]}=... on the command "
                "line), or list them under [nominal] in the model file.",
                f"nominal.{missing[0]}",
            )
        try:
            shape = np.broadcast_shapes(*(np.shape(value) for value in given.values()))
        except ValueError:
            raise InputError("The arrays of parameter values differ in length.") from None
        if any(t.name in given or t.name in self.nominal for t in part.thicknesses):
            part.most_planes(arrays)
        batch = np.empty((len(arrays), *shape))
        for row, array in enumerate(arrays.values()):
            batch[row] = array
        return dict(zip(arrays, batch.reshape(len(arrays), -1), strict=True)), shape

    def __repr__(self) -> str:
        stacks = ", ".join(repr(sample.tables.stack) for sample in self.samples.values())
        return f"Model({stacks})"

    def __reduce__(self) -> tuple[Any, ...]:
        # As text: a Windows path cannot be unpickled on a Linux worker.
        folder = self.folder and str(self.folder)
        return type(self)._from, (self._settings, folder, self.carried, self.ranges)

    @classmethod
    def _from(
        cls,
        settings: Mapping[str, Any],
        folder: str | Path | None,
        carried: Mapping[str, CarriedPrior],
        ranges: Ranges | None = None,
    ) -> Self:
        model = cls.__new__(cls)
        model._build(settings, None if folder is None else Path(folder), carried)
        model.ranges = dict(ranges or {})
        model.parameters |= {n: model.parameters[n].within(*r) for n, r in model.ranges.items()}
        return model

    def _build(
        self, settings: Mapping[str, Any], folder: Path | None, carried: Mapping[str, CarriedPrior]
    ) -> None:
        try:
            self._settings = merged({}, settings)
        except RecursionError:
            raise InputError("The model's tables are nested too deeply.") from None
        self.folder = folder
        shared, samples = validate(self._settings)
        _check_names(shared.materials, NAME, "materials")
        _check_names(shared.samples, _PART_NAME, "samples")
        self.title, self.unusual = shared.title, shared.unusual
        self.samples: dict[str, SampleModel] = {}
        self.experiments: dict[str, Experiment] = {}
        self.format = shared.format
        self.ranges: dict[str, tuple[float, float]] = {}
        for name, curves in samples.items():
            self._add_sample(name, curves, shared)
        self.parameters = _parameters_of(self.experiments)
        _check_shared(shared.shared, self)
        self.nominal = {name: float(self._checked(name, v)) for name, v in shared.nominal.items()}
        for experiment in self.experiments.values():
            for written in filter(None, (experiment.data.file, experiment.data.blank)):
                self.path(written)
        self.carried = self._carried(carried)

    def _add_sample(self, name: str, curves: Mapping[str, SampleTables], top: ModelTables) -> None:
        first = next(iter(curves.values()))
        has_area = any(tables.instrument.value(AREA) is not None for tables in curves.values())
        _check_names(first.curves, _PART_NAME, "curves")
        names = {curve: "_".join(filter(None, (curve, name))) for curve in curves}
        scope = Scope(name, top.shared)
        geometries = {c: Geometry(Scope(names[c], top.shared), scope, curves[c]) for c in curves}

        def built(version: int) -> tuple[dict[str, Noise], SampleModel]:
            noises = {c: noise_model(tables.noise.model, version) for c, tables in curves.items()}
            is_realistic = any(noise.is_realistic for noise in noises.values())
            paths = list(geometries.values())
            return noises, SampleModel(scope, first, top.materials, is_realistic, paths, has_area)

        noises, sample = built(self.format)
        if self.format < MODEL_FORMAT and not sample.is_planar:  # its noise knows only planar pairs
            noises, sample = built(MODEL_FORMAT)
        self.samples[name] = sample
        for curve, tables in curves.items():
            geometry, own = geometries[curve], names[curve]
            if noises[curve].is_realistic and sample.may_jump(geometry):
                geometry = geometry.with_rounded_jumps()
            if own in self.experiments:
                raise InputError(f"Two curves are both called {own}. Rename one.", "curves")
            key = ("samples", name) * bool(name) + ("curves", curve) * bool(curve)
            self.experiments[own] = Experiment(own, key, sample, tables, noises[curve], geometry)

    def _carried(self, known: Mapping[str, CarriedPrior]) -> dict[str, CarriedPrior]:
        """One joint prior for each earlier fit, so that its correlations are kept."""
        wanted: dict[str, dict[str, Parameter]] = {}
        given = [p for each in self.experiments.values() for p in each.given.values()]
        for parameter in (*self.parameters.values(), *given):
            if isinstance(parameter.prior, Earlier):
                wanted.setdefault(parameter.prior.file, {})[parameter.name] = parameter
        return {
            file: reused(known.get(file), list(parameters.values()))
            or carry_forward(file, self.path(file), list(parameters.values()))
            for file, parameters in wanted.items()
        }

    def path(self, written: str) -> Path:
        """Of a file that the model names."""
        if self.folder is None:
            raise InputError(
                "A model given here cannot name a file, with 'file', 'blank' or 'from'."
            )
        return self.folder / written.replace("\\", "/")

    def _nominal(self, parameter: Parameter) -> float | None:
        prior = parameter.prior
        if parameter.name in self.nominal and not isinstance(prior, Fixed):
            return self.nominal[parameter.name]
        if parameter.is_default and isinstance(plain := parameter.quantity.default, Fixed):
            return plain.value
        if isinstance(prior, Earlier):
            return self.carried[prior.file].centre(parameter.name)
        material = PUBLISHED.get(parameter.qualifier)
        if material and parameter.quantity is AEX and isinstance(prior, Uniform | LogUniform):
            return material.Aex[0] if prior.low <= material.Aex[0] <= prior.high else None
        return parameter.centre

    def _checked(self, name: str, value: ArrayLike) -> Floats:
        if not _is_known(name, self):
            raise InputError(f"Unknown parameter '{name:.60}'. {suggestion(name, self.parameters)}")
        low, high = limits = self.parameters[name].limits if name in self.parameters else (0, 1e12)
        try:
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or an array of numbers.") from None
        if not ((array >= low) & (array <= high)).all():
            raise InputError(f"{name} must be {describe_limits(limits)}.")
        return array


def distinct_stacks(model: Model) -> list[str]:
    return list(dict.fromkeys(sample.tables.stack for sample in model.samples.values()))


def read_settings(path: Path) -> dict[str, Any]:
    """A model file's content, unchecked."""
    return parse_toml(decode_text(read_small(path, "model file")))


def _parameters_of(experiments: Mapping[str, Experiment]) -> dict[str, Parameter]:
    found: dict[str, Parameter] = {}
    for experiment in experiments.values():
        for parameter in experiment.parameters:
            found[parameter.name] = _agreed(found.get(parameter.name, parameter), parameter)
    return found


def _agreed(one: Parameter, other: Parameter) -> Parameter:
    """A default that only one sample leaves free, as a lone film's Aex, is fitted."""
    if one == other:
        return one
    if not (one.is_default and other.is_default):
        raise InputError(f"{one.name} is given two different priors or meanings.")
    if one.is_free == other.is_free:
        raise InputError(
            f"{one.name} has a different default prior in each sample. Give it a value or a prior."
        )
    return one if one.is_free else other


def _is_known(name: str, model: Model) -> bool:
    return name in model.parameters or any(name in s.ignored for s in model.samples.values())


def _check_shared(names: list[str], model: Model) -> None:
    for name in names:
        if not _is_known(name, model):
            parts = sorted({*model.samples, *model.experiments}, key=len, reverse=True)
            ends = re.compile(f"_({'|'.join(map(re.escape, parts))})$")
            plain = dict.fromkeys(ends.sub("", known) for known in model.parameters)
            raise InputError(
                f"'{name:.60}' cannot be shared: it is no parameter of the samples or of the "
                f"field's direction. Each curve has its own instrument and noise. "
                + suggestion(name, plain),
                "shared",
            )


def _check_names(names: Mapping[str, Any], pattern: str, table: str) -> None:
    for name in names:
        if not re.fullmatch(pattern, name) or name in ("SL", "interface", "faces", "effective"):
            raise InputError(
                f"'{name:.60}' cannot be a name under [{table}]. Use up to 40 letters, digits and "
                "underscores, and begin a material with a letter; SL, interface, faces and "
                "effective are taken.",
                table,
            )


def _fields(field: ArrayLike) -> Floats:
    try:
        fields = np.asarray(field, dtype=float)
    except (TypeError, ValueError):
        raise InputError("The fields must be numbers, in tesla.") from None
    if not np.isfinite(fields).all():
        raise InputError("The fields must be finite numbers, in tesla.")
    return fields


def _solved(output: Floats, solver: Solver) -> Floats:
    if failed := np.count_nonzero(np.isnan(output)):
        raise SolverError(
            f"The {solver.name} solver failed at {failed} of {output.size} points. "
            + solver.if_failed
        )
    return output
