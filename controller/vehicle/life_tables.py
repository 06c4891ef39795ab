"""What may happen in a vehicle's life, and what follows from it. The manual's tables are written from these.

A vehicle has a contact, a service and a task, each with a table of its own, and any number of holds.
"""

from typing import NamedTuple

from controller.vehicle.life_deadlines import IGNORED, Deadline
from controller.vehicle.life_words import Bars, Contact, Effect, Effects, Event, Hold, Service, Task
from plant.alarms import AlarmKind

C, S, T, E, Do = Contact, Service, Task, Event, Effect

_LOST = (Do.ALARM, Do.HALT, Do.STRAND_LOAD)
CONTACT: dict[tuple[Contact, Event], tuple[Contact, Effects]] = {
    (C.UNSEEN, E.HEARD): (C.SYNCING, (Do.ALARM, Do.DISPATCH, Do.ASK_FACTSHEET)),
    (C.UNSEEN, E.DOUBTED): (C.UNSEEN, ()),
    (C.UNSEEN, E.INTERRUPTED): (C.UNSEEN, ()),
    (C.UNSEEN, E.DISCONNECTED): (C.UNSEEN, ()),
    (C.UNSEEN, E.UNANSWERED): (C.UNSEEN, (Do.ALARM,)),
    (C.SYNCING, E.LOCATED): (C.READY, ()),
    (C.SYNCING, E.DOUBTED): (C.SYNCING, (Do.CANCEL,)),
    (C.SYNCING, E.INTERRUPTED): (C.SYNCING, ()),
    (C.SYNCING, E.DISCONNECTED): (C.SILENT, _LOST),
    (C.SYNCING, E.UNANSWERED): (C.SILENT, _LOST),
    (C.READY, E.DOUBTED): (C.SYNCING, (Do.CANCEL,)),
    (C.READY, E.INTERRUPTED): (C.SYNCING, (Do.CANCEL,)),
    (C.READY, E.DISCONNECTED): (C.SILENT, _LOST),
    (C.READY, E.UNANSWERED): (C.SILENT, _LOST),
    (C.SILENT, E.HEARD): (C.SYNCING, (Do.ALARM, Do.DISPATCH, Do.CANCEL)),
    (C.SILENT, E.DOUBTED): (C.SILENT, ()),
    (C.SILENT, E.INTERRUPTED): (C.SILENT, ()),
    (C.SILENT, E.DISCONNECTED): (C.SILENT, (Do.ALARM,)),
    (C.SILENT, E.UNANSWERED): (C.SILENT, (Do.ALARM,)),
}

_OUT = (Do.INTERRUPT, Do.STRAND_LOAD)
_BACK = (Do.ALARM, Do.DOUBT, Do.RENEW_ORDER)
SERVICE: dict[tuple[Service, Event], tuple[Service, Effects]] = {
    **{(service, E.LIFTED): (S.LIFTED, (*_OUT, Do.FREE_PLACES, Do.ALARM)) for service in S},
    (S.IN, E.TOLD_TO_FINISH): (S.FINISHING, ()),
    (S.IN, E.TAKEN_OUT): (S.OUT, _OUT),
    (S.IN, E.PUT_IN): (S.IN, (Do.RENEW_ORDER,)),
    (S.FINISHING, E.TOLD_TO_FINISH): (S.FINISHING, ()),
    (S.FINISHING, E.PARKED): (S.OUT, _OUT),
    (S.FINISHING, E.TAKEN_OUT): (S.OUT, _OUT),
    (S.FINISHING, E.PUT_IN): (S.IN, (Do.DISPATCH,)),
    (S.OUT, E.TAKEN_OUT): (S.OUT, _OUT),
    (S.OUT, E.PUT_IN): (S.IN, _BACK),
    (S.LIFTED, E.TAKEN_OUT): (S.LIFTED, _OUT),
    (S.LIFTED, E.PUT_IN): (S.IN, _BACK),
}

CHARGE_TASKS = frozenset({T.TO_CHARGER, T.PLUGGING_IN, T.CHARGING})
SPARE_TASKS = frozenset({T.IDLE, T.PARKING})
FREE_TASKS = SPARE_TASKS | CHARGE_TASKS
INBOUND_TASKS = frozenset({T.TO_DOCK, T.DOCKING, T.DOCKED})
ITEM_TASKS = frozenset(T) - FREE_TASKS - {T.WAITING_LOADED}  # a job for an item is under way

_SENT = {E.SENT_TO_PARK: T.PARKING, E.SENT_TO_CHARGER: T.TO_CHARGER, E.SENT_TO_DOCK: T.TO_DOCK}
_ENDED = (Do.DRIVE, Do.DISPATCH)
_UNCOMMITTED = [task for task in T if task in FREE_TASKS or task is T.TO_DOCK]
TASK: dict[tuple[Task, Event], tuple[Task, Effects]] = {
    **{(task, event): (sent, ()) for task in _UNCOMMITTED for event, sent in _SENT.items()},
    **{(task, E.JOB_ENDED): (T.IDLE, _ENDED) for task in (*_UNCOMMITTED, T.DOCKING, T.DOCKED, T.ENDING_DROP)},
    **{
        (task, E.JOB_ENDED): (T.WAITING_LOADED, _ENDED)
        for task in (T.ENDING_PICK, T.WAITING_LOADED, T.TO_TRAILER, T.DROPPING)
    },
    # The arm's word is the truth, even about a vehicle that it was not asked to load.
    **{(task, E.LOADED): (T.ENDING_PICK, (Do.INTERRUPT,)) for task in (*_UNCOMMITTED, T.ENDING_DROP)},
    (T.TO_CHARGER, E.AT_CHARGER): (T.PLUGGING_IN, ()),
    (T.PLUGGING_IN, E.CHARGE_BEGAN): (T.CHARGING, ()),
    (T.PLUGGING_IN, E.CHARGE_FAILED): (T.TO_CHARGER, (Do.LEAVE_CHARGER,)),
    (T.CHARGING, E.CHARGE_STOPPED): (T.PLUGGING_IN, ()),
    (T.CHARGING, E.CHARGE_FAILED): (T.TO_CHARGER, (Do.LEAVE_CHARGER,)),
    (T.TO_DOCK, E.PICK_RELEASED): (T.DOCKING, ()),
    (T.DOCKING, E.DOCKED): (T.DOCKED, ()),
    (T.DOCKING, E.PICK_FAILED): (T.TO_DOCK, (Do.DRIVE,)),
    (T.DOCKING, E.LOADED): (T.ENDING_PICK, ()),
    (T.DOCKED, E.PICK_FAILED): (T.TO_DOCK, (Do.DRIVE,)),
    (T.DOCKED, E.UNDOCKED): (T.DOCKING, ()),
    (T.DOCKED, E.ARM_STARTED): (T.LOADING, ()),
    (T.DOCKED, E.LOADED): (T.ENDING_PICK, ()),
    (T.LOADING, E.ARM_STOPPED): (T.DOCKED, (Do.DRIVE,)),
    (T.ENDING_PICK, E.UNLOADED): (T.DOCKING, ()),
    (T.WAITING_LOADED, E.SENT_TO_TRAILER): (T.TO_TRAILER, ()),
    (T.WAITING_LOADED, E.UNLOADED): (T.IDLE, ()),
    (T.TO_TRAILER, E.DROP_RELEASED): (T.DROPPING, ()),
    (T.TO_TRAILER, E.UNLOADED): (T.ENDING_DROP, ()),
    (T.DROPPING, E.UNLOADED): (T.ENDING_DROP, ()),
}


class HoldRule(NamedTuple):
    """A hold either stands under an alarm until its cause has gone, or has a deadline, or both."""

    words: str  # they follow the vehicle's name
    alarm: AlarmKind | None
    bars: Bars = Bars.ORDERS
    on_raise: Effects = (Do.HALT,)
    deadline: Deadline | None = None


_CANCELS = (Do.DOUBT,)
HOLDS: dict[Hold, HoldRule] = {
    # The mode wipes its order, and a person may drive it anywhere.
    Hold.MANUAL_MODE: HoldRule("is not in automatic mode", "vehicle_error", on_raise=(Do.HALT, *_CANCELS)),
    Hold.EMERGENCY_STOP: HoldRule("is under an emergency stop", "vehicle_error"),
    Hold.ERROR: HoldRule("reports an error that stops it", "vehicle_error"),
    Hold.UNBOOKED_LOAD: HoldRule("carries something that it was not given", "vehicle_error"),
    Hold.KEEPS_FAILING: HoldRule("keeps refusing its orders or failing its picks", "vehicle_error"),
    Hold.UNLOCATED: HoldRule("does not know where it is", "vehicle_misplaced", on_raise=()),
    Hold.OTHER_MAP: HoldRule(
        "gives its position on a map that the site does not have", "vehicle_misplaced", on_raise=()
    ),
    Hold.OFF_THE_LANES: HoldRule("stands off the lanes", "vehicle_misplaced", on_raise=()),
    Hold.HEMMED_IN: HoldRule("stands too close to another vehicle to drive on", "vehicle_misplaced", on_raise=()),
    Hold.TOO_CLOSE: HoldRule(
        "waits for a vehicle beside it to move",
        None,
        on_raise=(),
        deadline=Deadline(lambda site: site.timing.waiting_s / 2, Hold.HEMMED_IN),
    ),
    Hold.OBSTRUCTED: HoldRule(
        "is being stopped, since a vehicle stands in its way",
        None,
        on_raise=(Do.MATCH_PAUSE, Do.HALT, Do.INTERRUPT),
        deadline=IGNORED["cancelOrder"],
    ),
    Hold.FIELD_BLOCKED: HoldRule("is kept standing by its protective field", "vehicle_stalled"),
    Hold.LEFT_PAUSED: HoldRule("has been left paused at the vehicle itself", "vehicle_stalled"),
    Hold.STILL_CHARGING: HoldRule("does not stop charging when told to", "vehicle_stalled"),
    Hold.IGNORES_CANCEL: HoldRule("does not give up its order when told to", "vehicle_stalled"),
    Hold.IGNORES_PAUSE: HoldRule("does not pause or resume when told to", "vehicle_stalled"),
    Hold.ACTION_OVERDUE: HoldRule(
        "is not getting on with its pick or drop",
        "vehicle_stalled",
        deadline=Deadline(lambda site: 4 * site.timing.stall_s, Event.INTERRUPTED),
    ),
    Hold.STALLED: HoldRule("is not getting on", "vehicle_stalled"),
    # Someone walks by, and it drives on by itself.
    Hold.PROTECTIVE_STOP: HoldRule(
        "has made a protective stop",
        None,
        Bars.NEW_JOBS,
        (),
        Deadline(lambda site: site.timing.protective_stop_s, Hold.FIELD_BLOCKED),
    ),
    Hold.PAUSED: HoldRule(
        "is paused at the vehicle itself",
        None,
        Bars.NEW_JOBS,
        (),
        Deadline(lambda site: site.timing.protective_stop_s, Hold.LEFT_PAUSED),
    ),
    Hold.RESTING: HoldRule("is resting after failures", None, Bars.NEW_JOBS, (), Deadline(lambda _: 60.0, None)),
    Hold.WAITING: HoldRule("has been waiting for a long time", "vehicle_waiting", Bars.NOTHING, ()),
}
ON_ANY_HOLD = (Do.DISPATCH, Do.ALARM)  # when it is raised, and when it is lifted
