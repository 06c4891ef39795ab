"""Labels, advance notices, the manual lane and storage limits, in the twin."""

import datetime
from dataclasses import replace

import orjson
import pytest

from controller.core import Controller
from controller.settings import Settings
from controller.store import Ledger, replay
from controller.store.consignments import Difference, consignment_books
from controller.store.stays import overdue
from plant.arrival import Arrival
from plant.custody import Custody
from plant.machine import Received
from plant.notice import Notice
from plant.operations import Operation
from tests.controller.rig import Plant, built_in, items, varied

SSCC = "106141411234567897"


def paper(**tables):
    return varied(
        "paper", lambda site: site.update({k: site.get(k, {}) | v if k == "rules" else v for k, v in tables.items()})
    )


def act(plant, action, target, **fields):
    return plant.operate(Operation(action=action, target=target, by="Ada", **fields))


def scan(plant, label, **fields):
    """A scan that the emulated scanner would not make. Returns the item."""
    plant.scans = getattr(plant, "scans", 0) + 1
    message = {"type": "scanned", "boot": "test", "seq": plant.scans, "item_id": label, **fields}
    plant.runner.deliver("controller", Received("medsort/v1/paper/scanner/L1/event", message))
    return list(plant.state.items.values())[-1]


def tip_into_the_lane(plant, item, **fields):
    plant.scans += 1
    message = {"type": "diverted", "boot": "test", "seq": plant.scans, "item_id": item.tracked_id, **fields}
    plant.runner.deliver("controller", Received("medsort/v1/paper/diverter/L1.manual/event", message))
    plant.run_until(plant.now + built_in("paper").lines[0].loop_s + 1)


def bay_for(category):
    return next(trailer.id for trailer in built_in("paper").trailers if category in trailer.takes)


def test_bare_ids_are_sorted_by_their_notices_and_the_books_name_what_differs(tmp_path):
    stream = items("sharps", "chemical", "sharps", "sharps", weight_kg=5.0)
    notices = [
        Notice("C1", "I0", "sharps", "North", 5.4),
        Notice("C1", "I1", "chemical", "North", 9.0),
        Notice("C1", "never", "sharps", "North", 1.0),
    ]
    with Plant("paper", stream, vehicles=3, labels="id", notices=notices, data=tmp_path) as plant:
        assert [record.outcome for record in plant.finish().values()] == ["delivered"] * 2 + ["manual"] * 2
        plant.announce([*notices, Notice("C2", "I3", "sharps")])
    books = consignment_books(Ledger(tmp_path))
    first, late = books.consignments
    assert (first.announced, first.came, first.inside_kg, first.missing) == (3, 2, 10.0, ["never"])
    assert first.weight_differences == [Difference("I1", 9.0, 5.0)]
    assert (late.missing, late.announced_late, books.unannounced) == ([], ["I3"], ["I2"])
    assert consignment_books(Ledger(tmp_path), name="C1").consignments == [first]
    assert [(item.source, item.note) for item in Ledger(tmp_path).items()][1:3] == [
        ("North", None),
        (None, "no notice announces it"),
    ]
    assert replay.rerun(tmp_path).difference is None


def test_the_auditor_judges_a_wrong_notice_by_the_truth():
    result = Plant("paper", items("sharps"), vehicles=1, labels="id", notices=[Notice("C", "I0", "chemical")]).run()
    assert result.outcome.misrouted == 1 and not result.passed


def test_a_gs1_label_is_sorted_and_its_text_stays_on_record(tmp_path):
    text = f"]C100{SSCC}3102000325132612019118 01 01".replace(" ", "")
    stream = [Arrival(text, 0, "sharps"), Arrival(f"00{SSCC[:-1]}0", 1, "sharps")]
    with Plant(paper(label_rules=[{"gs1": {}}]), stream, vehicles=1, labels="id", data=tmp_path) as plant:
        assert plant.run().passed
    good, damaged = Ledger(tmp_path).items()
    assert (good.item_id, good.label, good.category, good.weight_kg) == (SSCC, text, "sharps", 3.25)
    assert (good.outcome, good.labelled_at) == ("delivered", "2026-12-01T00:00:00")
    assert damaged.outcome == "manual" and "check digit" in damaged.note


@pytest.mark.parametrize("announced", [SSCC, f"00{SSCC}", f"(00){SSCC}"])
@pytest.mark.parametrize("misread", [False, True])
def test_a_label_that_is_read_again_at_the_lane_keeps_or_finds_its_notice(tmp_path, announced, misread):
    text, notices = f"]C100{SSCC}3102000325", [Notice("C", announced, "odd")]
    with Plant(paper(label_rules=[{"gs1": {}}]), [], vehicles=1, notices=notices, data=tmp_path) as plant:
        plant.run_until(5)
        tip_into_the_lane(plant, scan(plant, text.replace("897", "890") if misread else text), identified_as=text)
    books = consignment_books(Ledger(tmp_path))
    assert (books.consignments[0].came, books.consignments[0].announced_late, books.unannounced) == (1, [], [])
    assert [item.item_id for item in Ledger(tmp_path).items()] == [SSCC]


def test_a_later_trip_does_not_hide_a_bin_that_never_came(tmp_path):
    site = paper(notices={"awaited_days": 10 / 86_400})
    with Plant(site, [], vehicles=1, notices=[Notice("C", "BIN", "sharps")], data=tmp_path) as plant:
        plant.run_until(20)
        scan(plant, "BIN")
    books = consignment_books(Ledger(tmp_path))
    assert (books.consignments[0].missing, books.unannounced) == (["BIN"], ["BIN"])


def test_the_twin_can_bring_a_bin_twice(tmp_path):
    site = paper(label_rules=[{"pattern": r"(?P<id>[^~]+)(~\d+)?"}])
    stream = [Arrival("BIN", 0, "sharps"), Arrival("BIN~2", 200, "sharps")]
    notices = [Notice(name, "BIN", "sharps") for name in ("C1", "C2")]
    with Plant(site, stream, vehicles=1, labels="id", notices=notices, data=tmp_path) as plant:
        assert plant.run().passed
    trips = [(item.item_id, item.consignment, item.outcome) for item in Ledger(tmp_path).items()]
    assert trips == [("BIN", "C1", "delivered"), ("BIN", "C2", "delivered")]


def test_a_labels_date_starts_the_storage_time_in_the_sites_zone():
    site = paper(label_rules=[{"pattern": r"(?P<id>\w+) (?P<date>\d+)"}], time_zone="Asia/Shanghai")
    epoch_s = datetime.datetime(2026, 12, 1, 2, tzinfo=datetime.UTC).timestamp()
    message = {"type": "scanned", "boot": "b", "seq": 1, "item_id": "A 20261201"}
    commands = Controller(site, Settings(vehicles=1, epoch_s=epoch_s)).handle(
        0.0, Received("medsort/v1/paper/scanner/L1/event", message)
    )
    assert [row.facts["age_h"] for row in commands if isinstance(row, Custody)] == [10.0]


def test_a_contradiction_or_two_notices_that_differ_need_a_person():
    notices = [Notice("C", "A", "sharps"), Notice("C", "B", "sharps"), Notice("D", "B", "chemical")]
    plant = Plant("paper", [], vehicles=1, notices=notices)
    plant.run_until(5)
    assert scan(plant, "Z", category="sharps").manual == ""
    assert "differ in category" in scan(plant, "B").manual
    item = scan(plant, "A", category="chemical")
    assert item.manual == "its label says 'chemical', but its notice in 'C' 'sharps'"
    tip_into_the_lane(plant, item)
    assert act(plant, "identify_item", "A") is None
    assert "Identify item A first" in act(plant, "onward_to_trailer", "A", place=bay_for("chemical"))
    assert act(plant, "identify_item", "A", category="needles") is None
    assert "no trailer that may take" in act(plant, "onward_to_trailer", "A", place=bay_for("chemical"))
    plant.do("close_trailer", bay_for("sharps"))
    assert "closed" in act(plant, "onward_to_trailer", "A", place=bay_for("sharps"))


def test_each_trip_of_a_bin_has_its_own_notice_and_its_own_entry(tmp_path):
    with Plant("paper", [], vehicles=1, data=tmp_path) as plant:
        plant.run_until(5)
        for trip, category in enumerate(["odd", "odder"]):
            plant.announce([Notice(f"C{n}", "BIN", "odd" + "er" * n) for n in range(trip + 1)])
            item = scan(plant, "BIN")
            assert (item.category, item.consignment) == (category, f"C{trip}")
            tip_into_the_lane(plant, item)
        assert list(plant.state.manual_lane) == ["BIN", "BIN~2"]
        assert "reason" in act(plant, "onward_to_other", "BIN", destination="back to North")
        assert act(plant, "onward_to_other", "BIN", destination="back to North", reason="leaks") is None
    assert [(item.consignment, item.outcome, item.destination) for item in Ledger(tmp_path).items()] == [
        ("C0", "manual", "back to North"),
        ("C1", "manual", None),
    ]
    assert [(book.left, book.inside) for book in consignment_books(Ledger(tmp_path)).consignments] == [(1, 0), (0, 1)]


def test_an_id_that_was_typed_wrongly_gives_its_notice_back(tmp_path):
    notices = [Notice("C", "A", "sharps"), Notice("C", "B", "chemical")]
    with Plant("paper", [], vehicles=1, notices=notices, data=tmp_path) as plant:
        plant.run_until(5)
        tip_into_the_lane(plant, item := scan(plant, "NoRead"))
        assert "Label it" in act(plant, "onward_to_belt", item.id)
        for typed in "AB":
            assert act(plant, "identify_item", item.id, item_id=typed) is None
        assert plant.state.manual_lane[item.id].item.category == "chemical"
    assert consignment_books(Ledger(tmp_path)).consignments[0].missing == ["A"]


@pytest.mark.parametrize("upgraded", [False, True])
def test_a_bag_that_goes_round_again_is_one_item_also_across_a_crash(tmp_path, monkeypatch, upgraded):
    stream = [replace(arrival, weight_kg=2.0) for arrival in items("sharps", "chemical", "sharps")]
    with Plant(
        "paper", stream, vehicles=2, labels="id", notices=[Notice("C", "I0", "sharps", age_h=7)], data=tmp_path
    ) as plant:
        plant.inject("unreadable_label", "L1")
        plant.run_until(lambda: len(plant.state.manual_lane) == 3)
        first = next(bag.key for bag in plant.state.manual_lane.values() if bag.item.true_id == "I0")
        for target, category in [(first, ""), ("I1", "chemical"), ("I2", "sharps")]:
            assert act(plant, "identify_item", target, category=category) is None
        assert act(plant, "onward_to_trailer", "I1", place=bay_for("chemical")) is None
        plant.do("hold_induction")
        assert act(plant, "onward_to_belt", first) is None
        before = orjson.loads(plant.controller.snapshot())
        if upgraded:
            monkeypatch.setattr(replay, "VERSION", "another")
        plant.crash_controller(1)
        plant.run_until(plant.now + 2)
        after = orjson.loads(plant.controller.snapshot())
        assert (after["manual_lane"], after["trailers"]) == (before["manual_lane"], before["trailers"])
        plant.do("resume_induction")
        assert plant.run().passed and list(plant.state.manual_lane) == ["I2"]
    again, by_hand, _ = Ledger(tmp_path).items()
    assert (again.item_id, again.outcome, again.consignment, again.age_h) == ("I0", "delivered", "C", 7)
    assert (by_hand.outcome, by_hand.trailer, by_hand.operator) == ("manual", bay_for("chemical"), "Ada")
    assert not Ledger(tmp_path).verify().problems


def test_storage_time_runs_by_category_until_the_load_leaves_and_in_the_manual_lane(tmp_path):
    site, bay = paper(rules={"storage_limits_h": {"pathological": 1.0}}), bay_for("pathological")
    stream = items("pathological", "sharps", "odd", age_h=0.95)
    with Plant(site, stream, vehicles=2, data=tmp_path) as plant:
        plant.finish()
        plant.run_until(plant.now + 1)
        assert list(plant.state.alarms) == [f"trailer_due:{bay}"]
        plant.run_until(220)
        standing = lambda: {key for key, alarm in plant.state.alarms.items() if not alarm.ended}  # noqa: E731
        assert standing() == {f"trailer_overdue:{bay}", "manual_overdue:I2"}
        plant.do("swap_trailer", bay)
        plant.run_until(400)
        assert standing() == {"manual_overdue:I2"}
    gone, here = overdue(Ledger(tmp_path))
    assert (gone.item_id, gone.left, here.item_id, here.left) == ("I0", True, "I2", False)
    assert (gone.stored_h, here.stored_h) == pytest.approx((0.95 + 220 / 3600, 0.95 + 400 / 3600), abs=0.005)


def test_notices_stay_out_of_snapshots_and_old_ones_go(tmp_path):
    site = paper(notices={"awaited_days": 10 / 86_400, "kept_days": 20 / 86_400})
    with Plant(site, [], vehicles=1, data=tmp_path) as plant:
        size = len(plant.controller.snapshot())
        plant.announce(Notice("old", f"B{n}", "sharps") for n in range(1000))
        assert len(plant.controller.snapshot()) == size
        plant.run_until(5)
        assert scan(plant, "B1").category == "sharps"
        plant.run_until(25)
        assert scan(plant, "B2").manual == "no notice announces it"
        plant.announce(Notice("new", f"B{n}", "chemical") for n in range(1000))
    assert [book.consignment for book in consignment_books(Ledger(tmp_path)).consignments] == ["new"]
    assert replay.rerun(tmp_path).difference is None


def test_the_list_of_the_manual_lane_has_an_end(monkeypatch):
    monkeypatch.setattr("controller.manual_lane.MOST_BAGS", 2)
    plant = Plant("paper", items("odd", "odd", "odd"), vehicles=1)
    plant.finish()
    assert list(plant.state.manual_lane) == ["I1", "I2"] and plant.alarms_raised("manual_lane_full") == ["lane"]


@pytest.mark.parametrize("upgraded", [False, True])
def test_a_bag_that_comes_back_unreadable_is_counted_once(tmp_path, monkeypatch, upgraded):
    with Plant("paper", [], vehicles=1, notices=[Notice("C", "A", "sharps")], data=tmp_path) as plant:
        plant.run_until(5)
        for _ in range(2):
            tip_into_the_lane(plant, item := scan(plant, "NoRead", weight_kg=2))
            assert act(plant, "identify_item", item.id, item_id="A") is None
            assert act(plant, "onward_to_belt", "A") is None
        if upgraded:
            monkeypatch.setattr(replay, "VERSION", "another")
        plant.crash_controller(1)
        plant.run_until(plant.now + 2)
        assert act(plant, "onward_to_trailer", "A", place=bay_for("sharps")) is None
        assert not plant.state.manual_lane
    ledger = Ledger(tmp_path)
    assert [(item.item_id, item.consignment, item.load) for item in ledger.items()] == [("A", "C", 1)]
    assert ledger.totals()[0]["weight_kg"] == 2 and not ledger.verify().problems
