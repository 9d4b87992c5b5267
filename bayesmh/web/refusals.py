"""Why a request was not served, as the page shows it."""

import re
from typing import Any

from bayesmh.errors import BayesmhError
from bayesmh.web.wording import for_the_page


class Refusal(BayesmhError):
    """The request is sound, but a guard or a limit stands in its way."""

    def __init__(self, message: str, status: int, key: str | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.key = key


def describe(error: BayesmhError) -> dict[str, Any]:
    """A question about an odd value also names it, as `unusual`, so that the page can insist."""
    found = {"message": for_the_page(str(error)), "key": getattr(error, "key", None)}
    odd = re.search(r"--unusual (\S+),", str(error))
    return found | ({"unusual": odd[1]} if odd else {})
