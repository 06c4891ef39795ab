"""The words of a vehicle's life. `life_tables` says how they hang together."""

from enum import StrEnum, auto


class Contact(StrEnum):
    """Whether the controller and the vehicle agree on its order, place and load."""

    UNSEEN = auto()
    SYNCING = auto()  # its order is being cancelled, to start again from what it then reports
    READY = auto()
    SILENT = auto()


class Service(StrEnum):
    """What the operator has decided."""

    IN = auto()
    FINISHING = auto()  # it ends its job and parks, and is then out
    OUT = auto()
    LIFTED = auto()


class Task(StrEnum):
    """How far it has come with its job."""

    IDLE = auto()
    PARKING = auto()  # on its way to a berth, or in it
    TO_CHARGER = auto()
    PLUGGING_IN = auto()
    CHARGING = auto()
    TO_DOCK = auto()
    DOCKING = auto()  # its pick is released
    DOCKED = auto()  # it stands still, ready for the arm
    LOADING = auto()  # an arm may be over it
    ENDING_PICK = auto()
    WAITING_LOADED = auto()
    TO_TRAILER = auto()
    DROPPING = auto()  # its drop is released
    ENDING_DROP = auto()


class Hold(StrEnum):
    """Something that keeps it from working. Where several stand, the operator is told the first."""

    MANUAL_MODE = auto()
    EMERGENCY_STOP = auto()
    ERROR = auto()
    UNBOOKED_LOAD = auto()
    KEEPS_FAILING = auto()
    UNLOCATED = auto()
    OTHER_MAP = auto()
    OFF_THE_LANES = auto()
    HEMMED_IN = auto()
    TOO_CLOSE = auto()
    OBSTRUCTED = auto()
    FIELD_BLOCKED = auto()
    LEFT_PAUSED = auto()
    STILL_CHARGING = auto()
    IGNORES_CANCEL = auto()
    IGNORES_PAUSE = auto()
    ACTION_OVERDUE = auto()
    STALLED = auto()
    PROTECTIVE_STOP = auto()
    PAUSED = auto()
    RESTING = auto()
    WAITING = auto()


class Bars(StrEnum):
    """What a hold keeps from the vehicle."""

    ORDERS = auto()
    NEW_JOBS = auto()
    NOTHING = auto()


class Event(StrEnum):
    """Something that happens to a vehicle, and may change its contact, service or task."""

    # Of the contact.
    HEARD = auto()
    DOUBTED = auto()  # its reports do not fit the books, or can no longer be taken to
    INTERRUPTED = auto()  # it is to give up its order
    LOCATED = auto()
    DISCONNECTED = auto()
    UNANSWERED = auto()
    # Of the service.
    TOLD_TO_FINISH = auto()
    PARKED = auto()
    TAKEN_OUT = auto()
    LIFTED = auto()
    PUT_IN = auto()
    # Of the task.
    SENT_TO_PARK = auto()
    SENT_TO_CHARGER = auto()
    SENT_TO_DOCK = auto()
    SENT_TO_TRAILER = auto()
    JOB_ENDED = auto()
    AT_CHARGER = auto()
    CHARGE_BEGAN = auto()
    CHARGE_STOPPED = auto()
    CHARGE_FAILED = auto()
    PICK_RELEASED = auto()
    PICK_FAILED = auto()
    DOCKED = auto()
    UNDOCKED = auto()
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
    MATCH_PAUSE = auto()
    INTERRUPT = auto()
    DOUBT = auto()
    STRAND_LOAD = auto()
    FREE_PLACES = auto()
    RENEW_ORDER = auto()  # for an error that only a new order clears
    LEAVE_CHARGER = auto()


Effects = tuple[Effect, ...]
