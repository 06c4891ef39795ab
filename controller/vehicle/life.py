"""A vehicle's contact, service, task and holds. Only this module changes them, and only as `life_tables` allows."""

from dataclasses import dataclass, field

from controller.vehicle.life_tables import CONTACT, HOLDS, ON_ANY_HOLD, SERVICE, TASK
from controller.vehicle.life_words import Bars, Contact, Effect, Effects, Event, Hold, Service, Task
from plant.machine import Seconds

_OF_CONTACT = {event for _, event in CONTACT}
_OF_SERVICE = {event for _, event in SERVICE}


class NotAllowed(Exception):
    """The controller has told a vehicle's life of an event that the tables rule out: a fault in the controller."""


@dataclass(slots=True)
class Life:
    """One vehicle's contact, service, task and holds, and when they last changed."""

    contact: Contact = Contact.UNSEEN
    service: Service = Service.IN
    task: Task = Task.IDLE
    holds: dict[Hold, Seconds] = field(default_factory=dict)  # each with when it was raised
    task_s: Seconds = 0.0  # when the task last changed
    changed_s: Seconds = 0.0  # when anything else did
    lost_by: Event | None = None  # why it counts as silent
    # These follow from the rest, and are kept since dispatch asks often.
    usable: bool = False  # it may be given orders
    takes_jobs: bool = False

    @property
    def in_service(self) -> bool:
        return self.service in (Service.IN, Service.FINISHING)

    @property
    def first_hold(self) -> Hold | None:
        return next((hold for hold in Hold if hold in self.holds), None) if self.holds else None

    def allows(self, event: Event) -> bool:
        if event in _OF_CONTACT:
            return (self.contact, event) in CONTACT
        return (self.service, event) in SERVICE if event in _OF_SERVICE else (self.task, event) in TASK

    def step(self, now: Seconds, event: Event) -> Effects:
        if not self.allows(event):
            raise NotAllowed(f"{event} cannot happen to a vehicle that is {self.contact}, {self.service}, {self.task}")
        if event not in _OF_CONTACT and event not in _OF_SERVICE:
            (self.task, effects), self.task_s = TASK[self.task, event], now
            return effects
        before = self.contact, self.service
        if event in _OF_SERVICE:
            self.service, effects = SERVICE[self.service, event]
        else:
            self.contact, effects = CONTACT[self.contact, event]
            if Effect.ALARM in effects:
                self.lost_by = None if event is Event.HEARD else self.lost_by or event
        if before != (self.contact, self.service):
            self._settle(now)
        return effects

    def hold(self, now: Seconds, hold: Hold) -> Effects:
        if hold in self.holds:
            return ()
        was_usable, self.holds[hold] = self.usable, now
        self._settle(now)
        return (*ON_ANY_HOLD, *(effect for effect in HOLDS[hold].on_raise if was_usable or effect is not Effect.HALT))

    def lift(self, now: Seconds, hold: Hold) -> Effects:
        if self.holds.pop(hold, None) is None:
            return ()
        self._settle(now)
        return ON_ANY_HOLD

    def _settle(self, now: Seconds) -> None:
        barred = {HOLDS[hold].bars for hold in self.holds}
        self.changed_s = now
        self.usable = self.contact is Contact.READY and self.in_service and Bars.ORDERS not in barred
        self.takes_jobs = self.usable and self.service is Service.IN and Bars.NEW_JOBS not in barred
