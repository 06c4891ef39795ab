"""Ways in which a bag could be taken for another: a bin's next trip, a late notice, a new id."""

from contextlib import contextmanager

import pytest

from controller import manual_lane
from controller.store import Ledger, replay
from controller.store.consignments import consignment_books
from plant.notice import Notice
from tests.controller.rig import Plant
from tests.controller.test_reception import act, bay_for, paper, scan, tip_into_the_lane

LABELS = [{"pattern": r"(?P<id>\w+)/(?P<category>\w+)"}]


@contextmanager
def opened(data, *notices):
    with Plant(paper(label_rules=LABELS), [], vehicles=1, notices=list(notices), data=data) as plant:
        plant.run_until(5)
        yield plant


def in_the_lane(plant, label, **fields):
    tip_into_the_lane(plant, item := scan(plant, label, **fields))
    return item


def upgrade(plant, monkeypatch):
    monkeypatch.setattr(replay, "VERSION", replay.VERSION + "+")
    plant.crash_controller(1)
    plant.run_until(plant.now + 2)


@pytest.mark.parametrize("same_bag", [False, True])
def test_a_bag_that_never_reaches_the_scanner_is_missed_and_no_scan_passes_for_it(tmp_path, monkeypatch, same_bag):
    monkeypatch.setattr(manual_lane, "RETURN_MIN", 0.5)
    with opened(tmp_path) as plant:
        in_the_lane(plant, "BIN")
        assert act(plant, "identify_item", "BIN", category="sharps") is None
        assert act(plant, "onward_to_belt", "BIN") is None
        upgrade(plant, monkeypatch)
        assert plant.state.manual_lane["BIN"].returning
        plant.run_until(plant.now + 30)
        upgrade(plant, monkeypatch)
        assert "manual_unseen:BIN" in plant.state.alarms
        again = in_the_lane(plant, "BIN", category="chemical")
        assert (again.category, again.manual) == ("chemical", manual_lane.MAYBE_BACK)
        if same_bag:
            assert act(plant, "identify_item", "BIN", category="sharps") is None
            assert act(plant, "onward_to_belt", "BIN") is None
        assert act(plant, "identify_item", "BIN~2", category="chemical") is None
        assert ("manual_unseen:BIN" in plant.state.alarms) != same_bag
    entries = list(Ledger(tmp_path).items())
    assert [item.category for item in entries] == (["chemical"] if same_bag else ["sharps", "chemical"])
    assert manual_lane.UNSEEN in entries[0].note and not Ledger(tmp_path).verify().problems


@pytest.mark.parametrize("stored", [False, True])
def test_a_late_notice_is_not_taken_by_the_next_trip(tmp_path, stored):
    with opened(tmp_path if stored else None) as plant:
        in_the_lane(plant, "BIN")
        plant.announce([Notice("C1", "BIN", "sharps")])
        plant.run_until(plant.now + 1)
        second = in_the_lane(plant, "BIN")
        assert (second.category, second.consignment) == ("", None) and "late notice in 'C1'" in second.manual
        plant.announce([Notice("C2", "BIN", "chemical")])
        assert act(plant, "identify_item", "BIN~2", category="chemical") is None
        plant.announce([Notice("C3", "BIN", "infectious")])
        third = scan(plant, "BIN")
        assert (third.category, third.consignment, third.manual) == ("infectious", "C3", "")
    if stored:
        books = consignment_books(Ledger(tmp_path)).consignments
        assert [(book.came, book.announced_late) for book in books] == [(1, ["BIN"]), (1, []), (1, [])]
        assert replay.rerun(tmp_path).difference is None


def test_a_notice_that_only_seemed_late_can_be_given_to_the_next_trip(tmp_path):
    with opened(tmp_path) as plant:
        assert act(plant, "identify_item", in_the_lane(plant, "NoRead").id, item_id="BIN") is None
        plant.announce(notices := [Notice("C", "BIN", "sharps")])
        assert "late notice" in in_the_lane(plant, "BIN").manual
        plant.announce(notices)
        assert act(plant, "identify_item", "BIN") is None
        assert "Identify" in act(plant, "onward_to_belt", "BIN")
    assert [item.consignment for item in Ledger(tmp_path).items()] == [None, "C"]


@pytest.mark.parametrize("announced", ["other", "A", "NEW"])
def test_a_new_id_does_not_settle_what_scanner_and_label_disagree_on(announced):
    with opened(None, Notice("C", announced, "sharps")) as plant:
        in_the_lane(plant, "A/chemical", category="sharps")
        for _ in range(2):
            assert act(plant, "identify_item", "A", item_id="NEW") is None
            assert "its scanner says" in act(plant, "onward_to_trailer", "A", place=bay_for("sharps"))
        assert act(plant, "identify_item", "A", category="chemical") is None
        assert act(plant, "onward_to_trailer", "A", place=bay_for("chemical")) is None


@pytest.mark.parametrize("upgraded", [False, True])
@pytest.mark.parametrize(
    ("scanned", "typed", "right_id", "booked"),
    [
        ({}, {}, "B", (2, 1)),
        ({}, {}, "unannounced", (0, 0)),
        ({"weight_kg": 4, "age_h": 3}, {}, "B", (4, 3)),
        ({}, {"weight_kg": 5}, "B", (5, 1)),
    ],
)
def test_a_corrected_id_drops_what_the_wrong_notice_gave(
    tmp_path, monkeypatch, upgraded, scanned, typed, right_id, booked
):
    notices = Notice("C", "A", "sharps", weight_kg=9, age_h=20), Notice("C", "B", "sharps", weight_kg=2, age_h=1)
    with opened(tmp_path, *notices) as plant:
        key = in_the_lane(plant, "NoRead", **scanned).id
        assert act(plant, "identify_item", key, item_id="A", **typed) is None
        if upgraded:
            upgrade(plant, monkeypatch)
        assert act(plant, "identify_item", key, item_id=right_id) is None
    (item,) = Ledger(tmp_path).items()
    assert (item.weight_kg, item.age_h) == booked
