"""Keeping users' text as text, in formats that would otherwise run it."""

import unicodedata

_LATEX = {
    **{character: "\\" + character for character in "#%&_{}"},
    "$": r"{\char36}",  # \$ calls for a font that a small installation lacks
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}"},
    **{"²": "$^2$", "³": "$^3$", "°": r"$^\circ$", "±": r"$\pm$", "×": r"$\times$"},
    **{"·": r"$\cdot$", "−": "$-$", "–": "--", "—": "---", "µ": r"$\mu$", "ß": r"\ss{}"},
    **{"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "‘": "{`}", "’": "'"},
    **{"“": "{``}", "”": "''", "≤": r"$\le$", "≥": r"$\ge$", "⁻": "$^-$", "¹": "$^1$"},
    **{"λ": r"$\lambda$", "Λ": r"$\Lambda$"},  # which Unicode spells otherwise
    **{
        unicodedata.lookup(f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name}"): (
            f"$\\{name}$"
        )
        for name in (
            *("alpha", "beta", "gamma", "delta", "epsilon", "eta", "theta", "kappa", "mu", "nu"),
            *("pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega", "Delta", "Omega"),
            *("xi", "zeta", "Gamma", "Theta", "Pi", "Sigma", "Phi", "Psi"),
        )
    },
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex_text(text: str) -> str:
    """ASCII that LaTeX sets as `text` with no package. What it cannot set becomes `?`."""
    return "".join(map(_latex_character, text))


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if not character.isprintable():
        return " "
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if not base.isascii():
        return "?"
    if len(marks) == 1 and marks[0] in _ACCENTS and base.isalpha():
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return "".join(_LATEX.get(c, c) for c in (base, *marks) if c.isascii())


def csv_text(text: str) -> str:
    """A cell that a spreadsheet shows, and does not evaluate as a formula."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
