"""Parse JSON and TOML text within the limits; a fault in it becomes an InputError with its line."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Callable
from typing import Any

from plant.errors import InputError
from plant.files.limits import MAX_NESTING
from plant.files.wording import quoted

_TOML_PLACE = re.compile(r"(.*) \(at (line \d+, column \d+|end of document)\)", re.DOTALL)
# tomllib's cost grows with the square of a dotted key's length, so such a key is refused before it is parsed.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{MAX_NESTING}}}", re.MULTILINE)


class _Refused(ValueError):
    """Raised from inside the JSON decoder, for what it would otherwise let pass."""


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def json_decoder(number: Callable[[str], object] | None = None) -> json.JSONDecoder:
    """Refuses a repeated key. With `number`, that gets each number as written; without, NaN is refused too."""
    return json.JSONDecoder(
        object_pairs_hook=_unique_keys, parse_float=number, parse_int=number, parse_constant=number or _no_constant
    )


def parse_json(text: str, name: str, decoder: json.JSONDecoder | None = None, line: int | None = None) -> object:
    """`line` is given when the text is just that line of a file."""
    try:
        document = (decoder or json_decoder()).decode(text)
    except json.JSONDecodeError as error:
        place = f"{name}, line {line or error.lineno}, column {error.colno}"
        problem = f"not valid JSON ({error.msg})"
        raise InputError(place, problem, "Check the commas, quotes and brackets, and that the file is whole.") from None
    except RecursionError:
        raise too_deep(_place(name, line)) from None
    except ValueError as error:
        problem = str(error) if isinstance(error, _Refused) else "a number has thousands of digits"
        raise InputError(_place(name, line), problem, "Correct it.") from None
    if text.count("[") + text.count("{") > MAX_NESTING:
        _check_nesting(document, _place(name, line))
    return document


def parse_toml(text: str, name: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise too_deep(name)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        match = _TOML_PLACE.fullmatch(str(error))
        place, reason = (f"{name}, {match[2]}", match[1]) if match else (name, str(error))
        remedy = "Look for curly quotes, a decimal comma, a no-break space or a key that stands twice."
        raise InputError(place, f"not valid TOML ({reason[:200]})", remedy) from None
    except RecursionError:
        raise too_deep(name) from None
    except ValueError:
        raise InputError(name, "a number has thousands of digits", "Correct it.") from None
    _check_nesting(document, name)
    return document


def _place(name: str, line: int | None) -> str:
    return f"{name}, line {line}" if line else name


def _unique_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise _Refused(f"the key {quoted(key)} stands twice in one object")
    return members


def _no_constant(constant: str) -> object:
    raise _Refused(f"{constant} stands where a number must")


def too_deep(place: str) -> InputError:
    return InputError(
        place, f"nested deeper than the limit of {MAX_NESTING} levels", "Check that it is the right file."
    )


def _check_nesting(document: object, place: str) -> None:
    level: list[Any] = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_NESTING):
        members = (parent.values() if isinstance(parent, dict) else parent for parent in level)
        level = [child for children in members for child in children if isinstance(child, (dict, list))]
    if level:
        raise too_deep(place)
