"""The model file's tables and keys, and the messages for those that are wrong."""

import re
import tomllib
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bayesmh.errors import InputError, suggestion
from bayesmh.sample.materials import DEFAULT_SPACING

MODEL_FORMAT = 1

Value = Any  # read by priors.parse_prior, which knows each parameter's limits
Tesla = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, protected_namespaces=())


class MaterialTable(Table):
    Ms: Value = None
    Aex: Value = None
    spacing: float = Field(default=DEFAULT_SPACING, ge=1e-4, le=1e6)


class CouplingTable(Table):
    J1: Value = None
    J2: Value = None
    J3: Value = None
    J4: Value = None
    spread: Value = None


class ForwardTable(Table):
    solver: str | None = None
    transition: Value = "outer"


class BondsTable(Table):
    bonds: int = Field(ge=1, le=10_000)
    Aex: Value = None


class DataTable(Table):
    file: str | None = None
    min_field: Tesla | None = None
    max_field: Tesla | None = None
    branch: str | int | None = None
    temperature: Annotated[float, Field(allow_inf_nan=False)] | None = None
    run: int | None = None
    field_unit: str | None = None
    moment_unit: str | None = None
    field_column: str | int | None = None
    moment_column: str | int | None = None


class InstrumentTable(Table):
    scale: Value = None
    area: Value = None
    slope: Value = None
    offset: Value = None
    drift: Value = None
    field_offset: Value = None


class NoiseTable(Table):
    model: str = "robust"
    sigma: Value = None
    rho: Value = None
    model_error: Value = None
    impurity: Value = None
    use_errors: bool = False


class SampleTables(Table):
    stack: str
    coupling: CouplingTable = CouplingTable()
    forward: ForwardTable = ForwardTable()
    interface: BondsTable | None = None
    faces: BondsTable | None = None
    data: DataTable = DataTable()
    instrument: InstrumentTable = InstrumentTable()
    noise: NoiseTable = NoiseTable()


class ModelTables(Table):
    format: int = Field(MODEL_FORMAT, ge=1)
    title: str = ""
    materials: dict[str, MaterialTable] = {}
    nominal: dict[str, Annotated[float, Field(allow_inf_nan=False)]] = {}
    samples: dict[str, dict[str, Any]] = {}


_TABLES: dict[str, type[Table]] = {
    "coupling": CouplingTable,
    "forward": ForwardTable,
    "interface": BondsTable,
    "faces": BondsTable,
    "data": DataTable,
    "instrument": InstrumentTable,
    "noise": NoiseTable,
    "materials": MaterialTable,
}
_PATH = re.compile(r"""\b((?:file|from)[ \t]{0,20}=[ \t]{0,20})"([^"\n]{0,1000})\"""")


def parse_toml(text: str) -> dict[str, Any]:
    """TOML, in which a Windows path may be pasted as it is."""
    # In TOML "data\new.dat" holds a line break, which nobody means.
    text = _PATH.sub(lambda m: m[1] + '"' + re.sub(r"\\\\?", "/", m[2]) + '"', text)
    try:
        return tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
        raise InputError(
            f"The model file is not valid TOML: {error}. {line}\n"
            'Put text in straight quotes ("), and write numbers with a decimal point and no unit.'
        ) from None


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` laid over it, table by table. None removes a key."""
    result = dict(base)
    for key, change in changes.items():
        if change is None:
            result.pop(key, None)
        elif isinstance(change, Mapping) and not {"log", "from"} & set(change):
            old = result.get(key)
            result[key] = merged(old if isinstance(old, Mapping) else {}, change)
        else:
            result[key] = _plain(change)
    return result


def validate(settings: Mapping[str, Any]) -> tuple[ModelTables, dict[str, SampleTables]]:
    """The shared tables, and each sample's own. A lone sample has the empty name."""
    version = settings.get("format")
    if isinstance(version, int) and version > MODEL_FORMAT:
        raise InputError(
            f"This model file has format {version}, and this bayesmh reads up to {MODEL_FORMAT}. "
            "Upgrade bayesmh to use it.",
            "format",
        )
    common = {key: value for key, value in settings.items() if key in SampleTables.model_fields}
    shared = _validated(ModelTables, {k: v for k, v in settings.items() if k not in common})
    if not shared.samples:
        return shared, {"": _validated(SampleTables, common)}
    return shared, {
        name: _validated(SampleTables, merged(common, own), f"samples.{name}.")
        for name, own in shared.samples.items()
    }


def _validated(table: Any, values: Mapping[str, Any], prefix: str = "") -> Any:
    try:
        return table.model_validate(dict(values))
    except ValidationError as error:
        # A mistyped key also leaves the right one missing: name the cause.
        problem = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    place = [str(part) for part in problem["loc"] if part not in ("str", "int")]
    key = prefix + ".".join(place)
    if problem["type"] == "extra_forbidden":
        raise InputError(f"Unknown key '{key:.80}' in the model. {_hint(place)}", key)
    if problem["type"] == "missing":
        example = ' Add a line such as stack = "Co(4)/SL/Co(4)".' * (place == ["stack"])
        raise InputError(f"The model needs '{key}'.{example}", key)
    reason = "it should be a table" if problem["type"] == "model_type" else problem["msg"].lower()
    raise InputError(f"{key} = {problem['input']!r:.60} cannot be used: {reason}.", key)


def _hint(place: list[str]) -> str:
    top = [*ModelTables.model_fields, *SampleTables.model_fields]
    name = place[-1]
    if len(place) > 1 and name in top:
        return f"'{name}' belongs at the top of the file, before any [table]."
    homes = [title for title, table in _TABLES.items() if name in table.model_fields]
    if homes:
        return f"'{name}' belongs under [{homes[-1]}]."
    return suggestion(name, _TABLES[place[0]].model_fields if len(place) > 1 else top)


def _plain(value: Any) -> Any:
    """Numbers and lists as TOML holds them, from numpy's and from tuples."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value.as_posix() if hasattr(value, "as_posix") else value
