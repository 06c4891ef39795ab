"""Texts as scanners and PLCs give them: with line ends and padding, or as bytes that are no text at all."""

import datetime
import re
from dataclasses import dataclass

MOST_ID_CHARS = 200
# Bytes that make no text travel as this prefix and their hexadecimal digits, so that they can be written back.
BYTES_PREFIX = "bytes:"

_FILLERS = "".join(map(chr, range(0x21))) + "\x7f\x85\xa0\u3000\ufeff"
_SPELT_BYTES = re.compile(f"{BYTES_PREFIX}((?:[0-9a-f]{{2}})+)")


@dataclass(frozen=True, slots=True)
class Label:
    """What one label says of its bag."""

    item_id: str
    category: str = ""  # as written, unless the rule translates it
    source: str | None = None
    weight_kg: float | None = None
    date: datetime.datetime | None = None
    damage: str = ""  # why what it says cannot be trusted


def trimmed(text: str) -> str:
    """Without the blanks and control characters around it, such as STX, ETX, CR and LF."""
    return text.strip(_FILLERS)


def spelt(data: bytes) -> str:
    return BYTES_PREFIX + data.hex()


def spelt_bytes(text: str) -> bytes | None:
    """The reverse of `spelt`, or None for any other text."""
    found = _SPELT_BYTES.fullmatch(text)
    return bytes.fromhex(found[1]) if found else None


def id_in(label: str) -> str:
    """The id that a label's text gives its item. It is empty if the text cannot serve as one."""
    text = trimmed(label)
    # U+FFFD is what somebody else's decoder leaves of bytes that it could not read.
    return "" if len(text) > MOST_ID_CHARS or "\ufffd" in text or spelt_bytes(text) else text
