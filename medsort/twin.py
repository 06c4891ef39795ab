"""The whole plant in virtual time: the controller and the emulated devices on one event queue."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from random import Random
from types import TracebackType
from typing import Self

from controller.core import Controller
from controller.dispatch.policy_names import name_of
from controller.dispatch.public import Policy
from controller.settings import Settings
from controller.store.journalled import JournalledController
from controller.store.notice_book import NoticeBook, in_batches
from devices.emulation import Emulation, Labels, Quirks
from devices.faults import Faults, load_faults
from medsort.runners.ending import Progress, RunResult, StuckWatch, longest_lull_s, stuck_items, task_of
from medsort.runners.hosted import FROM_A_FILE, require_new_data
from medsort.runners.virtual import VirtualRunner
from medsort.streams import load_arrivals, load_notices, sound_site
from plant.arrival import Arrival
from plant.machine import Machine, Operated, Refusal, Seconds
from plant.notice import Notice
from plant.operations import Operation
from plant.site import Site, load_site

CONTROLLER = "controller"
STEP_S = 1.0


class Twin:
    """A plant that can be stepped, operated and broken. `runner` taps messages, cuts links and restarts the broker.

    Times here are the runner's, which begin a little before the stream's second 0. With `data`, close it after use.
    """

    def __init__(
        self,
        site: Site | str | Path,
        arrivals: Iterable[Arrival],
        *,
        vehicles: int | None = None,
        policy: str | type[Policy] = "horizon",
        manifest: bool = False,
        faults: Faults | str | Path = "none",
        seed: int = 0,
        traffic: bool = True,
        tracks: bool = False,
        logbook: bool = False,
        profile: str | None = None,
        quirks: Mapping[str, Quirks] | None = None,
        data: Path | None = None,
        labels: Labels = "full",
        notices: Iterable[Notice] = (),
        site_text: str = "",
    ) -> None:
        self._started_s = time.perf_counter()
        self.site = site if isinstance(site, Site) else load_site(site)
        self.faults = _with_latency(faults if isinstance(faults, Faults) else load_faults(str(faults)), self.site)
        require_new_data(data)
        items = tuple(arrivals)
        self.settings = Settings(
            vehicles=vehicles,
            policy=name_of(policy),
            traffic=traffic,
            profile=profile,
            seed=seed,
            manifest=items if manifest else (),
        )
        self.emulation = Emulation(
            self.site,
            items,
            quirks=quirks,
            vehicles=vehicles,
            faults=self.faults,
            seed=seed,
            traffic=traffic,
            tracks=tracks,
            logbook=logbook,
            labels=labels,
        )
        self.crashes = 0
        self._data, self._site_text = data, site_text
        self._store: JournalledController | None = None
        self._notices = NoticeBook.in_memory(self.site.notices)  # unless there is a store
        self._random = Random(f"crashes {seed}")
        self.runner = VirtualRunner([self._boot(None), *self.emulation.machines], self.faults.link, seed)
        self.announce(notices)
        self._plan_crash()

    @property
    def now(self) -> Seconds:
        return self.runner.now

    @property
    def finished(self) -> bool:
        return self.emulation.done(self.now) and not self.controller.open_items() and self.runner.is_running(CONTROLLER)

    def run_until(self, until: Seconds | Callable[[], object], within_s: Seconds = 3600.0, step_s: float = 0.1) -> None:
        """Run to a time, or until a condition holds: a `TimeoutError` if it does not within `within_s`."""
        if not callable(until):
            self.runner.run_until(until)
            return
        deadline_s = self.now + within_s
        while not until():
            if self.now >= deadline_s:
                stuck = stuck_items(self.emulation, self.controller)
                raise TimeoutError(f"the condition did not come true within {within_s:g} s; open items: {stuck}")
            self.runner.run_until(self.now + step_s)

    def run(self, progress: Progress | None = None, stuck_after_s: Seconds | None = None) -> RunResult:
        """Run until every item is done with, or none has moved for longer than a sound plant can take."""
        stuck_watch = StuckWatch(self.emulation, stuck_after_s or longest_lull_s(self.site), self.now)
        while not self.finished and not stuck_watch.is_stuck(self.now):
            if self.controller.idle or stuck_watch.is_lull_long(self.now):
                self.runner.set_timers(self.emulation.skip_idle(self.now))
            self.runner.run_until(self.now + STEP_S)
            if progress:
                progress(self.now, *self.emulation.progress())
        return self.result()

    def result(self) -> RunResult:
        finished = self.finished
        stuck = {} if finished else stuck_items(self.emulation, self.controller)
        outcome = self.emulation.outcome(self.now)
        task = task_of(self.emulation, traffic=self.settings.traffic)
        wall_s, failure = time.perf_counter() - self._started_s, self.controller.state.policy_failure
        return RunResult(outcome, wall_s, self.now, finished, stuck, task=task, policy_failure=failure)

    def operate(self, operation: Operation) -> str | None:
        """Act as the operator. The answer is the refusal, if there is one."""
        if not self.runner.is_running(CONTROLLER):
            return "the controller is down"
        commands = self.runner.deliver(CONTROLLER, Operated(operation))
        return next((command.reason for command in commands if isinstance(command, Refusal)), None)

    def announce(self, notices: Iterable[Notice]) -> None:
        """Send advance notices. A controller that is down does not get them."""
        for batch in in_batches(list(notices), FROM_A_FILE):
            self.runner.deliver(CONTROLLER, batch)

    def inject(
        self, kind: str, target: str, *, for_s: Seconds | None = None, to: tuple[float, float] | None = None
    ) -> None:
        """Cause one of `devices.faults.INJECTABLE` now. `for_s` and `to` are as in a fault file's script."""
        self.runner.set_timers(self.emulation.inject(self.now, kind, target, for_s=for_s, to=to))

    def crash_controller(self, down_s: Seconds = 5.0, share_sent: float | None = None) -> None:
        """Kill the controller now, and start it again after `down_s`.

        With `share_sent`, it dies in its next answer instead: after the journal, with that share of the messages out.
        """
        if not self.runner.is_running(CONTROLLER):
            return
        if share_sent is None:
            self.runner.crash(CONTROLLER)
            self._crashed(down_s)
        else:
            self.runner.crash_while_publishing(CONTROLLER, share_sent, lambda: self._crashed(down_s))

    def close(self) -> None:
        store, self._store = self._store, None
        if store:
            store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.close()

    def _boot(self, snapshot: bytes | None) -> Machine:
        if self._data is None:
            self.controller = Controller(self.site, self.settings, snapshot)
            self.controller.use_notices(self._notices)
            return self.controller
        self._store = store = JournalledController.open(
            self._data, self.site, self.settings, self._site_text, sync=False
        )
        self.controller = store.controller
        return store

    def _crashed(self, down_s: Seconds) -> None:
        self.crashes += 1
        store, self._store = self._store, None
        if store:
            store.abandon()
        # With no data directory, a snapshot of the moment of death stands in for the journal.
        snapshot = None if store else self.controller.snapshot()
        self.runner.call_at(self.now + down_s, lambda: self.runner.add(self._boot(snapshot)))

    def _plan_crash(self, after_s: Seconds = 0.0) -> None:
        if per_h := self.faults.controller_crashes_per_h:
            wait_s = -math.log(1 - self._random.random()) * 3600 / per_h
            self.runner.call_at(self.now + after_s + wait_s, self._crash_at_random)

    def _crash_at_random(self) -> None:
        share_sent = self._random.choice([None, 0.0, self._random.random()])
        self.crash_controller(self.faults.controller_down_s, share_sent)
        self._plan_crash(self.faults.controller_down_s)


def _with_latency(faults: Faults, site: Site) -> Faults:
    if faults.link.latency_s or not site.timing.message_s:
        return faults
    return faults.model_copy(update={"link": faults.link.model_copy(update={"latency_s": site.timing.message_s})})


def simulate(
    site: Site | str | Path,
    arrivals: Iterable[Arrival] | str | Path,
    *,
    vehicles: int | None = None,
    policy: str | type[Policy] = "horizon",
    manifest: bool = False,
    faults: Faults | str | Path = "none",
    seed: int = 0,
    traffic: bool = True,
    tracks: bool = False,
    data: Path | str | None = None,
    progress: Progress | None = None,
    labels: Labels = "full",
    notices: Iterable[Notice] | str | Path = (),
) -> RunResult:
    """Sort a stream in virtual time. The same arguments give the same result, but for `wall_s`.

    `site` is a site, a built-in name or a TOML file; `arrivals` is the items or a file of them. With `manifest` the
    controller knows the stream beforehand, without `traffic` vehicles pass through each other, and `data` is a new
    folder for the journal and the ledger. With `labels="id"` the scanner sends only a label's text and a weight, and
    `notices` is the advance notices or a file of them.
    """
    plant = sound_site(site)
    if isinstance(arrivals, str | Path):
        arrivals = load_arrivals(arrivals, plant)
    with Twin(
        plant,
        arrivals,
        vehicles=vehicles,
        policy=policy,
        manifest=manifest,
        faults=faults,
        seed=seed,
        traffic=traffic,
        tracks=tracks,
        data=None if data is None else Path(data),
        labels=labels,
        notices=load_notices(notices, plant) if isinstance(notices, str | Path) else notices,
    ) as twin:
        return twin.run(progress)
