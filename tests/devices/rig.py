"""An emulation in virtual time, with the test in the place of the controller."""

from functools import cache
from itertools import count, pairwise

from devices.emulation import Emulation
from devices.faults import Faults
from medsort.runners.virtual import VirtualRunner
from plant.arrival import Arrival
from plant.machine import SetTimer
from plant.site import Site, load_site
from plant.topics import controller_topic, device_topic, vehicle_topic

PICK_PARAMETERS = [{"key": "stationType", "value": "arm"}, {"key": "loadType", "value": "bag"}]


@cache
def _paper():
    return load_site("paper").model_dump()


def paper(trailer=None, layout=None, line=None, **fleet):
    """The `paper` site with some keys changed. AGV01 starts at D1 (3, 0), and AGV02 at D2 (6, 0)."""
    site = _paper()
    return Site.model_validate(
        site
        | {
            "fleet": site["fleet"] | {"count": 2} | fleet,
            "trailers": [bay | (trailer or {}) for bay in site["trailers"]],
            "layout": site["layout"] | (layout or {}),
            "lines": [site["lines"][0] | (line or {})],
        }
    )


def items(*categories):
    return [Arrival(f"i{n}", 0.0, category) for n, category in enumerate(categories, 1)]


class Rig:
    """It acknowledges every event while `acks` is set, and keeps all that the devices say."""

    def __init__(self, site=None, arrivals=(), faults=None, **options):
        self.site = site or paper()
        self.emulation = Emulation(self.site, arrivals, faults=faults or Faults(), **options)
        self.world = self.emulation.world
        self.runner = VirtualRunner(self.emulation.machines)
        self.runner.taps.append(self._hear)
        self.heard = []
        self.acks = True
        self._numbers = count(1)
        self._vehicles = {vehicle.name: vehicle for vehicle in self.site.vehicles(options.get("vehicles"))}
        self.wait(0)

    @property
    def now(self):
        return self.runner.now

    def _hear(self, now, message):
        self.heard.append((now, message))
        if self.acks and message.topic.endswith("/event"):
            numbers = {key: message.payload[key] for key in ("boot", "seq")}
            self.runner.publish(message.topic.removesuffix("event") + "ack", numbers)

    def wait(self, seconds):
        self.runner.run_until(self.now + seconds)

    def send(self, topic, payload):
        self.runner.publish(topic, payload)
        self.wait(0)

    def said(self, ending):
        return [message.payload for _, message in self.heard if message.topic.endswith(ending)]

    def times(self, ending):
        return [round(now, 6) for now, message in self.heard if message.topic.endswith(ending)]

    def events(self, kind, device):
        return [{k: v for k, v in e.items() if k not in ("boot", "seq")} for e in self.said(f"{kind}/{device}/event")]

    def outcome(self):
        return self.emulation.outcome(self.now)

    def inject(self, kind, target, **how):
        self.runner.set_timers(self.emulation.inject(self.now, kind, target, **how))
        self.wait(0)

    def touch(self, machine, timer):
        self.runner.set_timers([SetTimer(timer, self.now, machine)])
        self.wait(0)

    def heartbeat(self, **fields):
        beat = {"online": True, "boot": "test", "seq": next(self._numbers), "valid_s": 1e6, "induct": ["L1"]}
        self.send(controller_topic(self.site.name, "status"), beat | fields)

    def alarms(self, *ids, raised_s=0.0, seq=None):
        alarms = [
            dict(
                zip(("kind", "subject"), alarm.split(":", 1), strict=True),
                id=alarm,
                text="",
                remedy="",
                raised_s=raised_s,
            )
            for alarm in ids
        ]
        listed = {"boot": "test", "seq": next(self._numbers) if seq is None else seq, "alarms": alarms}
        self.send(controller_topic(self.site.name, "alarms"), listed)

    def operation(self, action, target, place="", by="Test"):
        operation = {"action": action, "target": target, "place": place, "by": by}
        self.send(controller_topic(self.site.name, "operations"), operation)

    def command(self, kind, device, **body):
        command = {"boot": "test", "seq": next(self._numbers), "attempt": 7} | body
        self.send(device_topic(self.site.name, kind, device, "command"), command)

    def divert(self, item, diverter="S1", within_s=100.0, **more):
        self.command("diverter", diverter, type="divert", item_id=item, within_s=within_s, **more)

    def load(self, item, vehicle="AGV01", station="S1"):
        self.command("arm", station, type="load", item_id=item, vehicle=vehicle)

    def vehicle_topic(self, name, channel):
        vehicle, agv = self._vehicles[name], self.emulation.agvs.get(name)
        prefix = self.site.fleet.prefix((agv and agv.quirks.speaks) or vehicle.emulated_version)
        return vehicle_topic(prefix, vehicle.manufacturer, vehicle.serial, channel)

    def make_order(self, *path, order="a", update=0, first=0, base=None, action=None, position=None, **edge):
        """A point of the path is a node's id or (x, y). The last one gets the action, and each the `position`."""
        nodes = []
        for n, point in enumerate(path):
            known = self.site.graph.node(point) if isinstance(point, str) else None
            x, y = (known.x, known.y) if known else point
            nodes.append(
                {
                    "nodeId": point if known else f"{x}/{y}",
                    "sequenceId": first + 2 * n,
                    "released": base is None or n < base,
                    "nodePosition": {"x": x, "y": y, "mapId": self.site.layout.map_id} | (position or {}),
                    "actions": [],
                }
            )
        if action:
            nodes[-1]["actions"] = [self._action(action, "HARD") | {"actionParameters": PICK_PARAMETERS}]
        edges = [
            {
                "edgeId": f"e{start['sequenceId'] + 1}",
                "sequenceId": start["sequenceId"] + 1,
                "released": end["released"],
                "startNodeId": start["nodeId"],
                "endNodeId": end["nodeId"],
                "actions": [],
                **edge,
            }
            for start, end in pairwise(nodes)
        ]
        return {"orderId": order, "orderUpdateId": update, "nodes": nodes, "edges": edges}

    def order(self, *path, to="AGV01", **options):
        self.send(self.vehicle_topic(to, "order"), self.make_order(*path, **options))

    def instant(self, action, to="AGV01", **fields):
        self.send(self.vehicle_topic(to, "instantActions"), {"actions": [self._action(action, "NONE") | fields]})

    def instant_with(self, action, **parameters):
        self.instant(action, actionParameters=[{"key": key, "value": value} for key, value in parameters.items()])

    def _action(self, kind, blocking):
        return {"actionType": kind, "actionId": f"{kind}-{next(self._numbers)}", "blockingType": blocking}

    def state(self, serial="AGV01"):
        return self.said(f"{serial}/state")[-1]

    def status(self, action, serial="AGV01"):
        state = self.state(serial)
        listed = state["actionStates"] + state.get("instantActionStates", [])
        return [entry["actionStatus"] for entry in listed if entry["actionType"] == action][-1]

    def errors(self, serial="AGV01"):
        return [error["errorType"] for error in self.state(serial)["errors"]]

    def place(self, serial="AGV01"):
        """Where the vehicle truly is."""
        x, y, *_ = self.emulation.agvs[serial].chassis.drive.pose(self.now)
        return round(x, 6), round(y, 6)

    def fill_chute(self, *item_ids):
        """Start the stream, and divert these, its first items, to S1."""
        self.heartbeat()
        for item in item_ids:
            self.divert(item)
            self.wait(1)
        self.wait(2)

    def pick_up(self, item="i1"):
        """AGV01, at D1, takes the item from the chute."""
        self.order("D1", order=f"pick {item}", action="pick")
        self.wait(self.site.fleet.dock_s)
        self.load(item)
        self.wait(1)

    def deliver(self, bay="B1", order="drop"):
        self.order("D1", bay, order=order, action="drop")
        self.wait(20)


def loaded_rig(site=None, arrivals=None, **options):
    """AGV01 stands at D1 with i1."""
    rig = Rig(site, arrivals or items("infectious"), **options)
    rig.fill_chute("i1")
    rig.pick_up()
    return rig
