"""JSON from a device that pastes a label's bytes, or a failed scale's NaN, into its message as they are."""

import json
import math

import orjson

from plant.machine import Payload
from plant.scanner_text import spelt


def mended(body: bytes) -> Payload | None:
    """Bytes that make no text are spelt out, and what is no finite number is null. None if more than that is wrong."""
    try:
        fields = json.loads(body.decode(errors="surrogateescape"), strict=False)
        if not isinstance(fields, dict):
            return None
        payload: Payload = orjson.loads(json.dumps({key: _lawful(value) for key, value in fields.items()}))
    except (ValueError, RecursionError):
        return None
    return payload


def _lawful(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if not isinstance(value, str) or not any("\ud800" <= char <= "\udfff" for char in value):
        return value
    try:
        return spelt(value.encode(errors="surrogateescape"))
    except UnicodeError:  # half a pair, written as an escape
        return spelt(value.encode(errors="surrogatepass"))
