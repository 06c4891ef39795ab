"""What may happen in a vehicle's life, and what follows from it. The diagrams in the docs are drawn from these tables.

A vehicle has a contact, a service and a task, each with a table of its own, and any number of holds.
"""

from enum import StrEnum, auto
from typing import NamedTuple


class Contact(StrEnum):
    """Whether the controller and the vehicle agree on its order, place and load."""

    UNSEEN = auto()
    SYNCING = auto()  # its order is being cancelled, to start again from what it then reports
    READY = auto()
    SILENT = auto()


class Service(StrEnum):
    """What the operator has decided."""

    IN = auto()
    OUT = auto()
    LIFTED = auto()


class Task(StrEnum):
    """How far it has come with its job."""

    IDLE = auto()
    PARKING = auto()  # on its way to a bay, or in it
    TO_CHARGER = auto()
    CHARGING = auto()
    TO_DOCK = auto()
    DOCKING = auto()  # its pick is released
    DOCKED = auto()
    LOADING = auto()  # an arm may be over it
    ENDING_PICK = auto()
    WAITING_LOADED = auto()
    TO_TRAILER = auto()
    DROPPING = auto()  # its drop is released
    ENDING_DROP = auto()


class Hold(StrEnum):
    """A reason to give it no work. Where several stand, the operator is told the first."""

    MANUAL_MODE = auto()
    EMERGENCY_STOP = auto()
    ERROR = auto()
    UNBOOKED_LOAD = auto()
    STALLED = auto()
    MISPLACED = auto()
    RESTING = auto()


class Event(StrEnum):
    # Of the contact.
    HEARD = auto()
    DOUBTED = auto()  # its reports do not fit the books, or can no longer be taken to
    INTERRUPTED = auto()  # it is to give up its order
    LOCATED = auto()
    DISCONNECTED = auto()
    UNANSWERED = auto()
    # Of the service.
    TAKEN_OUT = auto()
    LIFTED = auto()
    PUT_IN = auto()
    # Of the task.
    SENT_TO_BAY = auto()
    SENT_TO_CHARGER = auto()
    SENT_TO_DOCK = auto()
    SENT_TO_TRAILER = auto()
    JOB_ENDED = auto()
    CHARGE_BEGAN = auto()
    PICK_RELEASED = auto()
    PICK_FAILED = auto()
    DOCKED = auto()
    ARM_STARTED = auto()
    ARM_STOPPED = auto()
    LOADED = auto()
    DROP_RELEASED = auto()
    UNLOADED = auto()


class Effect(StrEnum):
    """What a transition asks of the rest of the controller. `controller/parts.py` says who does each."""

    DRIVE = auto()  # look at its order
    DISPATCH = auto()
    ALARM = auto()  # bring its alarms into line with its contact and holds
    ASK_FACTSHEET = auto()
    CANCEL = auto()  # cancel its order, and plan no further than its base
    HALT = auto()  # plan no further than its base, and route others round all of that
    INTERRUPT = auto()
    DOUBT = auto()
    STRAND_LOAD = auto()
    FREE_PLACES = auto()


Effects = tuple[Effect, ...]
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
_LIFTED = (*_OUT, Do.FREE_PLACES)
SERVICE: dict[tuple[Service, Event], tuple[Service, Effects]] = {
    (S.IN, E.TAKEN_OUT): (S.OUT, _OUT),
    (S.IN, E.LIFTED): (S.LIFTED, _LIFTED),
    (S.IN, E.PUT_IN): (S.IN, ()),
    (S.OUT, E.TAKEN_OUT): (S.OUT, _OUT),
    (S.OUT, E.LIFTED): (S.LIFTED, _LIFTED),
    (S.OUT, E.PUT_IN): (S.IN, (Do.DOUBT,)),
    (S.LIFTED, E.TAKEN_OUT): (S.LIFTED, _OUT),
    (S.LIFTED, E.LIFTED): (S.LIFTED, _LIFTED),
    (S.LIFTED, E.PUT_IN): (S.IN, (Do.DOUBT,)),
}

FREE_TASKS = frozenset({T.IDLE, T.PARKING, T.TO_CHARGER, T.CHARGING})
CHARGE_TASKS = frozenset({T.TO_CHARGER, T.CHARGING})
INBOUND_TASKS = frozenset({T.TO_DOCK, T.DOCKING, T.DOCKED})
ITEM_TASKS = frozenset(T) - FREE_TASKS - {T.WAITING_LOADED}  # a job for an item is under way

_SENT = {E.SENT_TO_BAY: T.PARKING, E.SENT_TO_CHARGER: T.TO_CHARGER, E.SENT_TO_DOCK: T.TO_DOCK}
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
    (T.TO_CHARGER, E.CHARGE_BEGAN): (T.CHARGING, ()),
    (T.TO_DOCK, E.PICK_RELEASED): (T.DOCKING, ()),
    (T.DOCKING, E.DOCKED): (T.DOCKED, ()),
    (T.DOCKING, E.PICK_FAILED): (T.TO_DOCK, (Do.DRIVE,)),
    (T.DOCKING, E.LOADED): (T.ENDING_PICK, ()),
    (T.DOCKED, E.PICK_FAILED): (T.TO_DOCK, (Do.DRIVE,)),
    (T.DOCKED, E.ARM_STARTED): (T.LOADING, ()),
    (T.DOCKED, E.LOADED): (T.ENDING_PICK, ()),
    (T.LOADING, E.ARM_STOPPED): (T.DOCKED, (Do.DRIVE,)),
    (T.ENDING_PICK, E.UNLOADED): (T.DOCKED, ()),
    (T.WAITING_LOADED, E.SENT_TO_TRAILER): (T.TO_TRAILER, ()),
    (T.WAITING_LOADED, E.UNLOADED): (T.IDLE, ()),
    (T.TO_TRAILER, E.DROP_RELEASED): (T.DROPPING, ()),
    (T.TO_TRAILER, E.UNLOADED): (T.ENDING_DROP, ()),
    (T.DROPPING, E.UNLOADED): (T.ENDING_DROP, ()),
}


class HoldRule(NamedTuple):
    words: str
    stops: bool = True  # False: it gets no new job, but goes on with the one that it has
    on_raise: Effects = (Do.DISPATCH, Do.ALARM, Do.HALT)
    on_lift: Effects = (Do.DISPATCH, Do.ALARM)


HOLDS: dict[Hold, HoldRule] = {
    # The mode wipes its order, and a person may drive it anywhere.
    Hold.MANUAL_MODE: HoldRule("it is not in automatic mode", on_raise=(Do.DISPATCH, Do.ALARM, Do.DOUBT)),
    Hold.EMERGENCY_STOP: HoldRule("its emergency stop is pressed"),
    Hold.ERROR: HoldRule("it reports a fatal error"),
    Hold.UNBOOKED_LOAD: HoldRule("it carries a load that is not on the books"),
    Hold.STALLED: HoldRule("stalled", on_raise=(Do.ALARM, Do.HALT), on_lift=(Do.ALARM,)),
    Hold.MISPLACED: HoldRule("misplaced", on_raise=(), on_lift=(Do.ALARM,)),
    Hold.RESTING: HoldRule("resting after failures", stops=False, on_raise=(), on_lift=()),
}
