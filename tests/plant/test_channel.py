import random

import pytest

from plant.channel import LATE_S, REMEMBERED_EVENTS, EventInbox, Inbox, Outbox
from plant.messages import Scanned


@pytest.mark.parametrize("seed", range(20))
def test_messages_arrive_once_and_in_order_over_a_link_that_loses_repeats_and_reorders(seed):
    chance, outbox, inbox = random.Random(seed), Outbox("boot"), Inbox()
    in_flight, received, now = [], [], 0.0

    def send(kind, message):
        in_flight.extend([(kind, message)] * chance.choice([0, 1, 1, 3]) if message else [])

    for number in range(30):
        send("message", outbox.put(now, {"number": number}))
    while outbox.queue or in_flight:
        now += 0.1
        send("message", outbox.resend(now))
        if in_flight:
            kind, message = in_flight.pop(chance.randrange(len(in_flight)))
            if kind == "receipt":
                send("message", outbox.confirm(now, message["boot"], message["seq"]))
                continue
            send("receipt", message)
            if inbox.accept(message["boot"], message["seq"]):
                received.append(message["number"])
    assert received == list(range(30))


def test_a_restarted_sender_numbers_anew_and_its_old_messages_stay_old():
    inbox = Inbox()
    assert [inbox.accept(*number) for number in [("a", 7), ("b", 1), ("a", 7), ("b", 1)]] == [True, True, False, False]


def event(seq, item="A", boot="b"):
    return Scanned(boot=boot, seq=seq, item_id=item)


def filled(*numbers):
    inbox = EventInbox()
    return inbox, [inbox.store(0.0, event(seq, f"I{seq}")) for seq in numbers]


def test_only_number_and_content_together_make_a_copy():
    inbox, _ = filled(1, 2)
    assert [
        inbox.novelty(1.0, event(*told)) for told in [(2, "I2"), (1, "I1"), (2, "X"), (1, "X"), (2, "I2", "c")]
    ] == [*("copy", "late", "new", "new", "new")]
    assert [inbox.novelty(LATE_S + 1, event(seq, f"I{seq}")) for seq in (2, 1)] == ["copy", "again"]
    assert inbox.novelty(1.0, event(2, "I2").model_copy(update={"weight_kg": 3.0, "mark": "m"})) == "copy"


@pytest.mark.parametrize(
    ("numbers", "broken_after"),
    [
        ([1, 2, 3], None),
        ([1, 2, 1], 2),
        ([1, 2, 9], 2),
        ([1000, 1700, 2900], None),
        ([65534, 65535, 0], None),
        ([2**32 - 2, 2**32 - 1, 1], None),
    ],
)
def test_a_break_in_the_numbers_is_told_from_a_wrap_and_from_a_clock(numbers, broken_after):
    assert filled(*numbers)[1] == [None, None, broken_after]


def test_a_burst_longer_than_the_memory_leaves_no_late_copy_unknown():
    inbox, _ = filled(*range(1, 100))
    assert inbox.novelty(1.0, event(1, "I1")) == "late"
    inbox.store(60.0, event(100))
    assert len(inbox.stored["b"]) == REMEMBERED_EVENTS
