"""Numbers that read well but are unlikely to mean what the file says. Each becomes a question."""

from dataclasses import replace

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.measurement import signs, units
from bayesmh.measurement.branches import reversal_curves
from bayesmh.measurement.columns import AmbiguousData, Choices
from bayesmh.measurement.curve import Measurement
from bayesmh.measurement.headings import parse_heading
from bayesmh.measurement.layout import Layout
from bayesmh.measurement.readers import delimited
from bayesmh.wording import setting

_WEAKEST_FIELD = 1.7e-3  # T: a 16 T sweep labelled Oe stays below it
_BEYOND_DOUBT = 10 * units.STRONGEST_FIELD


def settled(data: Measurement, choices: Choices) -> Measurement:
    """The data, with the signs that the user asked for, if nothing about them is in doubt."""
    field_is, moment_is = (units.qualifier(u) for u in (choices.field_unit, choices.moment_unit))
    is_odd = choices.component == "along"
    if field_is != units.AS_WRITTEN:
        _check_field_size(data, given=choices.field_unit is not None)
        if is_odd or field_is == units.UNSIGNED:
            data = _with_signed_field(data, restore=field_is == units.UNSIGNED)
        _check_for_reversal_curves(data)
    if moment_is == units.UNSIGNED or (is_odd and moment_is != units.AS_WRITTEN):
        data = _with_signed_moment(data, restore=moment_is == units.UNSIGNED)
    return data


def _question(data: Measurement, what: str, text: str) -> AmbiguousData:
    return AmbiguousData(text, (f"data.{what}_unit",), data.source.columns)


def _spelling(data: Measurement, what: str) -> str:
    return units.unqualified(getattr(data.source, f"file_{what}_unit"))


def _insisting(data: Measurement, what: str) -> str:
    return f'{setting(f"{what}_unit")} as "{_spelling(data, what)} {units.AS_WRITTEN}"'


def _runs(data: Measurement) -> list[tuple[Floats, Floats]]:
    members = [data.layout.run_of == run.number for run in data.layout.runs]
    return [(data.field[own], data.moment[own]) for own in members]


def _check_field_size(data: Measurement, given: bool) -> None:
    top, unit = float(np.abs(data.field).max()), _spelling(data, "field")
    # A maker's own format has its units right, and optical loops of soft films are often narrow.
    is_typed = delimited.NAME in data.source.format and data.moment_unit not in ("a.u.", "M/Ms")
    if top > (_BEYOND_DOUBT if given else units.STRONGEST_FIELD):
        cause = f"{top:,.6g} T, beyond any magnetometer: its numbers may be in Oe or mT"
    elif top < _WEAKEST_FIELD and is_typed and not given:
        cause = (
            f"only {top * 1e3:.3g} mT, too little for most films: its numbers may be in T or kOe"
        )
    else:
        return
    raise _question(
        data,
        "field",
        f"Read in {unit}, the field reaches {cause}. Give its true unit with "
        f'{setting("field_unit")}, or "{unit} {units.AS_WRITTEN}" if it is right.',
    )


def _with_signed_field(data: Measurement, restore: bool) -> Measurement:
    field = data.field.copy()
    for run in data.layout.runs:
        own = data.layout.run_of == run.number
        field[own] *= signs.field_signs(data.field[own], data.moment[own])
    if np.array_equal(field, data.field):
        return data
    if not restore:
        unit = _spelling(data, "field")
        raise _question(
            data,
            "field",
            "The field seems to have lost its sign: it turns round at zero while the moment goes "
            f'on to its opposite. Give {setting("field_unit")} as "{units.UNSIGNED} {unit}" to '
            f'restore the signs, or as "{unit} {units.AS_WRITTEN}" if the column is right.',
        )
    note = (
        "The field was unsigned: its sign changes where it turns at zero and the moment reverses."
    )
    layout = Layout.of_runs(field, data.layout.runs, data.layout.run_of)
    return replace(data, field=field, layout=layout, notes=(*data.notes, note))


def _with_signed_moment(data: Measurement, restore: bool) -> Measurement:
    runs = _runs(data)
    is_moment = data.moment_unit != "a.u." or _is_called_a_moment(data)
    if (is_moment or restore) and any(signs.bounces_off_zero(*run) for run in runs):
        raise _question(
            data,
            "moment",
            "The moment seems to have lost its sign: it falls to zero at high field and rises "
            "again, so the field cannot give the sign back. Export it with its signs, or give "
            f"{_insisting(data, 'moment')} if the column is right.",
        )
    if restore and data.moment.min() >= 0:
        note = "The moment was unsigned and has the field's sign, which is wrong within hysteresis."
        moment = np.where(data.field < 0, -data.moment, data.moment)
        return replace(data, moment=moment, notes=(*data.notes, note))
    if not any(signs.is_mirrored(*run) for run in runs):
        return data
    if not is_moment or data.moment.min() < 0:
        note = "The signal is the same at opposite fields, unlike a moment along the field."
        return replace(data, notes=(*data.notes, note))
    unit = _spelling(data, "moment")
    raise _question(
        data,
        "moment",
        "The moment seems to have lost its sign: it is never negative, and the same at opposite "
        f'fields. Give {setting("moment_unit")} as "{units.UNSIGNED} {unit}" to give it the '
        f'field\'s sign, or as "{unit} {units.AS_WRITTEN}" if the column is right.',
    )


def _is_called_a_moment(data: Measurement) -> bool:
    return parse_heading(data.source.moment_column or "").names_a_moment


def _check_for_reversal_curves(data: Measurement) -> None:
    """The curves may be tables of their own, so all the runs at one temperature are taken."""
    runs = data.layout.runs
    for kelvin in {run.temperature for run in runs}:
        numbers = [run.number for run in runs if run.temperature == kelvin]
        if curves := reversal_curves(data.field[np.isin(data.layout.run_of, numbers)]):
            raise _question(
                data,
                "field",
                f"It holds {curves:,} first-order reversal curves (FORC), and a fit needs one "
                f"M(H) loop. Export the major loop alone, or give {_insisting(data, 'field')} "
                f"and choose a curve with {setting('branch')}.",
            )
