"""The model file's tables and keys, and the messages for those that are wrong."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from types import GenericAlias
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model

from bayesmh.errors import InputError, suggestion
from bayesmh.magnetometer.noise import DEFAULT_NOISE
from bayesmh.model.declarations import declared
from bayesmh.parameters.quantity import Quantity
from bayesmh.physics.materials import DEFAULT_SPACING
from bayesmh.physics.path import EQUILIBRIUM

MODEL_FORMAT = 2
_SPACERS = "coupling."  # no key of a file can be spelt so


def _unquoted(value: Any) -> Any:
    """The number that a text spells. Anything else is left for the schema to judge."""
    if isinstance(value, str):
        for number in (int, float):
            with suppress(ValueError):
                return number(value.replace("−", "-"))
    return value


Value = Any  # read by priors.parse_prior, which knows each parameter's limits
Whole = Annotated[int, BeforeValidator(_unquoted)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_unquoted)]
Tesla = Annotated[Number, Field(ge=0)]


class Table(BaseModel):
    """The classes here list the settings. `_schema` adds a key for each declared quantity."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, protected_namespaces=())

    def value(self, quantity: Quantity) -> Value:
        """As it is written, or None."""
        return getattr(self, quantity.key, None)


class MaterialTable(Table):
    spacing: Number = Field(default=DEFAULT_SPACING, ge=1e-4, le=1e6)


class ForwardTable(Table):
    solver: str | None = None
    transition: Value = "outer"
    history: str = EQUILIBRIUM


class BondsTable(Table):
    bonds: Whole = Field(ge=1, le=10_000)


READING = ("field_unit", "moment_unit", "field_column", "moment_column", "component")  # of [data]


class DataTable(Table):
    file: str | None = None
    blank: str | None = None
    min_field: Tesla | None = None
    max_field: Tesla | None = None
    branch: str | int | None = None
    temperature: Number | None = None
    run: Whole | None = None
    field_unit: str | None = None
    moment_unit: str | None = None
    field_column: str | int | None = None
    moment_column: str | int | None = None
    component: str = "along"


class NoiseTable(Table):
    model: str = DEFAULT_NOISE
    use_errors: bool = False


class SampleTables(Table):
    stack: str
    coupling: Table = Table()
    spacers: dict[str, Table] = Field({}, alias="coupling.")  # the tables within [coupling]
    bias: Table | None = None
    forward: ForwardTable = ForwardTable()
    interface: BondsTable | None = None
    faces: BondsTable | None = None
    data: DataTable = DataTable()
    instrument: Table = Table()
    noise: NoiseTable = NoiseTable()
    curves: dict[str, dict[str, Any]] = {}


class ModelTables(Table):
    format: Whole = Field(MODEL_FORMAT, ge=1)
    title: str = ""
    materials: dict[str, MaterialTable] = {}
    nominal: dict[str, Number] = {}
    unusual: list[str] = []  # parameters whose odd values are meant
    shared: list[str] = []  # parameters that all samples have in common
    samples: dict[str, dict[str, Any]] = {}


_SAMPLE_KEYS = [key for key in SampleTables.model_fields if key != "spacers"]
_CURVE_KEYS = ("data", "instrument", "noise", "forward")
_TABLES: dict[str, type[Table]] = {
    "coupling": Table,
    "bias": Table,
    "forward": ForwardTable,
    "interface": BondsTable,
    "faces": BondsTable,
    "data": DataTable,
    "instrument": Table,
    "noise": NoiseTable,
    "materials": MaterialTable,
}
_PATH = re.compile(r"""\b((?:file|blank|from)[ \t]{0,20}=[ \t]{0,20})"([^"\n]{0,1000})\"""")
# A string or a comment, which stays as it is; or else a space that TOML does not know.
_ODD_SPACE = re.compile(
    r"""(?s)("{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#[^\n]*)"""
    r"|[\u00a0\u2000-\u200b\u202f\u205f\u3000]"
)


def parse_toml(text: str) -> dict[str, Any]:
    """TOML, in which a Windows path may be pasted as it is, and so may a no-break space."""
    text = _ODD_SPACE.sub(lambda m: m[1] or " ", text)
    # In TOML "data\new.dat" holds a line break, which nobody means.
    text = _PATH.sub(lambda m: f'{m[1]}"{_with_slashes(m[2])}"', text)
    try:
        return tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        raise InputError(
            f"The model file is not valid TOML: {error}. {line}\n"
            'Put text in straight quotes ("), and write numbers with a decimal point and no unit.'
        ) from None


def _with_slashes(path: str) -> str:
    """Backslashes may be doubled, as TOML wants. Two that begin a path name a server."""
    return re.sub(r"\\\\?", "/", re.sub(r"^\\\\(?!\\)", "//", path))


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table. None removes a key."""
    result = dict(base)
    for key, change in changes.items():
        if change is None:
            result.pop(key, None)
        elif isinstance(change, Mapping) and not _is_value(change):
            old = result.get(key)
            result[key] = merged(old if isinstance(old, Mapping) else {}, change)
        else:
            result[key] = _plain(change)
    return result


def overridden(settings: Mapping[str, Any], tables: Mapping[str, Any]) -> dict[str, Any]:
    """`merged`, where a change also replaces each sample's and each curve's own setting."""
    result = merged(settings, tables)
    for title in ("samples", "curves"):
        parts = settings.get(title)
        if isinstance(parts, Mapping) and title not in tables:
            reaching = _for_curves(tables) if title == "curves" else tables
            result[title] = {name: _replaced(own, reaching) for name, own in parts.items()}
    return result


def _replaced(own: Any, tables: Mapping[str, Any]) -> Any:
    if not isinstance(own, Mapping):
        return own
    result = merged(own, {key: change for key, change in tables.items() if key in own})
    if isinstance(curves := own.get("curves"), Mapping) and "curves" not in tables:
        result["curves"] = {n: _replaced(each, _for_curves(tables)) for n, each in curves.items()}
    return result


def _for_curves(tables: Mapping[str, Any]) -> Mapping[str, Any]:
    """Of [forward], a curve has only the history."""
    if not isinstance(forward := tables.get("forward"), Mapping):
        return tables
    return {**tables, "forward": {key: forward[key] for key in forward if key == "history"}}


def validate(settings: Mapping[str, Any]) -> tuple[ModelTables, dict[str, dict[str, SampleTables]]]:
    """The shared tables, and those of each sample's curves. A lone one has the empty name."""
    version = _unquoted(settings.get("format"))
    if isinstance(version, int) and version > MODEL_FORMAT:
        raise InputError(
            f"This model file has format {version}, and this bayesmh reads up to {MODEL_FORMAT}. "
            "Upgrade bayesmh to use it.",
            "format",
        )
    common = {key: value for key, value in settings.items() if key in _SAMPLE_KEYS}
    whole, sample = _schema(tuple(declared().items()))
    shared = _validated(whole, {k: v for k, v in settings.items() if k not in common})
    if not shared.samples:
        return shared, {"": _curves(sample, common, "")}
    return shared, {
        name: _curves(sample, merged(common, own), f"samples.{name}.")
        for name, own in shared.samples.items()
    }


def _curves(schema: Any, sample: Mapping[str, Any], prefix: str) -> dict[str, SampleTables]:
    """Each has the sample's tables, with its own laid over them."""
    tables = _validated(schema, _spacers_apart(sample), prefix)
    found = {}
    for name, own in tables.curves.items():
        place, forward = f"{prefix}curves.{name}.", own.get("forward")
        extra = [key for key in own if key not in _CURVE_KEYS]
        extra += (
            [f"forward.{k}" for k in forward if k != "history"] if isinstance(forward, dict) else []
        )
        if extra:
            homes = [title for title in _CURVE_KEYS if extra[0] in _keys(title)]
            raise InputError(
                f"Unknown key '{place}{extra[0]:.60}'. A curve has its own data, instrument, noise "
                "and forward.history, and shares all else with its sample."
                + "".join(f" Write {title} = {{ {extra[0]} = ... }}." for title in homes),
                place + extra[0],
            )
        found[name] = _validated(schema, _spacers_apart(merged(sample, own)), place)
    return found or {"": tables}


def _spacers_apart(tables: Mapping[str, Any]) -> Mapping[str, Any]:
    """[coupling] holds both quantities and a table for each spacer material."""
    coupling = tables.get("coupling")
    if not isinstance(coupling, Mapping):
        return tables
    own = {
        name: table
        for name, table in coupling.items()
        if isinstance(table, Mapping) and name not in _keys("coupling") and not _is_value(table)
    }
    return {
        **tables,
        "coupling": {k: v for k, v in coupling.items() if k not in own},
        _SPACERS: own,
    }


def _is_value(table: Mapping[str, Any]) -> bool:
    return bool({"log", "from"} & set(table))


@cache
def _schema(quantities: tuple[tuple[str, tuple[Quantity, ...]], ...]) -> tuple[Any, Any]:
    def extended(table: type[Table], keys: dict[str, Any]) -> Any:
        return create_model(table.__name__, __base__=table, **keys)

    tables: dict[str, Any] = {
        title: extended(_TABLES[title], {q.key: (Value, None) for q in own})
        for title, own in quantities
    }
    materials = GenericAlias(dict, (str, tables.pop("materials")))
    keys = {title: (t, SampleTables.model_fields[title].default) for title, t in tables.items()}
    keys["spacers"] = (GenericAlias(dict, (str, tables["coupling"])), Field({}, alias=_SPACERS))
    return extended(ModelTables, {"materials": (materials, {})}), extended(SampleTables, keys)


def _keys(title: str) -> list[str]:
    return [*(q.key for q in declared().get(title, ())), *_TABLES[title].model_fields]


def _validated(table: Any, values: Mapping[str, Any], prefix: str = "") -> Any:
    try:
        return table.model_validate(dict(values))
    except ValidationError as error:
        # A mistyped key also leaves the right one missing: name the cause.
        problem = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    place = [str(part).removesuffix(".") for part in problem["loc"] if part not in ("str", "int")]
    key = prefix + ".".join(place)
    if problem["type"] == "extra_forbidden":
        raise InputError(f"Unknown key '{key:.80}' in the model. {_hint(place)}", key)
    if problem["type"] == "missing":
        example = ' Add a line such as stack = "Co(4)/SL/Co(4)".' * (place == ["stack"])
        raise InputError(f"The model needs '{key}'.{example}", key)
    reason = "it should be a table" if problem["type"] == "model_type" else problem["msg"].lower()
    raise InputError(f"{key} = {problem['input']!r:.60} cannot be used: {reason}.", key)


def _hint(place: list[str]) -> str:
    top = [*ModelTables.model_fields, *_SAMPLE_KEYS]
    name = place[-1]
    if len(place) > 1 and name in top:
        return f"'{name}' belongs at the top of the file, before any [table]."
    homes = [title for title in _TABLES if name in _keys(title)]
    if homes:
        return f"'{name}' belongs under [{homes[-1]}]."
    return suggestion(name, _keys(place[0]) if len(place) > 1 else top)


def _plain(value: Any) -> Any:
    """Numbers and lists as TOML holds them, from numpy's and from tuples."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value.as_posix() if hasattr(value, "as_posix") else value
