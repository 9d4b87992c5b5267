"""One table's points in our units, with their errors and temperatures and an account of it."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from bayesmh.arrays import Bools, Floats
from bayesmh.errors import InputError
from bayesmh.measurement import losses, units
from bayesmh.measurement.columns import Choices, Quantity, choose_columns, components_of
from bayesmh.measurement.components import PHRASES
from bayesmh.measurement.curve import Source
from bayesmh.measurement.headings import Heading
from bayesmh.measurement.table import Table
from bayesmh.wording import count, listing, quoted

_HOTTEST = 1300.0  # K: above any magnetometer's oven, so a sensor that reads more is unplugged


@dataclass(frozen=True)
class Points:
    field: Floats
    moment: Floats
    error: Floats | None
    temperature: Floats  # NaN where there is none
    moment_unit: str
    parts: list[tuple[str, int]]  # the title and length of each stretch that is a run of its own
    source: Source
    notes: list[str]


def extract(table: Table, choices: Choices, format_name: str) -> Points:
    field, moment = choose_columns(table, choices)
    kept = np.abs(table.values(field.column)) < losses.OVERFLOW
    kept &= np.abs(table.values(moment.column)) < losses.OVERFLOW
    losses.refuse_if_many_are_lost(table, (field.column, moment.column), kept)
    kept[-1] &= not losses.last_field_is_cut(table, field.column)
    kept[kept] = ~losses.wild_fields(table.values(field.column)[kept] * field.unit.factor)
    if not kept.any():
        raise InputError("It has no data rows with both a field and a moment.", key="data.file")
    notes = [
        _account(table, "field", field, choices.field_unit),
        _account(table, "moment", moment, choices.moment_unit),
        *_component(table, field.column, moment.column),
        *_rivals(table, moment.column),
        *table.notes,
    ]
    name, factor = moment.unit
    if table.mass and name == "emu/g":
        name, factor = "emu", factor * table.mass
        notes.append(f"Multiplied by the header's mass, {table.mass * 1000:g} mg, to give emu.")
    error_column, error = _error(table, moment, kept, notes)
    temperature_column, temperature = _temperature(table, kept, notes)
    notes += _rows_account(table, kept)
    names = tuple(heading.text for heading in table.headings)
    return Points(
        field=table.values(field.column)[kept] * field.unit.factor,
        moment=table.values(moment.column)[kept] * factor,
        error=None if error is None else error * factor,
        temperature=temperature,
        moment_unit=name,
        parts=_parts(table, kept),
        source=Source(
            format=format_name,
            columns=names,
            field_column=names[field.column],
            moment_column=names[moment.column],
            error_column=error_column,
            temperature_column=temperature_column,
            file_field_unit=field.spelling,
            file_moment_unit=moment.spelling,
        ),
        notes=notes,
    )


def _account(table: Table, what: str, quantity: Quantity, given: str | None) -> str:
    heading = table.headings[quantity.column]
    text = f"The {what} is column {quantity.column + 1}"
    text += f", {quoted(heading.text)}," if heading.text != f"column {quantity.column + 1}" else ","
    text += f" in {quantity.spelling}{' as you gave it' if given else ''}"
    stated = units.PARSERS[what](heading.unit)
    if stated and stated != quantity.unit:
        text += f", although the file says {heading.unit}"
    elif not (given or heading.unit or heading.is_signal):
        text += ", as another component is"
    if quantity.unit.factor != 1:
        text += f", converted to {quantity.unit.name}"
    return text.removesuffix(".") + "."


def _component(table: Table, field: int, moment: int) -> list[str]:
    parts = components_of(table, field)
    part = parts.get(moment)
    if part is None or (len(set(parts.values())) == 1 and part != "transverse"):
        return []
    return [f"By its heading, {quoted(table.headings[moment].text)} is {PHRASES[part]}."]


def _rivals(table: Table, used: int) -> list[str]:
    """A sentence on the other moments that the user might have expected."""
    columns = table.named_columns(table.moment_names) or [
        column for column, heading in enumerate(table.headings[:50]) if heading.is_moment
    ]
    names = [quoted(table.headings[c].text) for c in columns if c != used and _holds_data(table, c)]
    return [f"Did not use {listing(names, 4)}; --moment-column chooses."] if names else []


def _holds_data(table: Table, column: int) -> bool:
    try:
        return table.filled(column) > 0
    except InputError:  # numbers that are ambiguous matter only in a column that is used
        return True


def _error(
    table: Table, moment: Quantity, kept: Bools, notes: list[str]
) -> tuple[str | None, Floats | None]:
    """The standard errors in the moment's own unit, from the first such column to its right."""
    for column, heading in list(enumerate(table.headings))[moment.column + 1 :]:
        if heading.is_moment or heading.is_field or heading.is_ac:
            break
        if not heading.is_error:
            continue
        same = heading.unit == table.headings[moment.column].unit
        unitless_neighbour = not heading.unit and column == moment.column + 1
        unit = moment.unit if same or unitless_neighbour else units.moment_unit(heading.unit)
        if not unit or unit.name != moment.unit.name or not table.filled(column):
            break
        error = table.values(column)[kept] * (unit.factor / moment.unit.factor)
        if not ((error > 0) & (error < losses.OVERFLOW)).all():
            notes.append(f"Did not use {quoted(heading.text)}: some errors are zero or missing.")
            break
        notes.append(f"The moment's error is column {column + 1}, {quoted(heading.text)}.")
        return heading.text, error
    return None, None


def _temperature(table: Table, kept: Bools, notes: list[str]) -> tuple[str | None, Floats]:
    columns = table.named_columns(table.temperature_names) or sorted(
        (column for column, heading in enumerate(table.headings) if heading.is_temperature),
        key=lambda column: _thermometer_rank(table.headings[column]),
    )
    for column in columns:
        heading = table.headings[column]
        if not table.filled(column):
            continue
        zero = units.kelvin_at_zero(heading.unit)
        kelvin = table.values(column)[kept] + (zero or 0.0)
        credible = (kelvin > 1e-3) & (kelvin < _HOTTEST)
        if credible.mean() >= 0.5:
            taken = "" if zero is not None else ", which states no unit and is shown as K"
            notes.append(f"The temperature is column {column + 1}, {quoted(heading.text)}{taken}.")
            return heading.text, np.where(credible, kelvin, np.nan)
        notes.append(f"Did not use {quoted(heading.text)}: its readings are not credible.")
    if table.temperature:
        notes.append(f"The temperature, {table.temperature:g} K, is from the text above the data.")
    return None, np.full(kept.sum(), table.temperature or np.nan)


def _thermometer_rank(heading: Heading) -> tuple[bool, ...]:
    """Lower is better: a reading before a set point, and the sample's before any other."""
    return "set" in heading.words, "sam" not in heading.words, not heading.names_a_temperature


def _rows_account(table: Table, kept: Bools) -> list[str]:
    numbers = np.array(table.line_numbers)
    used = numbers[kept]
    sentences = [f"Read {count(len(used), 'row')}, from line {used[0]} to line {used[-1]}."]
    if lost := sorted({*numbers[~kept].tolist(), *table.skipped, *table.unread}):
        sentences.append(
            f"Left out {count(len(lost), 'line')} without a usable field and moment: "
            f"{listing([str(number) for number in lost], 5)}."
        )
    return sentences


def _parts(table: Table, kept: Bools) -> list[tuple[str, int]]:
    """The stretches between changes of angle or sample, if the table has such a column."""
    conditions = [column for column, h in enumerate(table.headings) if h.is_condition]
    labels = []
    for column in conditions:
        cells = [cell.strip()[:40] for cell in np.array(table.cells(column), dtype=object)[kept]]
        values = table.values(column)[kept]
        if np.isfinite(values).all():
            # An encoder's last digits wander, so only a step of half a degree is a change.
            least, digits = (
                (np.radians(0.5), 3) if table.headings[column].unit == "rad" else (0.5, 1)
            )
            steps = np.flatnonzero(np.r_[True, np.abs(np.diff(values)) >= least])
            lengths = np.diff(np.r_[steps, len(values)])
            cells = [f"{value:.6g}" for value in np.repeat(values[steps].round(digits), lengths)]
        stretches = sum(1 for _ in groupby(cells))
        if 1 < stretches <= len(cells) / 5 and all(cells):
            labels.append([f"{table.headings[column].name} {cell}" for cell in cells])
    if not labels:
        return [(table.title, int(kept.sum()))]
    return [
        (", ".join(filter(None, [table.title, *label])), sum(1 for _ in rows))
        for label, rows in groupby(zip(*labels, strict=True))
    ]
