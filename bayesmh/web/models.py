"""Models from the page. Every one passes through here, and none can name a file."""

from collections.abc import Iterator
from typing import Any

import tomli_w

from bayesmh.errors import InputError
from bayesmh.model.model import Model
from bayesmh.model.settings import parse_toml
from bayesmh.web.limits import Limits
from bayesmh.web.uploads import ROLES, label

LONGEST_TITLE = 200
Wanted = dict[str, dict[str, str]]  # by curve, the name of its file and of its blank


def from_settings(settings: dict[str, Any], limits: Limits) -> Model:
    """By way of TOML, so that the page takes exactly what a model file can say."""
    try:
        text = tomli_w.dumps(settings)
    except (TypeError, ValueError, RecursionError):
        raise InputError("The model holds a value that a model file cannot.") from None
    return from_text(text, limits)


def from_text(text: str, limits: Limits) -> Model:
    text = text.encode(errors="replace").decode()  # JSON can carry half a character
    model = Model.from_settings(parse_toml(text), folder=None)
    if "" not in model.samples:
        raise InputError("The page fits one sample. Use `bayesmh fit` for a joint model.")
    check_size(model, limits)
    return model


def without_files(settings: dict[str, Any], limits: Limits) -> tuple[Model, Wanted]:
    """A model file's model, and the names of the files that the visitor has yet to upload."""
    paths = {str(t[role]) for _, t in _data_tables(settings) for role in ROLES if role in t}
    if len({label(path).lower() for path in paths}) < len(paths):
        raise InputError(
            "The model names two files of the same name, and the page cannot see their folders. "
            "Rename one.",
            "data.file",
        )
    named = {curve: _take_names(table) for curve, table in _data_tables(settings)}
    model = from_settings(settings, limits)
    return model, {curve: named.get("", {}) | named.get(curve, {}) for curve in model.experiments}


def check_size(model: Model, limits: Limits) -> None:
    if len(model.title) > LONGEST_TITLE:
        raise InputError(f"A title may have up to {LONGEST_TITLE} characters.", "title")
    if len(model.experiments) > limits.curves:
        raise InputError(
            f"The model has {len(model.experiments):,} curves, and this server's limit is "
            f"{limits.curves}. Use the command line.",
            "curves",
        )
    for sample in model.samples.values():
        for what, count, limit in (
            ("magnetic layers", len(sample.stack.layers), limits.layers),
            ("planes", sample.most_planes(model.nominal), limits.planes),
        ):
            if count > limit:
                raise InputError(
                    f"The stack has up to {count:,} {what}, and this server's limit is {limit:,}. "
                    "Check that its thicknesses are in nm, or use the command line.",
                    "stack",
                )


def _data_tables(settings: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Whatever is not a table is left for the model to refuse."""
    owners = [("", settings)]
    for title in ("samples", "curves"):
        if isinstance(parts := settings.get(title), dict):
            owners += parts.items()
    for name, tables in owners:
        if isinstance(tables, dict) and isinstance(tables.get("data"), dict):
            yield name, tables["data"]


def _take_names(table: dict[str, Any]) -> dict[str, str]:
    return {role: label(str(table.pop(role))) for role in ROLES if role in table}
