"""What a request's JSON must hold."""

from typing import Annotated, Any, Literal, TypeVar

from flask import request
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bayesmh.errors import InputError
from bayesmh.model.settings import DataTable

Finite = Annotated[float, Field(allow_inf_nan=False)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Look(Body):
    data: DataTable = DataTable()


class Check(Body):
    settings: dict[str, Any] = {}
    toml: str | None = None
    top_fields: dict[str, Finite] = {}  # T, of each curve that has data


class Preview(Body):
    settings: dict[str, Any]
    upload: str | None = None
    curve: str | None = None  # the first, unless given
    values: dict[str, Finite] = {}
    field: Annotated[Finite, Field(ge=-1000, le=1000)] = 1.0  # T, of the spins
    rising: bool = False  # the sweep on which a history passes that field
    reach: Annotated[Finite, Field(gt=0, le=1000)] = 7.0  # T, of a curve without data


class CurveUploads(Body):
    file: str
    blank: str | None = None


class Run(Body):
    kind: Literal["fit", "transition"] = "fit"
    settings: dict[str, Any]
    upload: str | None = None  # short for `curves`, if there is one and it has no blank
    curves: dict[str, CurveUploads] = {}
    seed: int = Field(1, ge=0, lt=2**32)


class Compare(Body):
    fits: list[str] = Field(min_length=2)


Kind = TypeVar("Kind", bound=Body)


def body(kind: type[Kind]) -> Kind:
    try:
        return kind.model_validate_json(request.get_data())
    except ValidationError as error:
        problem = error.errors()[0]
    key = ".".join(str(part) for part in problem["loc"] if part not in ("str", "int"))[:80]
    raise InputError(f"{key or 'The request'} cannot be used: {problem['msg'].lower()}.", key)
