"""The limits on what comes in from the broker. A message past one of them becomes `Garbled`."""

from dataclasses import dataclass

import orjson

from plant.link.careless_json import mended
from plant.machine import Garbled, Received, Seconds

MAX_MESSAGE_BYTES = 256 * 1024
MAX_NESTING = 32
MAX_TOPIC_CHARS = 512
MAX_PER_S = 100  # on one topic, in plant time
MAX_BURST = 1000
MAX_TOPICS = 20_000


@dataclass(slots=True)
class _Allowance:
    at_s: Seconds
    messages: float = MAX_BURST
    reported_s: Seconds = float("-inf")


class Gate:
    """Turns the bytes that one client receives into events."""

    def __init__(self) -> None:
        self._allowances: dict[str, _Allowance] = {}

    def admit(self, now: Seconds, topic: str, body: bytes) -> Received | Garbled | None:
        """A flood gives one `Garbled` a second and otherwise nothing, so that it cannot fill the journal."""
        allowance = self._allowances.get(topic[:MAX_TOPIC_CHARS]) or self._new_allowance(now, topic)
        allowance.messages = min(MAX_BURST, allowance.messages + (now - allowance.at_s) * MAX_PER_S)
        allowance.at_s = now
        if allowance.messages >= 1:
            allowance.messages -= 1
            # An empty message is how a retained one is deleted.
            return decoded(topic, body) if body else None
        if now < allowance.reported_s + 1:
            return None
        allowance.reported_s = now
        return Garbled(topic[:MAX_TOPIC_CHARS], f"more than {MAX_PER_S} messages a second")

    def _new_allowance(self, now: Seconds, topic: str) -> _Allowance:
        if len(self._allowances) >= MAX_TOPICS:
            self._allowances.clear()
        allowance = self._allowances[topic[:MAX_TOPIC_CHARS]] = _Allowance(now)
        return allowance


def decoded(topic: str, body: bytes) -> Received | Garbled:
    if len(topic) > MAX_TOPIC_CHARS:
        return Garbled(topic[:MAX_TOPIC_CHARS], f"a topic of more than {MAX_TOPIC_CHARS} characters")
    if len(body) > MAX_MESSAGE_BYTES:
        return Garbled(topic, f"{len(body):,} bytes, where the limit is {MAX_MESSAGE_BYTES:,}")
    try:
        payload = orjson.loads(body)
    except orjson.JSONDecodeError as error:
        payload = mended(body) if _is_from_the_belt(topic) else None
        if payload is None:
            return Garbled(topic, f"not JSON ({error.msg})")
    if type(payload) is not dict:
        return Garbled(topic, "not a JSON object")
    if body.count(b"{") + body.count(b"[") > MAX_NESTING and _too_deep(payload):
        return Garbled(topic, f"nested more than {MAX_NESTING} deep")
    return Received(topic, payload)


def _is_from_the_belt(topic: str) -> bool:
    """Such an event is sent until it is acknowledged, so to refuse it is to stop the line."""
    match topic.split("/"):
        case ["medsort", _, _, "scanner" | "diverter" | "arm", _, "event"]:
            return True
    return False


def _too_deep(payload: dict[str, object]) -> bool:
    level: list[dict[str, object] | list[object]] = [payload]
    for _ in range(MAX_NESTING):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if type(outer) is dict else outer)
            if type(inner) is dict or type(inner) is list
        ]
        if not level:
            return False
    return True
