"""Each forecast, held against what then happened. It is bounded, and a restart empties it."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from controller.state import State
from plant.machine import Payload, Seconds

RECENT = 500  # outcomes behind the figures
MOST_WAITING = 500  # forecasts of the open items, and of each trailer's load; past that the oldest is given up
LEAST_S = 1.0  # an error is a share of the time that it took, or of this


class Claim(NamedTuple):
    """That something happens so long after `from_s`. With no `high`, the range has no end."""

    from_s: Seconds
    mean: Seconds
    low: Seconds
    high: Seconds | None


class Tally:
    """The outcomes of one kind of claim."""

    def __init__(self) -> None:
        self.scored = 0
        self._recent: deque[tuple[float, bool]] = deque(maxlen=RECENT)
        self._figures: Payload | None = None

    def settle(self, claim: Claim, at_s: Seconds) -> None:
        took_s = at_s - claim.from_s
        held = claim.low <= took_s and (claim.high is None or took_s <= claim.high)
        self._recent.append(((claim.mean - took_s) / max(took_s, LEAST_S), held))
        self.scored, self._figures = self.scored + 1, None

    def give_up(self, claim: Claim, now: Seconds) -> None:
        """The outcome will never be known. If the range has run out already, it was wrong by at least that much."""
        if claim.high is not None and now > claim.from_s + claim.high:
            self.settle(claim, now)

    @property
    def figures(self) -> Payload:
        if self._figures is None:
            errors = [error for error, _ in self._recent]
            self._figures = {
                "scored": self.scored,
                "recent": len(errors),
                "median_error": round(median(map(abs, errors)), 4) if errors else None,
                "median_bias": round(median(errors), 4) if errors else None,
                "range_held": round(sum(held for _, held in self._recent) / len(errors), 4) if errors else None,
            }
        return self._figures


@dataclass(slots=True)
class Awaited:
    """Something that may happen before the forecast of it is ready."""

    tally: Tally
    claims: deque[Claim] = field(default_factory=deque)
    at_s: Seconds | None = None

    def claim(self, from_s: Seconds, span: Payload) -> None:
        if span["low"] is None:
            return
        claim = Claim(from_s, span["mean"], span["low"], span["high"])
        if self.at_s is not None:
            return self.tally.settle(claim, self.at_s)
        self.claims.append(claim)
        if len(self.claims) > MOST_WAITING:
            self.tally.give_up(self.claims.popleft(), from_s)

    def happen(self, now: Seconds) -> None:
        self.at_s = now
        while self.claims:
            self.tally.settle(self.claims.popleft(), now)

    def give_up(self, now: Seconds) -> None:
        while self.claims:
            self.tally.give_up(self.claims.popleft(), now)


@dataclass(slots=True)
class Trial:
    """What there was to forecast at one moment. What had happened already would only flatter the score."""

    from_s: Seconds
    item_ids: list[str]  # the last is still open
    done: Awaited | None
    loads: dict[str, Awaited]


class Score:
    """The forecasts that await their outcome, and how those fared that have one."""

    def __init__(self) -> None:
        self.open_done, self.trailer_full = Tally(), Tally()
        self._trials: list[tuple[Trial, Awaited]] = []
        self._loads: dict[tuple[str, int], Awaited] = {}

    def begin(self, now: Seconds, state: State) -> Trial:
        """Call it with the state that a forecast starts from, then `enter` its answer if it has one, and `end` it."""
        loads = {
            trailer.id: self._loads.setdefault((trailer.id, trailer.load), Awaited(self.trailer_full))
            for trailer in state.trailers.values()
            if not (trailer.full or trailer.closed)
        }
        trial = Trial(now, list(state.items), Awaited(self.open_done) if state.items else None, loads)
        if trial.done:
            self._trials.append((trial, trial.done))
        if len(self._trials) > MOST_WAITING:
            self._trials.pop(0)[1].give_up(now)
        return trial

    def enter(self, trial: Trial, answer: Payload) -> None:
        if trial.done:
            trial.done.claim(trial.from_s, answer["open_done_s"])
        for trailer in answer["trailers"]:
            if load := trial.loads.get(trailer["trailer"]):
                load.claim(trial.from_s, trailer["full_s"])

    def end(self, trial: Trial) -> None:
        """With or without an answer."""
        trial.loads = {}
        self._trials = [(other, done) for other, done in self._trials if other is not trial or done.claims]

    def look(self, now: Seconds, state: State) -> None:
        """Call it whenever an item has changed hands, and now and then besides."""
        for trial, done in self._trials:
            ids = trial.item_ids
            # A bag with the same id may have come since.
            while ids and not ((item := state.items.get(ids[-1])) and item.scanned_s <= trial.from_s):
                ids.pop()
            if not ids:
                done.happen(now)
        self._trials = [(trial, done) for trial, done in self._trials if trial.item_ids]
        for trailer_id, number in list(self._loads):
            trailer = state.trailers[trailer_id]
            if trailer.load != number:
                self._loads.pop((trailer_id, number)).give_up(now)
            elif trailer.full:
                self._loads.pop((trailer_id, number)).happen(now)

    def view(self) -> Payload:
        return {
            "open_done": {**self.open_done.figures, "waiting": sum(len(done.claims) for _, done in self._trials)},
            "trailer_full": {**self.trailer_full.figures, "waiting": sum(len(x.claims) for x in self._loads.values())},
        }
