"""One run of a forecast: the twin from the controller's state on, and what happens in it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from random import Random

from controller.core import Controller
from controller.state import State
from devices.emulation import Emulation
from medsort.forecasting.arrivals import Arrivals
from medsort.forecasting.evidence import Evidence
from medsort.forecasting.fleet_start import start_vehicle
from medsort.forecasting.line_start import place_items, start_devices
from medsort.forecasting.question import Moment, Options, RefusedOperation
from medsort.forecasting.rehearsal import Rehearsal
from medsort.forecasting.sites import as_timed, with_plain_vehicles
from medsort.forecasting.staff import NEED_A_PERSON, Delays, Staff
from medsort.forecasting.standstill import Standstill
from medsort.forecasting.stored import awaited_notices, recent_samples
from medsort.runners.virtual import VirtualRunner
from plant.arrival import Arrival
from plant.custody import Custody
from plant.machine import Operated, Refusal, Seconds
from plant.operations import Operation

STEP_S = 1.0
LONG_RUNS = 4  # the first seeds go on after the open items are done
_FED_AHEAD_S = 3.0


class Basis:
    """What all runs of one forecast share."""

    def __init__(self, moment: Moment, options: Options) -> None:
        self.moment, self.options = moment, options
        real = Controller(moment.site, moment.settings, moment.snapshot)
        self.state: State = real.state
        notices = awaited_notices(moment) if options.arrivals in ("auto", "notices") else []
        self.arrivals = Arrivals(real, moment.now_s, options.arrivals, notices)
        samples = recent_samples(moment.data)
        self.evidence = Evidence(moment.site, real.state, samples)
        manifest = moment.settings.manifest if self.arrivals.kind == "manifest" else ()
        self.settings = replace(moment.settings, profile=None, manifest=manifest)
        self.site = with_plain_vehicles(moment.site, moment.settings, real.state)
        self.devices_site = as_timed(self.site, real.state, samples, self.evidence.message_s)
        self.standing = [a for a in real.state.alarms.values() if a.kind in NEED_A_PERSON and not a.ended]

    def delays(self, seed: int) -> Delays:
        delays = Delays(self.site, self.moment.now_s, self.options.operator_s, seed)
        delays.leave_old_ones(self.standing)
        return delays


@dataclass(slots=True)
class Ending:
    """What became of the items that were open. Times are from the start of the forecast."""

    last_s: Seconds = 0.0  # when the last of those that finished did so
    by_hand: int = 0
    unfinished: dict[str, str] = field(default_factory=dict)  # each with why it waits
    held: bool = False  # one of those by an operator's decision, or by an alarm that nobody answers
    overtaken: bool = False  # nothing holds those but that later items keep going first

    @property
    def done_s(self) -> Seconds:
        return math.inf if self.unfinished else self.last_s


class Run:
    """One run of the twin from the controller's state on.

    It is made with its operations applied, so a refusal comes before any time has passed.
    """

    def __init__(self, basis: Basis, seed: int, operations: Sequence[Operation]) -> None:
        self.basis, self.start_s = basis, basis.moment.now_s
        self.rehearsal = rehearsal = _rehearsal(basis, seed)
        self.state, self._runner = rehearsal.controller.state, rehearsal.runner
        self.ending = Ending()
        self.open = set(self.state.items)
        self.fed = self.ended = 0
        self.waits_s: list[Seconds] = []
        self.announced: dict[str, Arrival] = {}  # by their ids in the run
        self.loaded: dict[str, tuple[str, int]] = {}  # by item: its trailer and load
        self.loaded_kg = defaultdict[str, float](float)  # by trailer
        self.full_s: dict[tuple[str, int], Seconds] = {}  # by trailer and load
        self.left_s: dict[tuple[str, int], Seconds] = {}
        self.lowest_pct, self.flat = math.inf, set[str]()
        self._moved_s = self.start_s  # when one of the open items last changed hands
        self._coming = basis.arrivals.draw(Random(f"arrivals {seed}"), may_end=seed >= LONG_RUNS)
        self._next = next(self._coming, None)
        self._standstill = Standstill(rehearsal, basis.evidence.ratio)
        self._runner.on_custody = self._on_custody
        for number, operation in enumerate(operations, 1):
            for command in self._runner.deliver(rehearsal.controller.name, Operated(operation)):
                if isinstance(command, Refusal):
                    raise RefusedOperation(number, operation, command.reason)
            if operation.action == "station_in":  # the emulated operator clears a jam only for an alarm
                rehearsal.emulation.world.jammed.discard(operation.target)
        self.loads = {name: replace(trailer) for name, trailer in self.state.trailers.items()}  # as they start
        self._load_now = {name: trailer.load for name, trailer in self.loads.items()}
        self._watch()

    @property
    def ahead_s(self) -> Seconds:
        return self._runner.now - self.start_s

    @property
    def is_over(self) -> bool:
        """Nothing is in the plant, and nothing will come."""
        return self._next is None and not self.state.items and not any(self.rehearsal.emulation.world.queues.values())

    @property
    def events(self) -> int:
        return self._runner.events

    def has_ended(self) -> bool:
        """The items that were open are done, or cannot be."""
        return not self.open or self._standstill.is_final(self.open, self._runner.now - self._moved_s)

    def sum_up(self) -> None:
        """Complete `ending`. What happens afterwards does not change it."""
        reasons = self.rehearsal.controller.open_items() if self.open else {}
        self.ending = replace(self.ending, unfinished={key: why for key, why in reasons.items() if key in self.open})
        self.ending.held = self._standstill.is_any_held(self.open)
        self.ending.overtaken = not self.ending.held and self._standstill.do_others_move()
        self.open = set()

    def step(self) -> None:
        world = self.rehearsal.emulation.world
        while self._next and self._next.time_s <= self.ahead_s + _FED_AHEAD_S:
            self.fed += 1
            item_id = f"coming-{self.start_s:.0f}-{self.fed}"  # an announced id may be that of an open item
            if self._next.item_id:
                self.announced[item_id] = self._next
            world.adopt(replace(self._next, item_id=item_id), self._next.line or "")
            self._next = next(self._coming, None)
        self._runner.run_until(self._runner.now + STEP_S)
        self._watch()

    def _on_custody(self, now: Seconds, row: Custody) -> None:
        self.ended += row.step in ("delivered", "manual")
        if row.step == "vehicle":
            self.waits_s.append(self.state.totals.recent_waits_s[-1])
        elif row.step == "delivered":
            self.loaded[row.item_id] = row.trailer or "", row.load or 0
            self.loaded_kg[row.trailer or ""] += row.weight_kg or 0.0
        if row.item_id in self.open:
            self._moved_s = now
            if row.step in ("delivered", "manual"):
                self.open.remove(row.item_id)
                self.ending.last_s = now - self.start_s
                self.ending.by_hand += bool(row.by)

    def _watch(self) -> None:
        for name, trailer in self.state.trailers.items():
            if trailer.full:
                self.full_s.setdefault((name, trailer.load), self.ahead_s)
            if trailer.load != self._load_now[name]:
                self.left_s[name, self._load_now[name]], self._load_now[name] = self.ahead_s, trailer.load
        for name, agv in self.rehearsal.emulation.agvs.items():
            if self.state.vehicles[name].life.in_service and agv.health.condition == "well":
                level_pct = agv.chassis.level_pct(self._runner.now)
                self.lowest_pct = min(self.lowest_pct, level_pct)
                if level_pct <= 0:
                    self.flat.add(name)


def _rehearsal(basis: Basis, seed: int) -> Rehearsal:
    settings, now_s, random = basis.settings, basis.moment.now_s, Random(f"plant {seed}")
    controller = Controller(basis.site, settings, basis.moment.snapshot)
    controller.parts.context.now = now_s
    faults, delays = basis.evidence.draw_faults(random), basis.delays(seed)
    # A seed that no `--seed` can give, so that no run shares its luck with an emulated plant that it is asked about.
    emulation = Emulation(
        basis.devices_site,
        (),
        vehicles=settings.vehicles,
        faults=faults,
        seed=-1 - seed,
        traffic=False,  # which only spares the search for collisions
        boot=f"forecast-{now_s:.0f}",
        patience=settings.patience,
    )
    staff = Staff(basis.site, emulation.operator, delays)
    devices = [staff if machine is emulation.operator else machine for machine in emulation.machines]
    rehearsal = Rehearsal(
        controller, emulation, VirtualRunner([controller, *devices], faults.link, -1 - seed, now_s), delays
    )
    place_items(rehearsal)
    emulation.world.broken_chargers.update(a.subject for a in basis.standing if a.kind == "charger_failed")
    for name, ratio in basis.evidence.draw_ratios(random).items():
        start_vehicle(rehearsal, controller.state.vehicles[name], ratio, random)
    start_devices(rehearsal)
    return rehearsal
