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
from bayesmh.forward import Profile
from bayesmh.inference.carried import CarriedPrior, carry_forward
from bayesmh.inference.parameters import Parameter
from bayesmh.inference.priors import Earlier, Fixed, LogUniform, Uniform, describe_limits
from bayesmh.inference.sample_model import SampleModel, Values
from bayesmh.inference.settings import MODEL_FORMAT, merged, parse_toml, validate
from bayesmh.limits import MAX_MODEL_BYTES
from bayesmh.measurement import Measurement, decode_text, read
from bayesmh.sample.materials import PUBLISHED
from bayesmh.sample.stack import NAME

_READ_OPTIONS = {"field_unit", "moment_unit", "field_column", "moment_column"}


class Model:
    """A model file, or the same tables as keyword arguments.

    >>> Model("Co(4)/SL/Co(4)", materials={"Co": {"Ms": 1400}}, coupling={"J1": [0, 8]})
    """

    def __init__(self, stack: str | None = None, **tables: Any) -> None:
        self._build({"stack": stack, **tables}, Path(), {})

    @classmethod
    def from_file(cls, path: str | Path) -> Self:
        path = Path(path)
        try:
            with path.open("rb") as file:
                content = file.read(MAX_MODEL_BYTES + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot open the model file {path}: {reason}.") from None
        if len(content) > MAX_MODEL_BYTES:
            raise InputError(f"{path.name} is over {MAX_MODEL_BYTES:,} bytes: not a model file.")
        return cls.from_toml(decode_text(content), folder=path.absolute().parent)

    @classmethod
    def from_toml(cls, text: str, folder: str | Path | None = ".") -> Self:
        """Paths in `text` are relative to `folder`. With None, any path in it is refused."""
        return cls._from(parse_toml(text), folder, {})

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. It opens no file."""
        carried = [CarriedPrior.from_dict(item) for item in stored["carried"]]
        return cls._from(stored["settings"], Path(), {prior.file: prior for prior in carried})

    def to_dict(self) -> dict[str, Any]:
        """All that defines the model as JSON holds it, with any prior from an earlier fit."""
        return {"settings": self.settings, "carried": [c.to_dict() for c in self.carried.values()]}

    def to_toml(self) -> str:
        return tomli_w.dumps({"format": MODEL_FORMAT, **self._settings})

    def with_settings(self, **tables: Any) -> Self:
        """A copy with some keys changed, as in `with_settings(noise={"model": "white"})`.

        None removes a key. In a joint model a change also replaces each sample's own setting.
        """
        settings = merged(self._settings, tables)
        for name, own in self._settings.get("samples", {}).items():
            if "samples" not in tables:
                overlap = {key: change for key, change in tables.items() if key in own}
                settings = merged(settings, {"samples": {name: overlap}})
        return self._from(settings, self.folder, self.carried)

    @property
    def settings(self) -> dict[str, Any]:
        """The model file's content."""
        return copy.deepcopy(self._settings)

    def sample(self, name: str | None = None) -> SampleModel:
        """One sample of a joint model, or the only one."""
        if name is None and len(self.samples) == 1:
            return next(iter(self.samples.values()))
        if name is None or name not in self.samples:
            listed = f"Choose one of the model's samples (--sample): {', '.join(self.samples)}."
            raise InputError(listed if "" not in self.samples else "The model lists no samples.")
        return self.samples[name]

    def read_data(self, path: str | Path | None = None, sample: str | None = None) -> Measurement:
        """Every row of `path`, or of the model's own data file, with its units and columns."""
        table = self.sample(sample).tables.data
        if path is None:
            if table.file is None:
                whose = f"Sample {sample}" if sample else "The model"
                raise InputError(
                    f"{whose} names no data file. Give one, or set file under [data].", "data.file"
                )
            path = self._path(table.file)
        return read(path, **table.model_dump(include=_READ_OPTIONS))

    def magnetization(
        self, field: ArrayLike, sample: str | None = None, **values: ArrayLike
    ) -> Floats:
        """M/Ms at each field, in tesla. Arrays of k values give shape (k, len(field)).

        A parameter that is not given takes its nominal or fixed value, or its prior's mean.
        """
        part, fields = self.sample(sample), _fields(field)
        batch, shape = self.complete(values, sample)
        curve = part.solver.curve(part.multilayer(batch), fields.ravel()).magnetization
        _require_solved(curve, part)
        return curve.reshape(shape + fields.shape)

    def angles(self, field: ArrayLike, sample: str | None = None, **values: ArrayLike) -> Profile:
        """Each plane's `depth` in nm and its `angle` to the field in radians.

        `angle` has the shape of `magnetization`, with one more axis for the planes.
        """
        part, fields = self.sample(sample), _fields(field)
        batch, shape = self.complete(values, sample)
        profile = part.solver.angles(part.multilayer(batch), fields.ravel())
        _require_solved(profile.angle[..., 0], part)
        depth = profile.depth if shape else np.atleast_2d(profile.depth)[0]
        return Profile(depth=depth, angle=profile.angle.reshape((*shape, *fields.shape, -1)))

    def complete(
        self, given: Mapping[str, ArrayLike], sample: str | None = None
    ) -> tuple[Values, tuple[int, ...]]:
        """A sample's values as a flat batch, filled in and checked, and the shape they came in."""
        part = self.sample(sample)
        ignored = () if part.solver.has_stiffness else [f"Aex_{name}" for name in part.materials]
        arrays = {name: self._checked(name, v) for name, v in given.items() if name not in ignored}
        missing = []
        for parameter in part.parameters:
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
            part.check_planes([float(arrays[t.name].max(initial=0)) for t in part.thicknesses])
        return {name: np.full(shape, value).ravel() for name, value in arrays.items()}, shape

    def __repr__(self) -> str:
        stacks = ", ".join(repr(sample.tables.stack) for sample in self.samples.values())
        return f"Model({stacks})"

    def __reduce__(self) -> tuple[Any, ...]:
        # As text: a Windows path cannot be unpickled on a Linux worker.
        return type(self)._from, (self._settings, self.folder and str(self.folder), self.carried)

    @classmethod
    def _from(
        cls,
        settings: Mapping[str, Any],
        folder: str | Path | None,
        carried: Mapping[str, CarriedPrior],
    ) -> Self:
        model = cls.__new__(cls)
        model._build(settings, None if folder is None else Path(folder), carried)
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
        _check_names(shared.samples, r"[A-Za-z0-9][A-Za-z0-9_.]{0,39}", "samples")
        self.title = shared.title
        self.samples = {
            name: SampleModel(name, tables, shared.materials) for name, tables in samples.items()
        }
        self.parameters = _shared_parameters(self.samples)
        self.nominal = {name: float(self._checked(name, v)) for name, v in shared.nominal.items()}
        for sample in self.samples.values():
            if sample.tables.data.file is not None:
                self._path(sample.tables.data.file)
        self.carried = self._carried(carried)

    def _carried(self, known: Mapping[str, CarriedPrior]) -> dict[str, CarriedPrior]:
        """One joint prior for each earlier fit, so that its correlations are kept."""
        wanted: dict[str, dict[str, Parameter]] = {}
        given = [p for sample in self.samples.values() for p in sample.given.values()]
        for parameter in (*self.parameters.values(), *given):
            if isinstance(parameter.prior, Earlier):
                wanted.setdefault(parameter.prior.file, {})[parameter.name] = parameter
        return {
            file: known[file]
            if file in known and known[file].names == tuple(parameters)
            else carry_forward(file, self._path(file), list(parameters.values()))
            for file, parameters in wanted.items()
        }

    def _path(self, written: str) -> Path:
        if self.folder is None:
            raise InputError("A model given here cannot name a file, with 'file' or with 'from'.")
        return self.folder / written.replace("\\", "/")

    def _nominal(self, parameter: Parameter) -> float | None:
        prior = parameter.prior
        if parameter.name in self.nominal and not isinstance(prior, Fixed):
            return self.nominal[parameter.name]
        if isinstance(prior, Earlier):
            return self.carried[prior.file].centre(parameter.name)
        material = PUBLISHED.get(parameter.qualifier)
        if material and parameter.quantity == "Aex" and isinstance(prior, Uniform | LogUniform):
            return material.Aex[0] if prior.low <= material.Aex[0] <= prior.high else None
        return parameter.centre

    def _checked(self, name: str, value: ArrayLike) -> Floats:
        rigid = [f"Aex_{m}" for sample in self.samples.values() for m in sample.materials]
        if name not in self.parameters and name not in rigid:
            raise InputError(f"Unknown parameter '{name:.60}'. {suggestion(name, self.parameters)}")
        low, high = limits = self.parameters[name].limits if name in self.parameters else (0, 1e12)
        try:
            array = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number, or an array of numbers.") from None
        if not np.all((array >= low) & (array <= high)):
            raise InputError(f"{name} must be {describe_limits(limits)}.")
        return array


def _shared_parameters(samples: Mapping[str, SampleModel]) -> dict[str, Parameter]:
    found: dict[str, Parameter] = {}
    for sample in samples.values():
        for parameter in sample.parameters:
            if found.setdefault(parameter.name, parameter) != parameter:
                raise InputError(f"{parameter.name} is given two different priors or meanings.")
    return found


def _check_names(names: Mapping[str, Any], pattern: str, table: str) -> None:
    for name in names:
        if not re.fullmatch(pattern, name) or name in ("SL", "interface", "faces", "effective"):
            raise InputError(
                f"'{name:.60}' cannot be a name under [{table}]. Use letters, digits and "
                "underscores; SL, interface, faces and effective are taken.",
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


def _require_solved(output: Floats, sample: SampleModel) -> None:
    if failed := int(np.isnan(output).sum()):
        raise SolverError(
            f"The {sample.solver.name} solver failed at {failed} of {output.size} points. "
            "Try another solver, and please report the stack and its values."
        )
