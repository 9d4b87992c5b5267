"""Which of a table's columns are the field and the moment, and in what units."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmh.errors import InputError, choice, suggestion
from bayesmh.measurement import units
from bayesmh.measurement.components import PHRASES, components, mismatch
from bayesmh.measurement.headings import Heading
from bayesmh.measurement.table import Table
from bayesmh.physics.path import COMPONENTS
from bayesmh.wording import listing, quoted, setting

# Alone in a heading, memu may be the unit, or the symbol m joined to emu.
_SYMBOL_OR_MILLI = re.compile(r"m(?:emu|A\W?m).*", re.IGNORECASE)
_PERPENDICULAR = re.compile("perp|[⊥⟂]", re.IGNORECASE)
_READING = re.compile(r"\b(?:[rvu]|volt\w*|resist\w*|rotation|lock ?in|detector|\w*diode)\b")


class AmbiguousData(InputError):
    """A file that can be read once the user has given the settings in `keys`."""

    def __init__(self, message: str, keys: tuple[str, ...], columns: tuple[str, ...]) -> None:
        super().__init__(message, key=keys[0])
        self.keys = keys
        self.columns = columns

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.keys, self.columns)


@dataclass(frozen=True)
class Choices:
    """What the user has settled. Columns are names, or numbers from 1."""

    field_unit: str | None = None
    moment_unit: str | None = None
    field_column: str | int | None = None
    moment_column: str | int | None = None
    component: str = "along"

    def __post_init__(self) -> None:
        component = choice(str(self.component), COMPONENTS, "data.component")
        object.__setattr__(self, "component", component)
        for what, given in (("field", self.field_unit), ("moment", self.moment_unit)):
            if given is not None and not units.PARSERS[what](units.unqualified(str(given))):
                raise InputError(
                    f"{quoted(str(given))} is not a unit for {setting(f'{what}_unit')}. "
                    f"Choose from {listing(units.USUAL[what])}.",
                    key=f"data.{what}_unit",
                )


@dataclass(frozen=True)
class Quantity:
    column: int
    unit: units.Unit
    spelling: str  # of the unit, by the file or the user


def choose_columns(table: Table, choices: Choices) -> tuple[Quantity, Quantity]:
    """The field and the moment. Everything that is in doubt is asked in one question."""
    fields, moments = _candidates(table, choices)
    headings = table.headings
    questions: dict[str, str] = {}
    found = []
    for what, columns in (("field", fields), ("moment", moments)):
        given, known = getattr(choices, f"{what}_unit"), units.USUAL[what]
        spellings = [given or _stated_unit(table, column, what) for column in columns]
        unit = units.PARSERS[what](units.unqualified(spellings[0])) if columns else None
        if not given and len(columns) == 1 and _may_be_joined(table, columns[0]):
            text = headings[columns[0]].text
            questions[f"{what}_unit"] = (
                f"{quoted(text)} may be that unit, or the symbol {text[0]} joined to {text[1:]}: "
                f"give {setting(f'{what}_unit')} as {text.lower()} or {text[1:].lower()}."
            )
        elif not given and not unit:
            stated = spellings[0] if columns else ""
            cause = (
                f"{quoted(stated)} is not a known unit of"
                if stated
                else "No unit is stated for the"
            )
            questions[f"{what}_unit"] = (
                f"{cause} {what}: give {setting(f'{what}_unit')}, such as {listing(known)}."
            )
        if len(columns) != 1:
            rivals = listing([f"{c + 1} {quoted(headings[c].text)}" for c in columns])
            cause = f"Columns {rivals} could each be" if columns else "No column is plainly"
            questions[f"{what}_column"] = (
                f"{cause} the {what}: give its name or number with {setting(f'{what}_column')}."
            )
        elif unit:
            found.append(Quantity(columns[0], unit, spellings[0]))
    if questions:
        raise _question(table, questions)
    field, moment = found
    if field.column == moment.column:
        raise InputError("The field and the moment are the same column.", key="data.moment_column")
    return field, moment


def _question(table: Table, questions: dict[str, str]) -> AmbiguousData:
    if table.named:  # once the column is known, its heading may well give the unit
        for what in ("field", "moment"):
            if f"{what}_column" in questions and any(h.unit for h in table.headings):
                questions.pop(f"{what}_unit", None)
    names = tuple(heading.text for heading in table.headings)
    numbered = listing([f"{i} {quoted(name)}" for i, name in enumerate(names, 1)])
    found = (
        f"The columns are {numbered}."
        if table.named
        else f"Its {len(names)} columns have no names."
    )
    keys = tuple(f"data.{key}" for key in questions)
    return AmbiguousData(" ".join([found, *questions.values()]), keys, names)


def _stated_unit(table: Table, column: int, what: str) -> str:
    """A signal's unit is arbitrary, and the components of one moment share theirs."""
    heading = table.headings[column]
    if what == "field":
        return heading.unit
    parts = components_of(table, None)
    own = "" if parts.get(column) and heading.text.endswith("_T") else heading.unit
    if heading.is_signal and not units.moment_unit(own):
        return "a.u."
    others = (table.headings[c] for c, part in parts.items() if part != parts.get(column))
    shared = {h.unit for h in others if not h.is_signal and not units.field_unit(h.unit)} - {""}
    return own or (shared.pop() if column in parts and len(shared) == 1 else "")


def _may_be_joined(table: Table, column: int) -> bool:
    """Among headings that are all bare units, memu is one too."""
    heading = table.headings[column]
    if heading.name or not _SYMBOL_OR_MILLI.fullmatch(heading.text):
        return False
    return heading.text[0] == "M" or any(h.name for h in table.headings if h.is_field)


def components_of(table: Table, field: int | None) -> dict[int, str | None]:
    """The component in each column that is headed as a moment."""
    moments = {column: h for column, h in enumerate(table.headings) if h.is_moment}
    return components(moments, None if field is None else table.headings[field])


def _candidates(table: Table, choices: Choices) -> tuple[list[int], list[int]]:
    """The columns that could equally well be the field, and those that could be the moment."""
    fields = _chosen(table, choices.field_column, "field_column")
    moments = _chosen(table, choices.moment_column, "moment_column")
    fields = fields or [column for column in _best_fields(table) if column not in moments]
    moments = moments or _best_moments(table, fields, choices.component)
    if len(moments) > 1 and len(fields) == 1:  # of curves side by side, the field's own
        starts = [column for column, heading in enumerate(table.headings) if heading.is_field]
        if len(starts) > 1 and _side_by_side(table, starts):
            stop = min(
                (start for start in starts if start > fields[0]), default=len(table.headings)
            )
            moments = [column for column in moments if fields[0] < column < stop] or moments
    if len(fields) > 1 and moments and _side_by_side(table, fields):  # the moment then decides
        fields = [column for column in fields if column < moments[0]][-1:] or fields
    if fields and moments:
        return fields, moments

    filled = [column for column in range(len(table.headings)) if table.filled(column)]
    _refuse_other_measurements(table, filled, bool(fields), bool(moments))
    # With just two columns, knowing one settles the other, and the field is by custom the first.
    others = [column for column in filled if column not in fields + moments]
    if len(filled) == 2 and not any(_is_something_else(table.headings[c]) for c in others):
        fields = fields or others[:1]
        moments = moments or others[-1:]
    return fields, moments or [c for c in others if _is_a_reading(table.headings[c])]


def _is_a_reading(heading: Heading) -> bool:
    """Whether it is a voltage, a resistance or a rotation, which will do if nothing else does."""
    unit = units.moment_unit(heading.unit)
    is_arbitrary = unit is not None and unit.name == "a.u."
    return is_arbitrary and bool(_READING.search(heading.words)) and not heading.is_known


def _best_moments(table: Table, fields: list[int], wanted: str) -> list[int]:
    if wanted == "transverse" and table.transverse_names:
        best = _usual(table, table.transverse_names)
    elif table.named_columns(table.moment_names):
        return _usual(table, table.moment_names)
    else:
        parts = components_of(table, fields[0] if len(fields) == 1 else None)
        # An empty column along the field is a fault to name, and no reason to take another.
        nearest = min((mismatch(part, wanted) for part in parts.values()), default=0)
        fitting = [c for c, part in parts.items() if mismatch(part, wanted) == nearest]
        best = _best_of(table, [column for column in fitting if column not in fields], "moment")
        if all(table.headings[column].is_signal for column in best) and any(
            table.headings[column].names_a_moment and not table.filled(column) for column in fitting
        ):
            return []
        # A lone "M perp", Hall or polar signal may well be along a perpendicular field.
        across = any(
            parts[c] == "transverse" and not _PERPENDICULAR.search(table.headings[c].name)
            for c in best
        )
        if nearest < 3 or (wanted == "along" and not across):
            return best
        best = []
    if best:
        return best
    question = f"No column is plainly {PHRASES[wanted]}: give it with {setting('moment_column')}."
    raise _question(table, {"moment_column": question})


def _side_by_side(table: Table, fields: list[int]) -> bool:
    """Whether the field columns belong to several curves, each with a moment to its right."""
    return any(h.is_moment for h in table.headings[min(fields) : max(fields)])


def _is_something_else(heading: Heading) -> bool:
    temperature = heading.is_temperature and heading.text != "T"  # which could mean tesla
    return temperature or heading.is_error or heading.words.startswith("time")


def _refuse_other_measurements(table: Table, filled: list[int], field: bool, moment: bool) -> None:
    headings = [table.headings[column] for column in filled]
    empty = [h.text for c, h in enumerate(table.headings) if h.is_moment and c not in filled]
    if not moment and any(h.is_ac for h in headings):
        cause = "It holds AC susceptibility and no DC moment"
    elif (
        not field and any(h.is_temperature for h in headings) and _has_no_other_axis(table, filled)
    ):
        cause = "It holds M(T), with a temperature but no field that changes"
    elif not moment and empty and field:
        question = (
            f"The moment column, {quoted(empty[0])}, is empty or all zero: there are no data in "
            f"it. If another holds the moment, give it with {setting('moment_column')}."
        )
        raise _question(table, {"moment_column": question})
    else:
        return
    raise InputError(f"{cause}. A fit needs M(H), the moment in a field sweep.", key="data.file")


def _has_no_other_axis(table: Table, filled: list[int]) -> bool:
    rest = [table.headings[column] for column in filled]
    has_empty_field = any(h.is_field for h in table.headings)
    return has_empty_field or all(h.is_moment or _is_something_else(h) for h in rest)


def _chosen(table: Table, given: str | int | None, key: str) -> list[int]:
    """The column that the user named or numbered."""
    if given is None:
        return []
    wanted, headings = str(given).strip(), table.headings
    if number := re.fullmatch(r"(?:column )?(-?\d{1,9})", wanted, re.IGNORECASE):
        matches = [int(number[1]) - 1] if 1 <= int(number[1]) <= len(headings) else []
        advice = f"The columns are numbered from 1 to {len(headings)}."
    else:
        attempts = (
            [i for i, h in enumerate(headings) if h.text == wanted],
            [i for i, h in enumerate(headings) if _loosely(h.text) == _loosely(wanted)],
            [i for i, h in enumerate(headings) if _loosely(h.name) == _loosely(wanted) != ""],
        )
        matches = next(filter(None, attempts), [])
        advice = suggestion(wanted, [heading.text for heading in headings[:100]])
    if not matches:
        cause = f"There is no column {quoted(wanted)}. {advice}"
    elif len(matches) > 1:
        cause = f"Columns {listing([str(i + 1) for i in matches])} share that name: give a number."
    elif not table.filled(matches[0]):
        cause = f"Column {quoted(headings[matches[0]].text)} is empty or all zero."
    else:
        return matches
    names = tuple(heading.text for heading in headings)
    raise AmbiguousData(f"{cause} Change {setting(key)}.", (f"data.{key}",), names)


def _loosely(name: str) -> str:
    return re.sub(r"[\s_()\[\]]", "", name).casefold()


def _best_fields(table: Table) -> list[int]:
    if table.named_columns(table.field_names):
        return _usual(table, table.field_names)
    return _best_of(table, [c for c, h in enumerate(table.headings) if h.is_field], "field")


def _usual(table: Table, names: tuple[str, ...]) -> list[int]:
    """The format's own choice, among the columns that hold data."""
    usual = table.named_columns(names)
    most = max(map(table.filled, usual), default=0)
    return [column for column in usual if table.filled(column) > most / 2][:1]


def _best_of(table: Table, columns: list[int], what: str) -> list[int]:
    """The best by heading, among the columns that hold data."""
    ranks = {column: _rank(table, column, what) for column in columns if table.filled(column)}
    best = min(ranks.values(), default=None)
    tied = [column for column, rank in ranks.items() if rank == best]
    return tied[:1] if all(_same_data(table, tied[0], other) for other in tied[1:]) else tied


def _rank(table: Table, column: int, what: str) -> tuple[int, ...]:
    """Lower is better: a column that varies, raw before corrected, and a moment before a signal."""
    heading = table.headings[column]
    values = table.values(column)
    constant = table.filled(column) < 3 or bool(np.nanmin(values) == np.nanmax(values))
    if what == "field":
        return constant, heading.processing, not units.field_unit(heading.unit)
    unit = units.moment_unit(heading.unit)
    kind = {"emu": 0, "M/Ms": 3, "a.u.": 4}.get(unit.name, 1) if unit else 2
    in_volts = heading.is_signal and kind > 1
    return constant, in_volts, heading.processing, kind, kind == 2 and heading.words != "moment"


def _same_data(table: Table, one: int, other: int) -> bool:
    """Whether two columns are one quantity, perhaps in two units."""
    a, b = table.values(one), table.values(other)
    first, second = table.headings[one], table.headings[other]
    parse = units.field_unit if first.is_field else units.moment_unit
    factors = [unit.factor if (unit := parse(h.unit)) else 1.0 for h in (first, second)]
    a, b = a * factors[0], b * factors[1]
    return bool(np.allclose(a, b, rtol=1e-5, atol=1e-6 * np.nanmax(np.abs(a)), equal_nan=True))
