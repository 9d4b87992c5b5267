"""What a column's heading says: its name, its unit, and which quantity it holds."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

from bayesmh.measurement import units

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}")
_BEFORE_UNIT = re.compile(r"\s+in\s+|[\s_/,:-]+", re.IGNORECASE)
# A factor outside the unit, as in "M × 1000 (emu)", may mean either multiply or divide.
_RESCALED = re.compile(
    r"[x×*/]\s*\(?(?:10|1e)|\b10\s*[-−^⁻]|\b1?e[-+]?\d|[)\]]\s*/|\b(?:per|milli|micro|nano|kilo)\b",
    re.IGNORECASE,
)


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(words.split())})\b")


_FIELD = _any_of(
    r"\w*field \w*feld champ campo (?:mu|μ|u)?0?[hb](?:app\w*|ext|dc|[xyz])? "
    r"h[1-9]\d{0,2} 磁場 磁界"
)
_MOMENT = _any_of(
    r"\w*moment[os]? magneti[sz]\w+ aimantation mag (?:μ0|mu0|4π|4pi)?m(?:dc|[xyz]|raw|corr)? 磁化 "
    r"m(?:l|long\w*|par|para|parallel|t|tr|trans\w*|perp\w*)"
)
_OPTICAL = _any_of(r"\w*kerr\w* [lpt]?moke faraday ellipticity (?:θ|theta)\s?k")
_HALL = _any_of(r"(?:[rvuρ]|rho)?(?:hall\w*|[ae]he) (?:[rvuρ]|rho)\s?(?:xy|yx|a?h)")
_SIGNAL = _any_of(r"gr[ae]y\w* intensity signal")
_NO_SIGNAL = _any_of("probe sensor current")  # as of the Hall probe that measures the field
_ERROR = _any_of(r"err\w* std\w* sd sigma σ uncert\w* dev\w* [dδ]m delta")
_AC = re.compile(r"\bac\b|^(?:m|x|chi|χ) ?['\"′″]", re.IGNORECASE)
_OTHER = _any_of(
    r"status code range min max quad angle time mass weight drive amplitude step coerciv\w* "
    r"suscep\w* hc ms mr"
)
_PROCESSED = _any_of(
    r"corr\w* mcorr adj\w* sub\w* norm\w* fit\w* smooth\w* lin\w* background bg calc\w* sim\w* "
    r"model resid\w* manipulated trans\w*"
)
_RAW = _any_of("m?raw measured uncorrected")
_TEMPERATURE = _any_of(r"\w*temp\w* t t(?:s|sam\w*|smp\w*|set\w*|\d) samplet 温度")
_SAMPLES_TEMPERATURE = re.compile(r"temp.*|t ?(?:sam|smp)\w*|sample ?(?:t|temp\w*)")
_NOT_THE_SAMPLE = re.compile(
    r"\bt?(?:min|max|delta|motor|chamber|system|mag|magnet|room|amb|ambient|status|err|error|std"
    r"|shield|pot|coldhead|head|stage|bath|coil|water|dt|δt)\b"
)
# A symbol or a name with its unit joined on. The case tells Memu from memu.
_JOINED = re.compile(r"((?i:field|moment|temperature|temp)|[HB]|M[xyzlt]?(?=[a-zµμA])|T(?=K$))(.+)")
_CONDITION = re.compile(
    r"(?:field |rotation |sample )?(?:angle|theta|phi)|(?:sample|rot) position"
    r"|(?:sample|run|file|dataset|series)(?: name| id)?"
)


@dataclass(frozen=True)
class Heading:
    """`text` as the file has it, the `name` in it, and its `unit` ("" if it states none)."""

    text: str
    name: str
    unit: str

    @cached_property
    def words(self) -> str:
        """The name in lower case, its words set apart by single spaces."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", self.name)
        return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spaced).casefold()))

    @cached_property
    def is_error(self) -> bool:
        return bool(_ERROR.search(self.words)) or "±" in self.name

    @cached_property
    def is_ac(self) -> bool:
        return bool(_AC.search(self.name.replace("_", " ")))

    @cached_property
    def is_field(self) -> bool:
        if self._is_aside or (_MOMENT.search(self.words) and "field" not in self.words):
            return False
        if self._names_a_signal and "field" not in self.words and not units.field_unit(self.unit):
            return False  # the H of V_H
        if self.unit == "K" and " " in self.words and "field" not in self.words:
            return False  # the B of Sensor B
        # A bare "g" is more often a gram, and a bare "t" a time.
        plainly = units.field_unit(self.unit) and self.unit.casefold() not in ("g", "kg", "gs")
        return bool(_FIELD.search(self.words) or (plainly and self.text.casefold() != "t"))

    @cached_property
    def is_moment(self) -> bool:
        if self._is_aside or self.is_field:
            return False
        unit = units.moment_unit(self.unit)
        by_unit = unit and unit.name != "a.u." and not units.field_unit(self.unit)
        arbitrary = unit and self.unit.casefold().startswith("a")
        return bool(_MOMENT.search(self.words) or self.is_signal or by_unit or arbitrary)

    @cached_property
    def is_signal(self) -> bool:
        """Whether it is optical or electrical, and so needs no unit."""
        return self._names_a_signal and not self.names_a_moment

    @cached_property
    def names_a_moment(self) -> bool:
        return bool(_MOMENT.search(self.words))

    @cached_property
    def is_hall(self) -> bool:
        return bool(_HALL.search(self.words)) and not _NO_SIGNAL.search(self.words)

    @property
    def _names_a_signal(self) -> bool:
        return bool(self.is_hall or _OPTICAL.search(self.words) or _SIGNAL.search(self.words))

    @cached_property
    def is_temperature(self) -> bool:
        if _NOT_THE_SAMPLE.search(self.words):
            return False
        if units.kelvin_at_zero(self.unit) is None:
            named = _SAMPLES_TEMPERATURE.fullmatch(self.words) or self.name == "T"
            return not self.unit and bool(named)
        # Whatever is in kelvin is a temperature, but "Coil C" need not be in Celsius.
        by_unit = self.unit not in ("C", "c", "k") and not (self.is_field or self.is_moment)
        return self.names_a_temperature or by_unit

    @cached_property
    def names_a_temperature(self) -> bool:
        return bool(_TEMPERATURE.search(self.words))

    @cached_property
    def is_condition(self) -> bool:
        """Whether a change in it, as in the sample's angle, begins another run."""
        return bool(_CONDITION.fullmatch(self.words))

    @cached_property
    def processing(self) -> int:
        """-1 if the name says raw, 1 if it says corrected, and otherwise 0."""
        return bool(_PROCESSED.search(self.words)) - bool(_RAW.search(self.words))

    @property
    def is_known(self) -> bool:
        """Whether it names any quantity that a magnetometer reports."""
        return self.is_field or self.is_moment or self.is_temperature or self._is_aside

    @property
    def _is_aside(self) -> bool:
        is_one_phase = self.name.endswith(("'", '"'))  # of a lock-in's two
        words = self.words.replace("angle", "") if _OPTICAL.search(self.words) else self.words
        return self.is_error or self.is_ac or is_one_phase or bool(_OTHER.search(words))


@lru_cache(maxsize=4096)
def parse_heading(text: str, unit: str = "") -> Heading:
    """A heading such as "Field (Oe)" or "mag / emu / g", or a name with its unit given apart."""
    text, unit = " ".join(text[:200].split()), unit[:80].strip()
    if bracketed := _BRACKETS.fullmatch(unit):
        unit = bracketed[bracketed.lastindex or 0]
    if unit:
        name, text = units.without_markup(text), f"{text} ({unit})".strip()
        unit = units.without_markup(unit)
    else:
        name, unit = _name_and_unit(units.without_markup(text))
    plain = units.without_markup(text)
    if unit and _RESCALED.search(plain if plain.count(unit) != 1 else plain.replace(unit, "")):
        unit = text  # which is no unit, so the user is asked
    return Heading(text, name, unit)


def _joined(text: str) -> tuple[str, str] | None:
    """The parts of a heading such as Memu, HkOe or FieldOe."""
    found = _JOINED.fullmatch(text)
    if not found or not found[2][0].isalpha():
        return None
    name, unit = found[1], found[2]
    if name[0] in "Tt":
        fits = units.kelvin_at_zero(unit) is not None
    elif name[0] in "Mm":
        moment = units.moment_unit(unit)
        fits = moment is not None and moment.name != "a.u." and not units.field_unit(unit)
    else:
        fits = bool(units.field_unit(unit)) and unit not in ("t", "g")  # subscripts, perhaps
    return (name, unit) if fits else None


def _name_and_unit(text: str) -> tuple[str, str]:
    brackets = [(match, match[match.lastindex or 0].strip()) for match in _BRACKETS.finditer(text)]
    for match, inside in reversed(brackets):
        if units.is_unit(inside):
            return f"{text[: match.start()]} {text[match.end() :]}".strip(" _"), inside
    if re.fullmatch(r"Mt|[Mm]_t|(?i:sample[ _]t)", text):  # none of these is in tesla
        return text, ""
    if joined := _joined(text):
        return joined
    if units.is_unit(text) and len(text) > 1 and not re.match("[mM][ _-]", text):  # m is no milli
        return "", text
    for gap in _BEFORE_UNIT.finditer(text):
        name, rest = text[: gap.start()], text[gap.end() :]
        is_a_value = re.search(r"(?<![a-zμµ])\d$", name, re.IGNORECASE)  # "M at 5 K"
        if units.is_unit(rest) and not is_a_value:
            return name, rest
    if re.search(r"\bnorm(?!al\b)", text.replace("_", " "), re.IGNORECASE):
        return text, "normalised"
    if brackets and brackets[-1][0].end() == len(text):
        return text[: brackets[-1][0].start()].strip(" _"), brackets[-1][1]
    return text, ""
