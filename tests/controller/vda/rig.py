"""Fleets on `hall` whose messages a test can rewrite on their way to the controller."""

from copy import deepcopy

from tests.controller.rig import Plant, items, varied

VERSIONS = ("2.0.0", "2.1.0", "3.0.0")
CATEGORIES = ("infectious", "sharps", "pathological")


def hall_with(*vehicles, profiles=None, lane_speed_mps=None):
    """Each vehicle is a dictionary of its keys in the site. They are AGV01, AGV02 and so on."""

    def change(site):
        named = [{"serial": f"AGV{number:02d}"} | keys for number, keys in enumerate(vehicles, 1)]
        site["fleet"] |= {"count": len(named), "vehicles": named}
        site["profiles"] = profiles or {}
        for lane in site["layout"]["lanes"] if lane_speed_mps else ():
            lane["speed_mps"] = lane_speed_mps

    return varied("hall", change)


def plant_with(*vehicles, count=3, arrivals=None, profiles=None, lane_speed_mps=None, **options):
    site = hall_with(*vehicles, profiles=profiles, lane_speed_mps=lane_speed_mps)
    return Plant(site, arrivals or items(*(CATEGORIES * count)[:count]), **options)


def rewrite(plant, ending, change):
    """`change` edits a copy of each message on topics that end so, or returns False to lose it."""

    def tap(_now, message):
        if not message.topic.endswith(ending):
            return True
        payload = deepcopy(message.payload)
        if change(payload) is not False:
            plant.runner.publish(message.topic, payload, retain=message.retain)
        return False

    plant.runner.taps.append(tap)


def lose_link(plant, serial):
    """Until the vehicle is back, and its order has been cancelled."""
    plant.runner.cut_link(f"agv-{serial}")
    plant.run_until(plant.now + 10)
    plant.runner.restore_link(f"agv-{serial}")
    plant.run_until(lambda: plant.vehicle(serial).life.contact == "ready", within_s=30)


def times_of(plant, ending):
    return [now for now, message in plant.messages if message.topic.endswith(ending)]


def node_actions(plant, serial):
    return [action for order in plant.sent(f"{serial}/order") for node in order["nodes"] for action in node["actions"]]


def instant_actions(plant, serial, since_s=0):
    sent = plant.sent(f"{serial}/instantActions", since_s)
    return [action["actionType"] for message in sent for action in message["actions"]]


def finish_quietly(plant):
    """The stream is sorted with no alarm, and no vehicle ever reports an error."""
    records = plant.finish()
    assert [alarm["text"] for message in plant.sent("/alarms") for alarm in message["alarms"]] == []
    assert [error for state in plant.sent("/state") for error in state["errors"]] == []
    return records
