"""When a run is over, and what it leaves behind. All runners judge this alike, in plant time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from medsort.runners.signals import Interrupted
from plant.arrival import Arrival
from plant.files.wording import counted
from plant.machine import Seconds
from plant.site import Site

if TYPE_CHECKING:
    from controller.core import Controller
    from devices.emulation import Emulation
    from devices.world.outcome import Outcome
    from medsort.diagnosis.bottleneck import Bottleneck

SLACK_S = 900.0

Progress = Callable[[Seconds, int, int], None]  # plant time, items finished, items in all


class Task(NamedTuple):
    """What a run was given to sort, and with what."""

    site: Site
    arrivals: list[Arrival]
    vehicles: int
    traffic: bool


def task_of(emulation: "Emulation", *, traffic: bool = True) -> Task:
    world = emulation.world
    return Task(world.site, [item.arrival for item in world.items.values()], len(world.bodies), traffic)


@dataclass(frozen=True)
class RunResult:
    """The auditor's account of a run, and the items that it could not finish, each with the reason."""

    outcome: "Outcome"
    wall_s: float
    plant_s: Seconds
    finished: bool
    stuck: dict[str, str] = field(default_factory=dict)
    interrupted: Interrupted | None = None
    slipped_wall_s: float = 0.0  # how long a live clock waited for the machine
    task: Task | None = field(default=None, repr=False, compare=False)
    policy_failure: str = ""  # the first error of a policy from outside; the figures are then partly those of `greedy`

    @cached_property
    def bottleneck(self) -> "Bottleneck":
        """Worked out when first asked for."""
        from medsort.diagnosis.bottleneck import find_bottleneck

        if self.task is None:
            raise ValueError("this result was not made by a run, so it has no limit")
        site, arrivals, vehicles, traffic = self.task
        return find_bottleneck(site, arrivals, self.outcome.records, vehicles, traffic=traffic)

    @property
    def limit_per_h(self) -> float:
        return self.bottleneck.limit_per_h

    @property
    def passed(self) -> bool:
        return self.finished and self.outcome.passed and not self.policy_failure

    @property
    def audit_in_words(self) -> str:
        """The auditor counts whatever is still in the plant as lost. In a run that was stopped, it is under way."""
        outcome = self.outcome
        inside = f"{outcome.lost:,} {'under way' if self.interrupted and not self.finished else 'lost'}"
        collisions = (
            counted(outcome.collisions, "collision") if outcome.collisions_counted else "collisions not counted"
        )
        early = f", {outcome.loaded_early:,} loaded early" if outcome.loaded_early else ""
        counts = f"{inside}, {outcome.duplicated:,} duplicated, {outcome.misrouted:,} misrouted, {collisions}{early}"
        return counts + ", but the policy failed and greedy stood in" * bool(self.policy_failure)

    def figures(self) -> dict[str, float]:
        return self.outcome.figures() | {"wall_s": round(self.wall_s, 3)}


def longest_lull_s(site: Site) -> Seconds:
    """How long a sound plant may move no item: every slow thing that it does, one after another."""
    fleet, nodes = site.fleet, site.layout.nodes
    xs, ys = [node.x for node in nodes], [node.y for node in nodes]
    around_m = 2 * (max(xs) - min(xs) + max(ys) - min(ys))
    charging_s = 3600 * fleet.battery.charging_h * fleet.battery.resume_pct / 100 if fleet.battery else 0.0
    return math.fsum(
        [
            SLACK_S,
            3 * max(line.loop_s + line.induction_s for line in site.lines),
            max(map(site.loading_s, site.stations)) + fleet.dock_s + fleet.drop_s,
            max(trailer.swap_s for trailer in site.trailers) + site.rules.changeover_s,
            3 * around_m / (fleet.speed_mps * (1 - fleet.slowness)),
            3 * fleet.node_s * min(len(site.graph.nodes), around_m / (site.layout.node_spacing_m or 1.0)),
            charging_s,
        ]
    )


class StuckWatch:
    """Tells a plant that is stuck from one that waits for its next arrival."""

    def __init__(self, emulation: "Emulation", limit_s: Seconds, start_s: Seconds) -> None:
        self._emulation, self._limit_s, self._excused_s = emulation, limit_s, start_s

    def excuse(self, now: Seconds) -> None:
        self._excused_s = now

    def is_lull_long(self, now: Seconds) -> bool:
        """Then a gap is skipped even if the controller never comes to rest, say over a vehicle that stays broken."""
        return now - self._emulation.last_progress_s > self._limit_s

    def is_stuck(self, now: Seconds) -> bool:
        if now - max(self._excused_s, self._emulation.last_progress_s) <= self._limit_s:
            return False
        if self._emulation.waiting_for_arrival(now):
            self.excuse(now)
            return False
        return True


def stuck_items(emulation: "Emulation", controller: "Controller | None") -> dict[str, str]:
    """Where each unfinished item is, and why the controller lets it wait."""
    places, reasons = emulation.stuck(), controller.open_items() if controller else {}
    return {item: "; ".join(filter(None, [places.get(item), reasons.get(item)])) for item in places | reasons}
