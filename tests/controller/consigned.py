"""A soak of the books: announced bags with bare ids, harsh faults, small trailers, and a clerk at the manual lane."""

import random
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pytest

from controller.store import Ledger
from controller.store.consignments import consignment_books
from controller.store.replay import rerun
from devices.faults import PRESETS
from plant.machine import Received
from plant.notice import Notice
from plant.operations import Operation
from tests.controller.rig import Plant, assert_sound, stream, varied

HARSH = PRESETS["harsh"]
FAULTS = HARSH.model_copy(
    update={"controller_crashes_per_h": 40, "rates": HARSH.rates.model_copy(update={"unreadable_label": 0.2})}
)


def small_trailers(site):
    for trailer in site["trailers"]:
        trailer.update(max_items=3, swap_s=10)


def custody(seed):
    """For every consignment and load, the books equal the world: in = out + inside, by count and weight."""
    chance, site = random.Random(seed), varied("hall", small_trailers)
    arrivals = stream(site, 24, chance.choice([0.3, 1.0]), mix=chance.choice(["even", "realistic"]), seed=seed)
    arrivals = [replace(arrival, weight_kg=round(chance.uniform(1, 20), 2)) for arrival in arrivals]
    announced = {arrival.item_id: f"C{chance.randrange(3)}" for arrival in arrivals[2:]}
    notices = [Notice(announced[a.item_id], a.item_id, a.category, None, a.weight_kg) for a in arrivals[2:]]
    notices += [Notice(f"C{n}", f"never-{n}", "sharps") for n in range(3)]
    options = {"vehicles": chance.choice([3, 6, 10]), "faults": FAULTS, "seed": seed, "labels": "id"}
    with tempfile.TemporaryDirectory() as data:
        with Plant(site, arrivals, notices=notices, data=Path(data), **options) as plant:
            while not plant.finished:
                assert plant.now < 7200, plant.result().stuck
                plant.run_until(plant.now + 5)
                work_the_lane(plant, chance)
            assert_sound(plant.result(), f"custody seed {seed}:")
        compare(Ledger(data), plant.emulation.world, announced)
        assert rerun(data).difference is None


def work_the_lane(plant, chance):
    """The clerk sees the bag, and so knows the truth about it."""
    for key in list(plant.state.manual_lane) if plant.runner.is_running("controller") else ():
        truth, lane = plant.emulation.world.find(key), plant.controller.parts.manual_lane
        if truth.place != "manual" or plant.state.manual_lane[key].returning or chance.random() < 0.5:
            continue
        fields = {"target": key, "by": "clerk"}
        plant.operate(
            Operation(action="identify_item", item_id=truth.arrival.item_id, category=truth.category, **fields)
        )
        bag = plant.state.manual_lane[key]
        operation = chance.choice(
            [
                *(Operation(action="onward_to_trailer", place=bay, **fields) for bay in lane.trailers_for(bag)[:2]),
                Operation(action="onward_to_belt", **fields),
                Operation(action="onward_to_other", destination="autoclave", reason="torn", **fields),
            ]
        )
        plant.operate(operation)
        if key not in plant.state.manual_lane or bag.returning:
            # The message that would tell the world may be lost, and the clerk's hands are not.
            done = Received("medsort/v1/hall/controller/operations", operation.model_dump())
            plant.runner.deliver(plant.emulation.operator.name, done)


def compare(ledger, world, announced):
    loads, left, inside = defaultdict(list), defaultdict(list), defaultdict(list)
    for item in world.items.values():
        bay, load = item.onward or (item.trailer, item.trailer_load)
        if load:
            loads[bay, load, load < world.bays[bay].load].append(item)
        is_out = load < world.bays[bay].load if load else bay is not None
        (left if is_out else inside)[announced.get(item.arrival.item_id)].append(item)

    def tally(items):
        return len(items), pytest.approx(sum(item.arrival.weight_kg for item in items))

    booked = {(x.trailer, x.load, x.status == "departed"): (x.items, x.weight_kg) for x in ledger.loads() if x.items}
    assert booked == {key: tally(items) for key, items in loads.items()}
    books = consignment_books(ledger)
    assert sorted(books.unannounced) == sorted(world.items.keys() - announced.keys())
    assert len(books.consignments) == 3
    for book in books.consignments:
        name = book.consignment
        assert (book.came, book.came_kg) == tally(left[name] + inside[name])
        assert [(book.left, book.left_kg), (book.inside, book.inside_kg)] == [tally(left[name]), tally(inside[name])]
        assert (book.missing, book.weight_differences) == ([f"never-{name[1]}"], [])
    assert ledger.totals()[0]["items"] == len(world.items)
    assert ledger.verify().problems == []
