"""Bytes to text, however an instrument, an editor or a spreadsheet saved them."""

import codecs
import re
from contextlib import suppress

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Which of every four bytes are zero when mostly Latin text is saved wide, with no mark.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
# Two kana or common kanji in a row, or μ, −, ±, ×, ° or ℃: all nonsense when read as cp1252.
_SHIFT_JIS = re.compile(
    rb"(?:[\x82\x83\x88-\x98][\x40-\xfc]){2}|\x83\xca|\x81[\x7c\x7d\x7e\x8b\x8e]"
)


def decode_text(content: bytes) -> str:
    """The text of a file, with every line ending in a line feed. Never fails."""
    text = _decode(content).replace("\ufeff", "")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x00\x1a")  # padding after a crash, and DOS's end-of-file mark


def _decode(content: bytes) -> str:
    if wide := _wide_encoding(content):
        return content.decode(wide, errors="replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return content.decode("utf-8")
    # Most cp1252 text is valid Shift-JIS too, so it takes Japanese words or symbols to tell.
    if _SHIFT_JIS.search(content):
        with suppress(UnicodeDecodeError):
            return content.decode("cp932")
    return content.decode("cp1252", errors="replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    a, b, c, d = (head[i::4].count(0) > len(head) / 8 for i in range(4))
    return _ZERO_PATTERNS.get((a, b, c, d))
