"""Line devices that lose count, read oddly or stall, against the controller alone."""

import json

import pytest

from controller.core import Controller
from controller.line.link import EXPLAINED_S, device_keys
from controller.settings import Settings
from plant.channel import LATE_S
from plant.custody import Custody
from plant.link.limits import decoded
from plant.machine import Connected, Garbled, Operated, Publish, Received, Timer
from plant.operations import Operation
from plant.site.timing import Timing
from tests.controller.rig import built_in, varied

SCANNER, MANUAL = "scanner/L1", "diverter/L1.manual"
OFFLINE_S = Timing().device_silence_s


class Line:
    def __init__(self, site=None):
        self.controller, self.now, self.said = Controller(site or built_in("paper"), Settings(vehicles=1)), 0.0, []
        self.controller.state.opens_s = 0.0
        self.takes_commands = True
        self.tell(Connected())
        for key in device_keys(self.controller.site):
            self.say(key, "status", online=True)

    def tell(self, event):
        commands = self.controller.handle(self.now, event)
        self.said += commands
        for command in commands:
            if isinstance(command, Publish) and command.topic.endswith("/command") and self.takes_commands:
                self.tell(Received(command.topic.removesuffix("command") + "receipt", command.payload))
        return commands

    def say(self, key, channel, **payload):
        """Whether it was acknowledged."""
        answers = self.tell(Received(f"medsort/v1/paper/{key}/{channel}", payload))
        return any(isinstance(answer, Publish) and answer.topic.endswith("/ack") for answer in answers)

    def scan(self, seq, label, boot="b", **more):
        return self.say(
            SCANNER, "event", boot=boot, seq=seq, type="scanned", item_id=label, **{"category": "sharps"} | more
        )

    def wait(self, duration_s, each=lambda: None):
        for _ in range(round(2 * duration_s)):
            self.now += 0.5
            each()
            self.tell(Timer("tick"))

    def booked(self, step="scanned"):
        return [record for record in self.said if isinstance(record, Custody) and record.step == step]

    def commands(self):
        return [each.payload for each in self.said if isinstance(each, Publish) and each.topic.endswith("/command")]

    @property
    def alarms(self):
        return {key: alarm for key, alarm in self.controller.state.alarms.items() if not key.startswith("vehicle")}


@pytest.mark.parametrize(
    ("numbers", "alarmed"),
    [([1, 2, 1, 2], True), ([1, 2, 2, 3], True), ([1, 2, 70_000, 3], True), ([65534, 65535, 0, 1], False)],
    ids=["back", "other content", "jump", "wrap"],
)
def test_a_number_out_of_turn_is_no_duplicate(numbers, alarmed):
    line = Line()
    for index, seq in enumerate(numbers):
        assert line.scan(seq, f"I{index}") and line.scan(seq, f"I{index}")
    assert [record.item_id for record in line.booked()] == ["I0", "I1", "I2", "I3"]
    assert list(line.alarms) == [f"device_renumbered:{SCANNER}"] * alarmed


def test_a_scanner_that_restarts_is_reported_and_a_late_copy_of_its_old_event_stays_old():
    line = Line()
    assert line.scan(1, "A") and line.scan(2, "B") and line.scan(1, "C", boot="c") and line.scan(1, "A")
    assert len(line.booked()) == 3
    assert "has restarted" in line.alarms[f"device_renumbered:{SCANNER}"].text


def test_an_event_that_may_be_old_or_new_holds_the_line_until_a_person_decides():
    line, answers = Line(), []
    assert line.scan(1, "NoRead") and line.scan(2, "NoRead")
    line.wait(LATE_S + OFFLINE_S + 5, lambda: answers.append(line.scan(1, "NoRead")))
    assert (any(answers), len(line.booked()), line.controller.state.inducting) == (False, 2, [])
    assert list(line.alarms) == [f"device_in_doubt:{SCANNER}"]
    line.tell(Operated(Operation(action="acknowledge_alarm", target=f"device_in_doubt:{SCANNER}", by="me")))
    assert line.scan(1, "NoRead") and line.scan(1, "NoRead")
    line.wait(LATE_S + 1, lambda: line.scan(2, "NoRead"))
    assert (len(line.booked()), line.alarms, line.controller.state.inducting) == (4, {}, ["L1"])


def test_a_doubt_ends_when_the_device_drops_the_event():
    line = Line()
    assert line.scan(1, "NoRead", mark="x") and line.scan(1, "NoRead", mark="x")
    assert not line.scan(1, "NoRead", mark="y") and not line.alarms
    assert not line.scan(1, "NoRead", mark="y") and line.alarms
    line.wait(OFFLINE_S)
    assert (len(line.booked()), line.alarms) == (1, {})


def test_an_old_request_of_a_panel_is_not_carried_out_again():
    line = Line()

    def swap(seq, trailer):
        operation = {"action": "swap_trailer", "target": trailer, "by": "me"}
        return line.say("panel/operator", "event", boot="p", seq=seq, type="requested", operation=operation)

    assert swap(1, "T1") and swap(2, "T2")
    line.wait(LATE_S + 2, lambda: swap(1, "T1"))
    assert (line.controller.state.trailers["T1"].load, list(line.alarms)) == (2, ["device_in_doubt:panel/operator"])


def test_a_stored_state_with_only_numbers_still_knows_its_last_event():
    line = Line()
    line.scan(7, "A", category="")
    line.say(MANUAL, "event", boot="b", seq=1, type="diverted", item_id="A")
    line.scan(8, "B")
    tree = json.loads(line.controller.snapshot())
    del tree["devices"][SCANNER]["inbox"]["stored"]
    line.controller = Controller(line.controller.site, line.controller.settings, json.dumps(tree).encode())
    line.wait(100)
    assert line.scan(8, "B") and len(line.booked()) == 2
    assert "item_repeated:B" not in line.alarms


def test_padding_is_no_part_of_the_id_but_comes_back_in_commands():
    line = Line()
    line.scan(1, "\x02A-1\r\n", category="sharps  ", source="East\r", weight_kg=-1, age_h="n/a")
    line.wait(0.5)
    (record,), (command,) = line.booked(), line.commands()
    assert (record.item_id, record.category, record.source, record.weight_kg) == ("A-1", "sharps", "East", None)
    assert command["item_id"] == "\x02A-1\r\n"
    station = line.controller.state.items["A-1"].divert.diverter
    line.say(f"diverter/{station}", "event", boot="b", seq=1, type="diverted", item_id="A-1  ")
    assert [record.item_id for record in line.booked("chute")] == ["A-1"]


@pytest.mark.parametrize(
    ("label", "noted"),
    [("", "empty"), ("NO READ\r", "NO READ"), ("bytes:42e9", "42e9"), ("B\ufffd", "42efbfbd"), ("x" * 201, "x" * 201)],
)
def test_labels_that_give_no_id_are_separate_items_for_the_manual_lane(label, noted):
    line = Line()
    assert line.scan(1, label) and line.scan(2, label)
    first, second = line.commands()
    assert first["item_id"] == second["item_id"] == label
    line.say(MANUAL, "event", boot="b", seq=1, type="missed", item_id=label, attempt=second["attempt"], reason="late")
    assert [item.late_diverts for item in line.controller.state.items.values()] == [0, 1]
    for seq in (2, 3):
        line.say(MANUAL, "event", boot="b", seq=seq, type="diverted", item_id=label)
    assert len({record.item_id for record in line.booked("manual")}) == 2 and not line.alarms
    assert all(noted in record.note for record in line.booked())


def test_the_site_says_what_its_scanner_sends_for_no_read():
    line = Line(varied("paper", lambda site: site["lines"][0].update(no_read=["KEIN CODE", "***"])))
    for seq, label in enumerate(["kein_code", "***", "**", "NoRead"]):
        line.scan(seq, label)
    assert [bool(item.manual) for item in line.controller.state.items.values()] == [True, True, False, False]


@pytest.mark.parametrize(("reason", "after_s"), [("boot is 0.", EXPLAINED_S), ("", OFFLINE_S)])
def test_a_device_that_keeps_saying_offline_raises_an_alarm_with_its_reason(reason, after_s):
    line = Line()
    line.wait(after_s + 0.5, lambda: line.say("arm/S1", "status", online=False, reason=reason))
    alarm = line.alarms["device_offline:arm/S1"]
    assert alarm.text.endswith(reason or "does not answer.")
    line.say("arm/S1", "status", online=False, reason="the link is down.")
    line.say("arm/S1", "event", boot="b", seq=1, type="cleared")
    line.wait(1)
    assert line.alarms["device_offline:arm/S1"] is alarm and "the link is down" in alarm.text
    line.say("arm/S1", "status", online=True)
    assert not line.alarms


def test_a_device_that_answers_roll_calls_but_no_command_keeps_its_alarm():
    line = Line()
    line.takes_commands = False
    line.scan(1, "A", category="")
    line.wait(OFFLINE_S + 5, lambda: line.say(MANUAL, "status", online=True))
    alarm = line.alarms[f"device_offline:{MANUAL}"]
    assert (alarm.raised_s, "no receipt" in alarm.text, line.controller.state.inducting) == (OFFLINE_S, True, [])
    line.takes_commands = True
    line.wait(1)
    assert (line.alarms, line.controller.state.inducting) == ({}, ["L1"])


def test_the_site_says_how_long_a_device_may_take_to_answer():
    line = Line(varied("paper", lambda site: site.update(timing={"device_silence_s": 30})))
    line.takes_commands = False
    line.scan(1, "A", category="")
    line.wait(35)
    assert line.alarms[f"device_offline:{MANUAL}"].raised_s == 30


def test_a_scanner_that_has_lost_its_memory_is_reported_once_and_before_its_next_scan():
    line, alarm_id = Line(), f"device_renumbered:{SCANNER}"
    line.say(SCANNER, "status", online=True, unused_boot="b")
    assert line.scan(1, "A") and not line.alarms
    line.say(SCANNER, "status", online=True, unused_boot="c")
    assert list(line.alarms) == [alarm_id]
    line.tell(Operated(Operation(action="acknowledge_alarm", target=alarm_id, by="me")))
    line.say(SCANNER, "status", online=True, unused_boot="c")
    assert line.scan(1, "B", boot="c") and not line.alarms


def test_one_decision_passes_one_doubtful_event_however_often_the_doubt_comes():
    line = Line()
    assert line.scan(1, "NoRead", weight_kg=1)
    for bags in (2, 3, 4):
        answers = []
        line.wait(2, lambda: answers.append(line.scan(1, "NoRead", weight_kg=bags)))  # noqa: B023
        assert not any(answers)
        line.tell(Operated(Operation(action="acknowledge_alarm", target=f"device_in_doubt:{SCANNER}", by="me")))
        assert line.scan(1, "NoRead", weight_kg=bags) and len(line.booked()) == bags


def test_a_device_that_hears_no_ack_has_an_alarm_until_it_goes_on():
    line = Line()
    line.wait(OFFLINE_S, lambda: line.scan(1, "A"))
    assert not line.alarms
    line.wait(2, lambda: line.scan(1, "A"))
    assert "does not take its `ack`" in line.alarms[f"device_offline:{SCANNER}"].text
    line.scan(2, "B")
    line.wait(0.5)
    assert not line.alarms


@pytest.mark.parametrize(
    ("label", "first_is_readable", "bags", "alarms"),
    [("----", False, 2, []), ("U-17", False, 1, []), ("BAG-1", True, 1, ["item_repeated:BAG-1"])],
    ids=["one word for all", "read twice", "stale label"],
)
def test_a_stand_in_that_is_not_unique_hides_no_bag(label, first_is_readable, bags, alarms):
    line = Line()
    assert line.scan(1, label, readable=first_is_readable) and line.scan(2, label, readable=False)
    assert (len(line.booked()), list(line.alarms)) == (bags, alarms)


@pytest.mark.parametrize(
    ("fields", "noted"),
    [
        (b'"item_id": "A", "weight_kg": NaN, "age_h": -Infinity', None),
        (b'"item_id": "A\r", "weight_kg": 1e999', None),
        (b'"item_id": "B\xe9"', "42e9"),
        (b'"item_id": "B\\ud800"', "42eda080"),
        (b'"item_id": "%s"' % (b"x" * 30_000), "xxx"),
    ],
    ids=["nan", "line end", "latin-1", "half a pair", "endless"],
)
def test_an_odd_record_in_careless_json_stops_nothing(fields, noted):
    line, body = Line(), b'{"boot": "b", "seq": 1, "type": "scanned", "category": "sharps", %s}' % fields
    line.tell(decoded(f"medsort/v1/paper/{SCANNER}/event", body))
    (record,) = line.booked()
    assert noted in record.note if noted else (record.item_id, record.weight_kg) == ("A", None)
    assert not line.alarms
    assert isinstance(decoded("medsort/v1/paper/panel/operator/event", body.replace(b"1,", b"NaN,")), Garbled)


def test_a_device_that_keeps_dropping_out_for_a_moment_has_an_alarm_that_stays():
    line, alarmed = Line(), []
    for _ in range(6):
        line.say("arm/S1", "status", online=False, reason="the link is down.")
        line.wait(1)
        line.say("arm/S1", "status", online=True)
        line.wait(2)
        alarmed.append(["the link is down" in alarm.text for alarm in line.alarms.values()])
    assert (alarmed[0], alarmed[-2:]) == ([], [[True], [True]])
