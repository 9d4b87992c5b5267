"""Which component of the moment a column of a vector magnetometer holds."""

import re

from bayesmh.measurement.headings import Heading

PHRASES = {
    "along": "the component along the field",
    "transverse": "the transverse component",
    "normal": "the component normal to the film",
}

_NAMED = {
    "along": re.compile(r"\bm?(?:l|long\w*|par|para|parallel\w*|along)\b|\blmoke\b"),
    "transverse": re.compile(r"\bm?(?:t|tr|trans|transv\w*|perp\w*)\b|\btmoke\b"),
    "normal": re.compile(r"\b(?:polar|normal|pmoke)\b"),
}
_AXIS = re.compile(r"\b(?:(?:mu|μ|u)?0?[hb]|m|moment|field|signal)?([xyz])\b")


def components(moments: dict[int, Heading], field: Heading | None) -> dict[int, str | None]:
    """Each column's component, or None where the headings do not tell."""
    found = {column: _by_name(heading) for column, heading in moments.items()}
    if "along" in found.values():  # beside M_L, M_T is not in tesla
        found |= {c: "transverse" for c, h in moments.items() if re.fullmatch("[Mm].T", h.text)}
    axes = {c: axis for c, h in moments.items() if not found[c] and (axis := _axis(h))}
    if len(set(axes.values())) > 1:
        # Without a word on the field's axis, only x of x and y is along it by custom.
        along = (field and _axis(field)) or ("x" if "z" not in axes.values() else None)
        for column, axis in axes.items() if along else ():
            found[column] = "along" if axis == along else "normal" if axis == "z" else "transverse"
    return found


def mismatch(found: str | None, wanted: str) -> int:
    """0 for the component wanted, up to 3 for plainly another. A bare "moment" is along."""
    if (found or "along") == wanted:
        return 0
    if found is None:
        return 2
    return 3 if "along" in (found, wanted) else 1  # "perpendicular" is said of either


def _by_name(heading: Heading) -> str | None:
    if heading.is_hall:
        return "normal"
    if re.search(r"∥|\|\||//|‖", heading.name):
        return "along"
    if re.search("[⊥⟂]", heading.name):
        return "transverse"
    words = re.sub(r"\bm t\b", "m", heading.words) if "(" in heading.name else heading.words
    return next((name for name, pattern in _NAMED.items() if pattern.search(words)), None)


def _axis(heading: Heading) -> str | None:
    found = _AXIS.search(heading.words)
    return found[1] if found else None
