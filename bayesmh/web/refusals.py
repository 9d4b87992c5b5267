"""Why a request was not served, as the page shows it."""

import re
from typing import Any

from bayesmh.errors import BayesmhError

_SETTING = re.compile(r"--[a-z-]+ \(`(\w+)` under \[data\] in the model file\)")
# What the library says of a model file, and what to say of a form.
_REWORDED = {
    r"^(data\.\w+|seed)( = .*)? cannot be used: input should be": "This should be",
    r"(?<=in the stack\. )Choose from: [^.]*\. ": "",
    r"Write a number, \[low, high\].*": "Write a number.",
    r"Define a new magnetic material under \[materials\].*?}, and": (
        "Add it as a magnetic material under Layers, or"
    ),
    r"Give it under \[materials\], or give the sample's area under \[instrument\]": (
        "Give it here, or give the sample's area under Instrument"
    ),
    r"every rule gives the same fit. Use `bayesmh fit`.": "every rule gives the same fit.",
}


class Refusal(BayesmhError):
    """The request is sound, but a guard or a limit stands in its way."""

    def __init__(self, message: str, status: int, key: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.key = key


def describe(error: BayesmhError) -> dict[str, Any]:
    """The message, naming the page's fields where it named flags, and the setting at fault."""
    message = _SETTING.sub(lambda m: f"“{m[1].replace('_', ' ').capitalize()}”", str(error))
    for pattern, wording in _REWORDED.items():
        message = re.sub(pattern, wording, message)
    return {"message": message, "key": getattr(error, "key", None)}
