"""Which curves or models a batch was given, and which row of the sample sheet belongs to each."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from bayesmh.errors import InputError
from bayesmh.measurement import Measurement
from bayesmh.model.model import Model
from bayesmh.studies.batch.sheet import Row, Sheet

Curve = str | os.PathLike[str] | Measurement
Item = Curve | Model | Mapping[str, Curve]  # one sample's
Curves = Curve | Iterable[Item] | Mapping[str, Item] | None
_Found = Path | Measurement | Model


@dataclass(frozen=True)
class Source:
    curve: _Found  # a model, or its file, names its own data; of `several`, this is the first
    row: Row
    several: Mapping[str, Path | Measurement] = field(default_factory=dict)  # by the model's curve
    folder: Path = Path()  # the sheet's

    @property
    def is_model(self) -> bool:
        return isinstance(self.curve, Model) or is_model_file(self.curve)

    @property
    def file(self) -> str:
        if self.is_model or not self.several:
            return _described(self.curve)
        return ", ".join(map(_described, self.several.values()))

    @property
    def names(self) -> list[str]:
        """What to call it, from the best name to the most particular."""
        if self.row.name:
            return [self.row.name]
        if isinstance(self.curve, Model):
            return [self.curve.title or "sample"]
        if isinstance(self.curve, Measurement):
            return [re.sub(r"\.[A-Za-z]{2,4}$", "", self.curve.name)]
        path = Path(os.path.normpath(self.curve.absolute()))
        folders = path.parent.parts[1:]
        return [
            "-".join([*folders[max(len(folders) - depth, 0) :], name])
            for name in (path.stem, f"{path.stem}-{path.suffix[1:]}")
            for depth in range(4)
        ]


def is_model_file(item: object) -> bool:
    return isinstance(item, Path) and item.suffix.lower() == ".toml"


def find_sources(data: Curves, sheet: Sheet | None) -> list[Source]:
    """The curves in `data`, each with its rows of the sheet; or with no data, the sheet's files."""
    given = _given(data)
    if sheet is None:
        if not given:
            raise InputError("There is nothing to fit. Name the data files, or a sample sheet.")
        return given
    if not given:
        return [_with_row(Source(_path(sheet, row.file), row), row, sheet) for row in sheet.rows]
    # *.csv matches the sheet too.
    given = [s for s in given if _place(s.curve) != _place(sheet.path)]
    if not given:
        raise InputError(f"{sheet.path.name} is the sample sheet. Name the data files, or none.")
    places = [_place(_path(sheet, row.file)) for row in sheet.rows]
    return [matched for source in given for matched in _with_rows(source, sheet, places)]


def _given(data: Curves) -> list[Source]:
    if isinstance(data, Mapping):
        return [_source(item, str(name)) for name, item in data.items()]
    items = [] if data is None else data if isinstance(data, Iterable) else [data]
    found = [c for item in ([data] if isinstance(data, str) else items) for c in _expanded(item)]
    return [_source(item, "") for item in {_place(item): item for item in found}.values()]


def _source(item: object, name: str) -> Source:
    if isinstance(item, Mapping) and item:
        several = {str(curve): _curve(each) for curve, each in item.items()}
        return Source(next(iter(several.values())), Row("", name), several)
    return Source(item if isinstance(item, Model) else _curve(item), Row("", name))


def _described(item: _Found) -> str:
    if isinstance(item, Model):
        return ", ".join(filter(None, (each.data.file for each in item.experiments.values())))
    return item.as_posix() if isinstance(item, Path) else item.name


def _curve(item: object) -> Path | Measurement:
    if isinstance(item, str | os.PathLike):
        return Path(item)
    if not isinstance(item, Measurement):
        raise InputError(f"The data must be files or Measurements, not {type(item).__name__}.")
    return item


def _expanded(item: object) -> list[object]:
    """Windows leaves wildcards to the program, and so does Python."""
    if isinstance(item, Model | Mapping):
        return [item]
    curve = _curve(item)
    if isinstance(curve, Measurement) or not re.search(r"[*?[]", str(curve)):
        return [curve]
    if os.path.lexists(curve):
        return [curve]
    # Brackets are more often part of a folder's name than a wildcard.
    for pattern in (str(curve).replace("[", "[[]"), str(curve)):
        found = [Path(name) for name in glob.glob(pattern, recursive=True)]  # noqa: PTH207
        if files := [path for path in found if path.is_file()]:
            return [*sorted(files, key=_counting_order)]
    if not re.search(r"[*?]", str(curve)):
        return [curve]
    raise InputError(f"No file matches {curve}.")


def _counting_order(path: Path) -> list[str | int]:
    """s2 comes before s10."""
    parts = re.split(r"(\d+)", path.as_posix())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def _path(sheet: Sheet, file: str) -> Path:
    return sheet.path.parent / file.replace("\\", "/")


def _place(curve: object) -> str | int:
    return os.path.normcase(os.path.realpath(curve)) if isinstance(curve, Path) else id(curve)


def _with_rows(source: Source, sheet: Sheet, places: list[str | int]) -> list[Source]:
    """A row names a file by its path from the sheet, or else by the end of its path."""
    place = _place(source.curve)
    rows = [row for row, own in zip(sheet.rows, places, strict=True) if own == place]
    rows = rows or [row for row in sheet.rows if _is_named(source, row, sheet)]
    if not rows:
        problem = f"The sample sheet {sheet.path.name} has no row for this file."
        return [replace(source, row=replace(source.row, problem=problem))]
    return [_with_row(source, row, sheet) for row in rows]


def _with_row(source: Source, row: Row, sheet: Sheet) -> Source:
    several = source.several or {curve: _path(sheet, file) for curve, file in row.files.items()}
    named = replace(row, name=row.name or source.row.name)
    return Source(source.curve, named, several, sheet.path.parent)


def _is_named(source: Source, row: Row, sheet: Sheet) -> bool:
    path = PurePosixPath(source.file.casefold())
    written = PurePosixPath(row.file.replace("\\", "/").casefold()).parts
    if not written:
        return False
    endings = [(*path.parts[:-1], name)[-len(written) :] for name in (path.name, path.stem)]
    if written not in endings and row.file != source.row.name:
        return False
    # A row that leads to a file of its own is not about this one.
    return not (isinstance(source.curve, Path) and _path(sheet, row.file).is_file())
