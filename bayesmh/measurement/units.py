"""Units of field, moment and temperature, as people spell them."""

import html
import math
import re
import unicodedata
from typing import NamedTuple

MU0 = 4e-7 * math.pi
STRONGEST_FIELD = 100.0  # T: about the most that a pulsed magnet survives

# What a user may add to a unit: that the column holds only sizes, or that it is right however odd.
UNSIGNED = "unsigned"
AS_WRITTEN = "as written"
_QUALIFIER = re.compile(r"unsigned|as[ _-]?written", re.IGNORECASE)


class Unit(NamedTuple):
    """A value in the file's unit, times `factor`, is in the unit called `name`."""

    name: str
    factor: float


def _spellings(name: str, factor: float, words: str) -> dict[str, Unit]:
    return dict.fromkeys(words.split(), Unit(name, factor))


def _prefixed(name: str, factor: float, word: str) -> dict[str, Unit]:
    prefixes = {"": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "micro": 1e-6, "n": 1e-9, "p": 1e-12}
    return {prefix + word: Unit(name, factor * size) for prefix, size in prefixes.items()}


# Keys are spelled as `_plain` leaves them. A field H is returned as B = µ0 H.
_FIELD = {
    **_spellings("T", 1.0, "t tesla teslas"),
    **_spellings("T", 1e-3, "mt millitesla"),
    **_spellings("T", 1e-6, "ut microtesla"),
    **_spellings("T", 1e-4, "oe oersted oersteds g gs gauss"),
    **_spellings("T", 0.1, "koe kilooersted kg kgs kgauss kilogauss"),
    **_spellings("T", MU0, "a/m am-1"),
    **_spellings("T", 1e2 * MU0, "a/cm"),
    **_spellings("T", 1e3 * MU0, "ka/m kam-1"),
}
_MOMENT = {
    **_prefixed("emu", 1.0, "emu"),
    **_prefixed("emu", 1e3, "am2"),
    **_spellings("emu", 1e3, "j/t"),
    **_spellings("emu", 1.0, "erg/g erg/oe"),
    **_prefixed("emu/g", 1.0, "emu/g"),
    **_spellings("emu/g", 1.0, "am2/kg am2kg-1 emug-1"),
    **_spellings("emu/g", 1e3, "emu/mg"),
    **_spellings("kA/m", 1.0, "ka/m kam-1 emu/cm3 emu/cc emu/ccm emucm-3"),
    **_spellings("kA/m", 1e-3, "a/m am-1"),
    **_prefixed("emu/cm²", 1.0, "emu/cm2"),
    **_spellings("emu/mol", 1.0, "emu/mol emu/mole"),
    **_spellings("µB", 1.0, "ub mub ub/fu ub/atom"),
    **_spellings("M/Ms", 1.0, "m/ms m/msat m/mmax m/m0 normalised normalized norm"),
    **_spellings("a.u.", 1.0, "au arb arbu arbunit arbunits arbitrary arbitraryunits none"),
    **_spellings("a.u.", 1.0, "v mv uv nv volt volts counts rad mrad urad deg mdeg"),
    **_spellings("a.u.", 1.0, "millivolt microvolt udeg degree degrees ° m°"),
    **{
        prefix + ohm + length: Unit("a.u.", 1.0)
        for prefix in ("", "k", "m", "u", "n")
        for ohm in ("ohm", "ohms", "ω")
        for length in ("", "cm")
    },
}
# µ0 M and 4πM are magnetizations written in a field's unit.
_POLARISATION = {
    key: Unit("kA/m", _FIELD[key].factor / MU0 / 1e3) for key in ("t", "mt", "g", "kg")
}
_KELVIN_AT_ZERO = {
    **dict.fromkeys(["k", "°k", "kelvin"], 0.0),
    **dict.fromkeys(["c", "°c", "oc", "degc", "celsius", "centigrade"], 273.15),
}
_POWER_OF_TEN = re.compile(r"[x×]?(?:10(?=[-+])|10\^|1?e)([-+]?\d{1,2})[x×]?(?=[a-zω])")
# After the unit, "emu × 10³" could mean either way, but nobody divides a small moment further.
_POWER_AFTER = re.compile(r"[x×]?(?:10\^?|1?e)(-\d{1,2})$")
# Origin's escapes, HTML and LaTeX.
_MARKUP = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in {
        r"\\g\(m\)|\\mu ?": "µ",
        r"\\g\(w\)|\\omega": "Ω",
        r"\\times|\\cdot": "×",
        r"\\\+\(([^()]*)\)": r"^\1",
        r"<sup>([^<]*)</sup>": r"^\1",
        r"\^\{([^{}]*)\}": r"^\1",
        r"\\-\(([^()]*)\)": r"\1",
        r"\\[bi]\(([^()]*)\)": r"\1",
        r"\\(?:mathrm|text)\{([^{}]*)\}": r"\1",
        r"</?(?:sub|i|b|em)>|\$": "",
    }.items()
]

USUAL = {
    "field": ("T", "mT", "Oe", "kOe", "G", "kG", "A/m", "kA/m"),
    "moment": ("emu", "memu", "uemu", "Am2", "emu/g", "emu/cm3", "kA/m", "a.u.", "M/Ms"),
}


def field_unit(text: str) -> Unit | None:
    return _look_up(text, _FIELD)


def moment_unit(text: str) -> Unit | None:
    if (power := _POWER_AFTER.search(plain := _plain(text))) and plain[: power.start()] in _MOMENT:
        text = f"1e{power[1]}{plain[: power.start()]}"
    return _look_up(text, _MOMENT) or _look_up(text, _POLARISATION)


PARSERS = {"field": field_unit, "moment": moment_unit}


def kelvin_at_zero(text: str) -> float | None:
    """What to add to a temperature in this unit, or None if it is no unit of temperature."""
    return _KELVIN_AT_ZERO.get(_plain(text))


def is_unit(text: str) -> bool:
    return bool(field_unit(text) or moment_unit(text)) or kelvin_at_zero(text) is not None


def qualifier(text: str | None) -> str | None:
    """`UNSIGNED` or `AS_WRITTEN`, if the user added one to a unit."""
    found = _QUALIFIER.search(str(text))
    return found and (UNSIGNED if found[0].lower() == UNSIGNED else AS_WRITTEN)


def unqualified(text: str) -> str:
    return _QUALIFIER.sub("", text, count=1).strip(" ,_-")


def without_markup(text: str) -> str:
    text = html.unescape(text)
    for pattern, plain in _MARKUP:
        text = pattern.sub(plain, text)
    return text


def _look_up(text: str, units: dict[str, Unit]) -> Unit | None:
    plain, factor = _plain(text), 1.0
    if power := _POWER_OF_TEN.match(plain):
        plain, factor = plain[power.end() :], 10.0 ** int(power[1])
    unit = units.get(plain.replace("^", ""))
    return unit and Unit(unit.name, unit.factor * factor)


def _plain(text: str) -> str:
    """One spelling for all. Case can go: nobody measures in megatesla or mega-emu."""
    text = re.sub(r"\b1\.0+(?=[eE])", "1", without_markup(text[:80]))
    text = re.sub(r"^0\.(0*)1 ?(?=[a-zA-Z])", lambda zeros: f"1e-{len(zeros[1]) + 1}", text)
    text = text.replace("Â", "").replace("**", "^")  # Â is UTF-8 once read as cp1252
    text = re.sub(r"10(?=[²³⁴-⁹])", "10^", text)
    text = unicodedata.normalize("NFKC", text).casefold()
    text = text.replace("μ", "u").replace("−", "-").replace("–", "-")
    return re.sub(r"[\s.·⋅*_()\[\]{}$]|-(?=[a-z])", "", text)
