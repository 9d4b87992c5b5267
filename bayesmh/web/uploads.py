"""A file that a visitor sent. It stays in memory, and its name is only ever a label."""

import re
import secrets
from dataclasses import dataclass, field
from typing import Any

LONGEST_NAME = 100
ROLES = ("file", "blank")  # the keys of [data] for which the page takes an upload


@dataclass
class Upload:
    name: str
    content: bytes
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    last_look: tuple[dict[str, Any], dict[str, Any]] | None = None  # [data], and what it gave

    def to_dict(self) -> dict[str, Any]:
        return {"id": self.id, "name": self.name, "bytes": len(self.content)}


Sources = dict[str, dict[str, Upload]]  # by curve, and then by role


def label(sent: str) -> str:
    """A file's name without its folders or control characters. The end holds the extension."""
    name = re.split(r"[/\\]", sent)[-1]
    return "".join(filter(str.isprintable, name)).strip()[-LONGEST_NAME:] or "data"


def portable_name(name: str) -> str:
    """A name that every file system stores, and every shell takes without quotes."""
    plain = re.sub(r"[^A-Za-z0-9_.-]+", "_", name).strip(".-") or "data"
    is_device = re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", plain)
    return f"_{plain}" if is_device else plain
