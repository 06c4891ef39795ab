"""A core that records whatever hand-over it is told, so that the store can be tested at speed and in any order."""

import json

from controller.settings import Settings
from controller.store import JournalledController
from plant.custody import Custody, LoadCustody
from plant.machine import Publish, Received, StorageChanged
from plant.site import load_site

SITE = load_site("paper")


class Clerk:
    name = "controller"
    subscriptions = ()
    will = Publish("medsort/v1/paper/controller/status", {"online": False})

    def __init__(self, site, settings, snapshot=None):
        self.settings = settings
        self.state = json.loads(snapshot) if snapshot else {"events": 0, "problem": ""}

    def handle(self, now, event):
        self.state["events"] += 1
        match event:
            case StorageChanged(problem):
                self.state["problem"] = problem
                return [Publish("medsort/v1/paper/controller/alarms", {"problem": problem})]
            case Received("custody", payload):
                return [Custody(**payload), Publish("device/ack", {"item_id": payload["item_id"]})]
            case Received("load", payload):
                return [LoadCustody(**payload)]
            case Received("bug"):
                raise ZeroDivisionError
        return [Publish("order", {"number": self.state["events"], "policy": self.settings.policy})]

    def use_notices(self, notices):
        pass

    def ignores(self, now, event):
        return False

    def snapshot(self):
        return json.dumps(self.state).encode()


def open_store(directory, settings=None, site=SITE, **options):
    return JournalledController.open(
        directory, site, settings or Settings(), **{"core": Clerk, "sync": False, **options}
    )


def hand_over(item_id, step, category="sharps", **fields):
    return Received("custody", {"item_id": item_id, "step": step, "category": category, "line": "L1", **fields})


def load_step(step, trailer="T3", load=1, **fields):
    return Received("load", {"step": step, "trailer": trailer, "load": load, **fields})


def journey(item_id, trailer="T3", load=1, **label):
    return [
        hand_over(item_id, "scanned", **label),
        hand_over(item_id, "chute", station="S2", **label),
        hand_over(item_id, "vehicle", station="S2", vehicle="AGV01", **label),
        hand_over(item_id, "delivered", station="S2", vehicle="AGV01", trailer=trailer, load=load, **label),
    ]


def feed(store, events):
    """One event a second; the commands of all."""
    return [command for event in events for command in store.handle(store.last_s + 1, event)]


def fill_disk(store):
    """From now on SQLite answers "database or disk is full" when the file would grow."""
    store._journal.connection.execute("PRAGMA max_page_count = 1")


def free_disk(store):
    store._journal.connection.execute("PRAGMA max_page_count = 1000000")
