"""Starting from the data of a version that decides otherwise, after a clean stop and after a crash."""

import gzip
import json
import random
from contextlib import closing
from pathlib import Path

import pytest

from controller.settings import Settings
from controller.store import JournalledController, Ledger
from controller.store.database import FILE_NAME
from controller.store.replay import adopt
from devices.faults import PRESETS
from plant.machine import Connected, Publish, Timer
from tests.controller.rig import Plant, built_in, stream
from tests.support import medsort

HALL = built_in("hall")


@pytest.fixture(params=["stopped", "killed"])
def sample(request, tmp_path):
    """Release 0.1.0 on `hall`, with eight vehicles: one drops, one is under an arm, and T11 and T12 are closed."""
    packed = Path(__file__).parent / f"samples/format-1-{request.param}.sqlite.gz"
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress(packed.read_bytes()))
    return tmp_path


def test_release_0_1_is_taken_over_with_its_items_and_nothing_is_released_before_the_vehicles_answer(sample):
    under_way = {item.item_id: item for item in Ledger(sample).items() if item.outcome == "open"}
    with closing(JournalledController.open(sample, HALL, Settings(vehicles=8))) as store:
        state = store.controller.state
        assert {(i.id, i.station, i.vehicle) for i in state.items.values()} == {
            (i.item_id, i.station, i.vehicle) for i in under_way.values()
        }
        assert len(under_way) == 20
        assert {"dropping", "loading"} <= {vehicle.life.task for vehicle in state.vehicles.values()}
        assert [trailer.id for trailer in state.trailers.values() if trailer.closed] == ["T11", "T12"]
        assert store.controller.parts.traffic.table.base.sum() > 8
        commands = store.handle(store.last_s + 1, Connected())
        for _ in range(10):
            commands += store.handle(store.last_s + 0.5, Timer("tick")) + store.handle(store.last_s, Timer("dispatch"))
    sent = [command for command in commands if isinstance(command, Publish)]
    assert not any(message.topic.endswith("/order") for message in sent)
    assert sum("cancelOrder" in str(message.payload) for message in sent) == 8
    assert Ledger(sample).verify().problems == []
    said = json.loads(medsort("rerun", sample, "--json").stdout)
    assert (said["same"], said["events"], [other["version"] for other in said["other_versions"]]) == (
        True,
        21,
        ["0.1.0"],
    )


def test_rerun_says_which_events_another_version_recorded_and_adopt_still_works(sample):
    done = medsort("rerun", sample)
    assert (done.returncode, done.stdout[:12]) == (0, "Events 1 to ")
    assert "recorded by medsort 0.1.0" in done.stdout
    adopt(sample)
    with closing(JournalledController.open(sample, HALL, Settings(vehicles=8))) as store:
        assert len(store.controller.open_items()) == 20


def take_over_at_random(seed, folder, rename):
    chance = random.Random(seed)
    faults = PRESETS[chance.choice(["none", "mild", "harsh"])]
    with Plant(HALL, stream(HALL, 16, 0.6, seed=seed), vehicles=6, faults=faults, seed=seed, data=folder) as plant:
        for number in range(4):
            plant.run_until(plant.now + chance.uniform(9, 30))
            rename(f"9.{number}")
            plant.crash_controller(chance.choice([0.1, 3, 8]), chance.choice([None, 0.0, 0.5]))
        records = plant.finish()
    assert sorted((item.item_id, item.outcome, item.trailer) for item in Ledger(folder).items()) == sorted(
        (record.item_id, record.outcome, record.trailer) for record in records.values()
    )
    return faults is PRESETS["none"] and any(record.by_hand for record in records.values())


@pytest.mark.parametrize("seed", range(4))
def test_a_takeover_at_any_moment_delivers_and_books_every_item_once(seed, tmp_path, monkeypatch, caplog):
    needed_a_hand = take_over_at_random(
        seed, tmp_path, lambda name: monkeypatch.setattr("controller.store.replay.VERSION", name)
    )
    assert not needed_a_hand
    assert caplog.text.count("taking over") == 4
