"""Samples' names, which must also serve as the names of folders on any system."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

LONGEST = 60  # Windows allows a whole path 260 characters
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_BATCH_FILE = re.compile(r"(table|trend)\.\w+", re.IGNORECASE)


def portable(name: str) -> str:
    """`name`, with `_` for what Windows forbids in a folder's."""
    name = "".join(c if c.isprintable() else "_" for c in unicodedata.normalize("NFC", name))
    name = re.sub(r'[<>:"/\\|?*]', "_", name)
    if len(name) > LONGEST:  # a series' files differ at either end
        name = f"{name[: LONGEST // 2 - 1]}~{name[-LONGEST // 2 :]}"
    name = name.strip(". ") or "sample"
    return f"_{name}" if _DEVICE.fullmatch(name) or _BATCH_FILE.fullmatch(name) else name


def distinct(choices: Sequence[Sequence[str]]) -> list[str]:
    """For each sample, the first of its `choices` that no other has, in capitals or not.

    Only samples that no choice tells apart are numbered, so only theirs depend on the order.
    """
    options = [[portable(name) for name in names] for names in choices]
    names = [own[0] for own in options]
    for level in range(1, max(map(len, options), default=0)):
        uses = Counter(name.casefold() for name in names)
        longer = [own[min(level, len(own) - 1)] for own in options]
        pairs = [(a.casefold(), b.casefold()) for a, b in zip(names, longer, strict=True)]
        variants = Counter(name for name, _ in set(pairs))
        for i, (name, _) in enumerate(pairs):
            if uses[name] > 1 and variants[name] > 1:
                names[i] = longer[i]
    taken = {name.casefold() for name in names}
    given: set[str] = set()
    for i, name in enumerate(names):
        number = 1
        while names[i].casefold() in (taken if number > 1 else given):
            number += 1
            names[i] = f"{name}-{number}"
        given.add(names[i].casefold())
        taken.add(names[i].casefold())
    return names
