"""The errors that bayesmh raises on purpose."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class BayesmhError(Exception):
    """Base of every deliberate error. Its message names the cause and what to do."""


class InputError(BayesmhError, ValueError):
    """A file, a setting or an argument that cannot be used as it is.

    `key` names the setting at fault as the model file spells it, such as `data.field_unit`, so
    that a form can show the message beside it.
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class SolverError(BayesmhError, RuntimeError):
    """A solver or the sampler failed, and has no number to give."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or lists them all."""
    by_case = {option.lower(): option for option in known}
    nearest = get_close_matches(name.lower()[:100], by_case, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean '{by_case[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_case.values())}."


def choice(written: str, known: Collection[str], key: str) -> str:
    """The known name that the setting `key` spells, in any case."""
    name = written.strip().lower()
    if name not in known:
        raise InputError(f"Unknown {key} '{written:.40}'. {suggestion(name, known)}", key)
    return name
