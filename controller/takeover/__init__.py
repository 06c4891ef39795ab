"""Carrying on after a crash of another version, whose decisions this one cannot repeat.

Nothing is decided again. The last snapshot is brought up to date with what the journal says was done: the ledger's
hand-overs, the messages that were acknowledged and sent, and the operator's actions. Every vehicle then keeps the base
that it was last given, until it has answered a `cancelOrder` and said where it is.
"""

from collections.abc import Iterable
from typing import Any

from controller.core import Controller
from controller.takeover.books import Books
from controller.takeover.line import Line
from controller.takeover.vehicles import Vehicles
from plant.custody import Custody
from plant.machine import ClockChanged, Seconds

Spelt = list[Any]  # a name and its fields, as in the journal
_IDS_TO_SPARE = 100_000  # for commands that were numbered, but still waited their turn


def take_over(controller: Controller, entries: Iterable[tuple[Seconds, Spelt, list[Spelt]]]) -> bytes:
    """`controller` stands at the snapshot that the entries follow. Returns the snapshot after them."""
    parts, state = controller.parts, controller.state
    books, line, vehicles = Books(parts), Line(parts), Vehicles(parts)
    for now, (kind, event), commands in entries:
        parts.context.now = now
        if kind == "ClockChanged":
            parts.wall_clock.on_changed(ClockChanged(**event))
        topic, payload = (event["topic"], event["payload"]) if kind == "Received" else ("", {})
        vehicles.on_heard(topic, payload)
        line.on_heard(
            topic, payload, acknowledged=any(fields.get("topic", "").endswith("/ack") for _, fields in commands)
        )
        for name, fields in commands:
            if name == "Custody":
                books.on_hand_over(Custody(**fields), event["operation"] if kind == "Operated" else payload)
            elif name == "Publish":
                state.next_id += 1
                for reader in (books, line, vehicles):
                    reader.on_sent(fields["topic"], fields["payload"])
    state.next_id += _IDS_TO_SPARE
    books.close()
    line.close()
    vehicles.close()
    return controller.snapshot()
