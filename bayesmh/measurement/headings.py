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
    r"\w*field \w*feld champ campo (?:mu|μ|u)?0?[hb](?:app\w*|ext|dc|[xyz])? 磁場 磁界"
)
_MOMENT = _any_of(
    r"\w*moment[os]? magneti[sz]\w+ aimantation mag (?:μ0|mu0|4π|4pi)?m(?:dc|[xyz]|raw|corr)? 磁化"
)
_SIGNAL = _any_of(r"kerr\w* moke gr[ae]y\w* intensity signal ellipticity")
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
_TEMPERATURE = _any_of(r"temp\w* t 温度")
_NOT_THE_SAMPLE = _any_of("min max delta motor chamber system magnet room ambient status err std")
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
        return bool(_SIGNAL.search(self.words)) and not _MOMENT.search(self.words)

    @cached_property
    def is_temperature(self) -> bool:
        if _NOT_THE_SAMPLE.search(self.words):
            return False
        if units.kelvin_at_zero(self.unit) is None:
            return not self.unit and (self.words.startswith("temp") or self.name == "T")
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
        return self.is_error or self.is_ac or is_one_phase or bool(_OTHER.search(self.words))


@lru_cache(maxsize=4096)
def parse_heading(text: str, unit: str = "") -> Heading:
    """A heading such as "Field (Oe)" or "mag / emu / g", or a name with its unit given apart."""
    text, unit = " ".join(text[:200].split()), unit[:80].strip()
    if bracketed := _BRACKETS.fullmatch(unit):
        unit = bracketed[bracketed.lastindex or 0]
    if unit:
        name, text = text, f"{text} ({unit})".strip()
    else:
        name, unit = _name_and_unit(text)
    if unit and _RESCALED.search(text if text.count(unit) != 1 else text.replace(unit, "")):
        unit = text  # which is no unit, so the user is asked
    return Heading(text, name, unit)


def _name_and_unit(text: str) -> tuple[str, str]:
    brackets = [(match, match[match.lastindex or 0].strip()) for match in _BRACKETS.finditer(text)]
    for match, inside in reversed(brackets):
        if units.is_unit(inside):
            return f"{text[: match.start()]} {text[match.end() :]}".strip(" _"), inside
    if units.is_unit(text) and len(text) > 1 and not re.match("[mM][ _-]", text):  # m is no milli
        return "", text
    for gap in _BEFORE_UNIT.finditer(text):
        name, rest = text[: gap.start()], text[gap.end() :]
        is_a_value = re.search(r"(?<![a-zμµ])\d$", name, re.IGNORECASE)  # "M at 5 K"
        if units.is_unit(rest) and not is_a_value:
            return name, rest
    if re.search(r"\bnorm", text.replace("_", " "), re.IGNORECASE):
        return text, "normalised"
    if brackets and brackets[-1][0].end() == len(text):
        return text[: brackets[-1][0].start()].strip(" _"), brackets[-1][1]
    return text, ""
