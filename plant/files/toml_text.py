"""Write values and comments as TOML."""

import json
import re
import textwrap
from collections.abc import Mapping, Sequence

from plant.files.wording import printable

WIDTH = 120


def inline(value: object) -> str:
    """On one line. JSON's escapes are all valid in TOML; what else could steer a terminal is escaped as well."""
    if isinstance(value, str):
        return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(value, ensure_ascii=False))
    if isinstance(value, Mapping):
        return f"{{ {', '.join(pair(key, each) for key, each in value.items())} }}" if value else "{}"
    if isinstance(value, Sequence):
        return f"[{', '.join(map(inline, value))}]"
    return json.dumps(value)


def pair(key: str, value: object) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else inline(key)} = {inline(value)}"


def comment(text: str, first: str = "# ", rest: str = "# ") -> str:
    return textwrap.fill(printable(text), WIDTH, initial_indent=first, subsequent_indent=rest) + "\n"
