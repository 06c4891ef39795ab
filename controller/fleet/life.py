"""A vehicle's contact, service, task and holds. Only this module changes them, and only as `life_tables` allows."""

from dataclasses import dataclass, field

from controller.fleet.life_tables import (
    CONTACT,
    HOLDS,
    SERVICE,
    TASK,
    Contact,
    Effect,
    Effects,
    Event,
    Hold,
    Service,
    Task,
)
from plant.machine import Seconds

_OF_CONTACT = {event for _, event in CONTACT}
_OF_SERVICE = {event for _, event in SERVICE}


class NotAllowed(Exception):
    """The controller has told a vehicle's life of an event that the tables rule out: a fault in the controller."""


@dataclass(slots=True)
class Life:
    contact: Contact = Contact.UNSEEN
    service: Service = Service.IN
    task: Task = Task.IDLE
    holds: dict[Hold, Seconds] = field(default_factory=dict)  # each with when it was raised
    contact_s: Seconds = 0.0  # when the contact last changed
    task_s: Seconds = 0.0
    lost_by: Event | None = None  # why it does not count as heard
    usable: bool = False  # it may be given orders. This follows from the rest, and is kept since dispatch asks often

    def allows(self, event: Event) -> bool:
        if event in _OF_CONTACT:
            return (self.contact, event) in CONTACT
        return (self.service, event) in SERVICE if event in _OF_SERVICE else (self.task, event) in TASK

    def step(self, now: Seconds, event: Event) -> Effects:
        if not self.allows(event):
            raise NotAllowed(f"{event} cannot happen to a vehicle that is {self.contact}, {self.service}, {self.task}")
        if event in _OF_CONTACT:
            contact, effects = CONTACT[self.contact, event]
            if contact is not self.contact:
                self.contact, self.contact_s = contact, now
            if event is Event.HEARD or (Effect.ALARM in effects and not self.lost_by):
                self.lost_by = None if event is Event.HEARD else event
        elif event in _OF_SERVICE:
            self.service, effects = SERVICE[self.service, event]
        else:
            self.task, effects = TASK[self.task, event]
            self.task_s = now
            return effects
        self._settle()
        return effects

    def hold(self, now: Seconds, hold: Hold) -> Effects:
        if hold in self.holds:
            return ()
        was_usable, self.holds[hold] = self.usable, now
        self._settle()
        return tuple(effect for effect in HOLDS[hold].on_raise if was_usable or effect is not Effect.HALT)

    def lift(self, hold: Hold) -> Effects:
        if self.holds.pop(hold, None) is None:
            return ()
        self._settle()
        return HOLDS[hold].on_lift

    def _settle(self) -> None:
        stopped = any(HOLDS[hold].stops for hold in self.holds)
        self.usable = self.contact is Contact.READY and self.service is Service.IN and not stopped
