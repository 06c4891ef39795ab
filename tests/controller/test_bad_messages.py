"""A malformed or impossible message never stops the controller, and loses nothing."""

import copy
import json
import random

import pytest

from controller.core import Controller
from plant.machine import Garbled, Received, Timer
from tests.controller.rig import Plant, built_in, items, stream

JUNK = [None, True, -1, 0, 7, 2**62, 1e308, -1e308, "", "x", "I000003", "AGV02", "é" * 300, [], [1], [{}], {}]


@pytest.fixture(scope="module")
def recording():
    plant = Plant("hall", stream(built_in("hall"), 20), vehicles=3)
    plant.run_until(30)
    snapshot, since = plant.controller.snapshot(), len(plant.messages)
    plant.run_until(60)
    heard = ("/state", "/connection", "/factsheet", "/event", "/receipt", "/status")
    by_kind = {
        (m.topic.rsplit("/")[-1], m.payload.get("type"), n >= since): m for n, (_, m) in enumerate(plant.messages)
    }
    return plant, snapshot, [message for message in by_kind.values() if message.topic.endswith(heard)]


def slots(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


@pytest.mark.parametrize("seed", range(30))
def test_no_change_to_a_real_message_stops_the_controller(recording, seed):
    chance = random.Random(seed)
    plant, snapshot, messages = recording
    controller = Controller(plant.site, plant.settings, snapshot)
    for step in range(60):
        message = chance.choice(messages)
        payload = copy.deepcopy(message.payload)
        holder, key = chance.choice(list(slots(payload)))
        holder[key] = copy.deepcopy(chance.choice(JUNK))
        controller.handle(30.0 + step, Received(message.topic, payload))
        controller.handle(30.5 + step, Timer("tick"))
    totals = controller.state.totals
    assert totals.scanned == len(controller.open_items()) + totals.delivered + totals.manual
    restored = Controller(plant.site, plant.settings, controller.snapshot())
    assert json.loads(restored.snapshot()) == json.loads(controller.snapshot())


@pytest.mark.parametrize(
    ("topic", "payload", "said"),
    [
        ("uagv/v2/medsort/AGV01/state", {"version": "2.1.0"}, "missing required field `headerId`"),
        ("medsort/v1/hall/scanner/L1/event", {"boot": "b", "seq": 1, "type": "scanned"}, "item_id: Field required"),
        ("medsort/v1/hall/scanner/L1/event", {"boot": "b", "seq": 1, "type": "cleared"}, "does not send"),
        ("medsort/v1/hall/scanner/L9/event", {}, "no such device"),
        (
            "medsort/v1/hall/diverter/S1/event",
            {"boot": "b", "seq": 1, "type": "diverted", "item_id": "?"},
            "not on the belt",
        ),
    ],
)
def test_a_bad_message_is_named_in_an_alarm(topic, payload, said):
    plant = Plant("hall", items("sharps"), vehicles=1)
    plant.run_until(3)
    plant.runner.publish(topic, payload)
    assert plant.finish()["I0"].outcome == "delivered"
    assert said in plant.state.alarms[f"message_refused:{topic}"].text


def test_a_flood_of_bad_messages_raises_a_bounded_number_of_alarms():
    plant = Plant("paper", [], vehicles=1)
    for number in range(200):
        plant.runner.deliver("controller", Garbled(f"uagv/v2/x/{number}/state", "not JSON"))
    assert (len(plant.state.alarms), plant.state.totals.refused_messages) == (50, 200)


def test_a_second_bag_with_an_open_items_label_raises_an_alarm():
    plant = Plant("hall", items("sharps", "sharps"), vehicles=1)
    plant.run_until(4)
    plant.runner.publish(
        "medsort/v1/hall/scanner/L1/event", {"boot": "b", "seq": 1, "type": "scanned", "item_id": "I0"}
    )
    plant.finish()
    assert plant.alarms_raised("item_repeated") == ["I0"]
