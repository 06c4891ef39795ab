"""One item or vehicle in full, and the search for an item."""

import asyncio
import logging
from itertools import chain, islice

from controller.store.hash_chain import Row
from controller.store.ledger import Selection
from controller.vehicle.life_words import Contact
from controller.web.fleet_view import vehicle_view
from controller.web.memory import STEPS_KEPT
from controller.web.view import item_view
from controller.web.watched import Watched
from plant.custody import Custody
from plant.errors import InputError
from plant.machine import Payload, Seconds

MOST_FOUND = 10

_FACTS = ("item_id", "step", "category", "line", "source", "weight_kg", "station", "vehicle", "trailer", "load")

log = logging.getLogger("medsort.web")


async def item_details(watched: Watched, item_id: str) -> Payload | None:
    history = await _history(watched, item_id)
    controller = watched.plant.controller
    if item := controller.state.items.get(item_id):
        return {
            **item_view(controller.parts, item),
            "source": item.source,
            "weight_kg": item.weight_kg,
            "deadline_s": item.deadline_s,
            "trailers": controller.parts.trailers.allowed(item),
            "history": history,
        }
    if not history:
        return None
    last = history[-1]
    facts = {key: last[key] for key in ("category", "source", "weight_kg")}
    return {"id": item_id, "stage": last["step"], **facts, "history": history}


def vehicle_details(watched: Watched, serial: str) -> Payload | None:
    controller, memory = watched.plant.controller, watched.memory
    vehicle = controller.state.vehicles.get(serial)
    if vehicle is None:
        return None
    return {
        **vehicle_view(controller.parts, vehicle, watched.plant.now(), whole_route=True),
        "version": vehicle.radio.version,
        "heard_s": None if vehicle.life.contact is Contact.UNSEEN else round(vehicle.radio.heard_s, 1),
        "errors": vehicle.errors,
        "history": [_step(*step, step.custody.by) for step in memory.of_vehicle.get(serial, ())],
        "log": [entry for entry in memory.log if entry.target == serial][-STEPS_KEPT:],
    }


async def find_items(watched: Watched, text: str) -> list[Payload]:
    """The item of exactly this id, however old; then open and recent ones whose id holds the text, in any case."""
    exact = await item_details(watched, text)
    found = [{key: exact[key] for key in ("id", "category", "stage")}] if exact else []
    items, recent, wanted = watched.plant.controller.state.items, watched.memory.of_item, text.casefold()
    matching = (other for other in chain(items, reversed(recent)) if wanted in other.casefold() and other != text)
    for item_id in list(dict.fromkeys(islice(matching, 2 * MOST_FOUND)))[: MOST_FOUND - len(found)]:
        if item := items.get(item_id):
            found.append({"id": item_id, "category": item.category, "stage": item.stage})
        else:
            last = recent[item_id][-1].custody
            found.append({"id": item_id, "category": last.category, "stage": last.step})
    return found


async def _history(watched: Watched, item_id: str) -> list[Payload]:
    if ledger := watched.ledger:
        try:
            rows = await asyncio.to_thread(list, ledger.hand_overs(Selection(item_id=item_id)))
        except InputError as error:
            log.warning("the ledger cannot be read", extra={"fields": {"problem": error.problem}})
        else:
            return [_step(row.plant_s, row, row.unix_s, row.operator) for row in rows[-STEPS_KEPT:]]
    return [_step(*step, step.custody.by) for step in watched.memory.of_item.get(item_id, ())]


def _step(at_s: Seconds, record: Custody | Row, unix_s: float | None, by: str | None) -> Payload:
    facts = {key: getattr(record, key) for key in _FACTS}
    facts["destination"] = (record.further if isinstance(record, Row) else record.facts or {}).get("destination")
    when = {"at_s": round(at_s, 2), "unix_s": unix_s}
    return {**when, **facts, "by": by, "identified_as": record.identified_as, "note": record.note}
