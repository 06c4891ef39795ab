"""Put users' text into messages, and compare names the way people mean them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable


def quoted(value: object, width: int = 60) -> str:
    """Short, and with control characters escaped, so that it cannot steer a terminal."""
    if isinstance(value, str):
        return repr(value if len(value) <= width else value[: width - 3] + "...")
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def listed(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def folded(name: str) -> str:
    """Only the letters and digits, without case, accents or width."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def nearest(name: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_key = {folded(candidate): candidate for candidate in names}
    matches = difflib.get_close_matches(folded(name[:200]), by_key, n=1, cutoff=cutoff)
    return by_key[matches[0]] if matches else None


def suggestion(name: str, names: Iterable[str]) -> str:
    """A remedy for a name that is not among `names`."""
    names = list(names)
    match = nearest(name, names)
    return f"Did you mean {quoted(match)}?" if match else f"Choose from {listed(names)}."


def as_option(ours: str, title: str) -> str:
    """The option that names a column, ready to be pasted into a shell."""
    pair = f"{ours}={printable(title[:100])}"
    return "--column " + (pair if re.fullmatch(r"[\w.+=-]+", pair) else "'" + pair.replace("'", "'\\''") + "'")
