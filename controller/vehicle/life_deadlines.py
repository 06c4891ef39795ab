"""How long each state of a vehicle's life may last, and what happens then. Holds have theirs in `life_tables`."""

from collections.abc import Callable
from typing import NamedTuple

from controller.vehicle.life_words import Contact, Event, Hold, Task
from plant.site import Site

STARTING_S = 60.0  # the parts of a plant start in any order, so one that was never heard is given this long
SLOW = 3  # a step may take this many times what the site says
_ACTION_SLACK_S = 5.0


class Deadline(NamedTuple):
    """How long a state may last, and what happens then."""

    after_s: Callable[[Site], float]
    then: Event | Hold | None  # None ends the hold whose deadline this is


def _action_s(site: Site, usual_s: float) -> float:
    return SLOW * (usual_s + _ACTION_SLACK_S) + site.timing.stall_s


def _handling_s(site: Site) -> float:
    return max(station.handling_s for station in site.stations)


def _two_percent_s(site: Site) -> float:
    return 0.02 * 3600 * site.fleet.battery.charging_h if site.fleet.battery else 0.0


# Counted from the first question that the vehicle has left open. A silent one waits for a person, under an alarm.
UNANSWERED: dict[Contact, Deadline] = {
    Contact.UNSEEN: Deadline(lambda _: STARTING_S, Event.UNANSWERED),
    Contact.SYNCING: Deadline(lambda site: site.timing.silence_s, Event.UNANSWERED),
    Contact.READY: Deadline(lambda site: site.timing.silence_s, Event.UNANSWERED),
}

# Counted from the first time that the instant action was sent.
IGNORED: dict[str, Deadline] = {
    "cancelOrder": Deadline(lambda site: 3 * site.timing.stall_s, Hold.IGNORES_CANCEL),
    "startPause": Deadline(lambda site: site.timing.stall_s, Hold.IGNORES_PAUSE),
    "stopPause": Deadline(lambda site: site.timing.stall_s, Hold.IGNORES_PAUSE),
    "stopCharging": Deadline(lambda site: 2 * site.timing.stall_s, Hold.STILL_CHARGING),
}

# For any task, while the vehicle has a released edge before it. That edge's time, times SLOW, comes on top.
DRIVING = Deadline(lambda site: site.timing.stall_s, Hold.STALLED)

# For a vehicle that stands, counted from its last step or change of task. One that is at rest in a berth has none.
_WAITING = Deadline(lambda site: site.timing.waiting_s, Hold.WAITING)
_DROP = Deadline(lambda site: _action_s(site, site.fleet.drop_s), Hold.ACTION_OVERDUE)
_PICK = Deadline(lambda site: _action_s(site, max(site.fleet.pick_s, site.fleet.drop_s)), Hold.ACTION_OVERDUE)
STANDING: dict[Task, Deadline] = {
    Task.IDLE: _WAITING,
    Task.PARKING: _WAITING,
    Task.TO_CHARGER: _WAITING,
    Task.PLUGGING_IN: Deadline(lambda site: 3 * site.timing.stall_s, Event.CHARGE_FAILED),
    Task.CHARGING: Deadline(lambda site: max(120.0, SLOW * _two_percent_s(site)), Event.CHARGE_FAILED),
    Task.TO_DOCK: _WAITING,
    Task.DOCKING: Deadline(lambda site: _action_s(site, site.fleet.dock_s), Hold.ACTION_OVERDUE),
    Task.DOCKED: Deadline(lambda site: site.timing.waiting_s + max(ln.loop_s for ln in site.lines), Event.INTERRUPTED),
    Task.LOADING: Deadline(lambda site: site.timing.waiting_s + _handling_s(site), Hold.WAITING),
    Task.ENDING_PICK: _PICK,
    Task.WAITING_LOADED: _WAITING,
    Task.TO_TRAILER: _WAITING,
    Task.DROPPING: _DROP,
    Task.ENDING_DROP: _DROP,
}
