"""How long the twin's vehicles would take for recorded legs: the profile of `devices.agv.drive`, over arrays."""

import math
from collections.abc import Sequence

import numpy as np

from medsort.calibration.findings import Floats
from medsort.calibration.samples import Leg
from plant.site import Fleet

# The terms of a motion. Time grows with each, and nearly in proportion, which makes them easy to fit.
PACE, RAMP, TURN, NODE = range(4)  # seconds for a metre, for a change of 1 m/s, for a radian, and at a node
INSTANT_MPS2, INSTANT_DPS = 100.0, 10_000.0  # what is written for a vehicle that takes no time to be seen
LEAST = np.array([0.01, 1 / INSTANT_MPS2, 1 / math.radians(INSTANT_DPS), 0.0])
MOST = np.array([100.0, 100.0, 1 / math.radians(1), 60.0])


def mean_pace(slowness: float) -> float:
    """The mean time for a metre, over that at top speed, if each leg is up to this share slower."""
    return -math.log1p(-slowness) / slowness if slowness else 1.0


def terms_of(fleet: Fleet) -> Floats:
    ramp, turn = 1 / (fleet.accel_mps2 or math.inf), 1 / math.radians(fleet.turn_dps or math.inf)
    return np.array([mean_pace(fleet.slowness) / fleet.speed_mps, ramp, turn, fleet.node_s], np.float64).clip(LEAST)


class Course:
    """Legs, laid end to end. Each has up to three parts with a known time: its start, its middle and its last edge."""

    def __init__(self, legs: Sequence[Leg]) -> None:
        steps = np.array([step for leg in legs for step in leg.steps], np.float64).reshape(-1, 5)
        self._length_m, self._limit_mps, self._turn_rad, self._room_m, ended_s = steps.T
        self._along_m = np.cumsum(self._length_m)
        self._corner_mps = np.minimum(self._limit_mps, np.roll(self._limit_mps, -1))
        self.legs, edges = legs, np.array([len(leg.steps) for leg in legs], np.int64)
        last = np.cumsum(edges) - 1
        first = last - edges + 1
        ends = np.unique(np.concatenate([first, np.maximum(first, last - 1), last]))
        ends = ends[~np.isnan(ended_s[ends])]
        self._starts = np.concatenate([[0], ends[:-1] + 1])[: len(ends)]
        self.leg_of = np.searchsorted(last, ends)
        self.edges = ends - self._starts + 1
        self.parts_s = ended_s[ends] - np.where(np.isin(self._starts, first), 0.0, ended_s[self._starts - 1])
        self.legs_s = ended_s[last]

    def top_mps(self, terms: Floats) -> float:
        """The speed that the fastest twentieth of the edges reach."""
        return float(np.sqrt(np.quantile(self._squared_speeds(terms)[1], 0.95)))

    def _squared_speeds(self, terms: Floats) -> tuple[Floats, Floats, Floats]:
        """On each edge: at its start, at the most, and at its end."""
        cruise_mps, accel = np.minimum(1 / terms[PACE], self._limit_mps), 1 / terms[RAMP]
        # At each node: what it can still brake from, and then what it can have gained since any such.
        cap = np.minimum(np.minimum(cruise_mps, self._corner_mps) ** 2, 2 * accel * self._room_m)
        gained = 2 * accel * self._along_m
        leaving = np.maximum(np.minimum(np.minimum.accumulate(cap - gained), 0.0) + gained, 0.0)
        entering = np.roll(leaving, 1)
        peak = np.minimum(cruise_mps**2, accel * self._length_m + (entering + leaving) / 2)
        return entering, np.maximum(np.maximum(peak, 1e-12), np.maximum(entering, leaving)), leaving

    def predict_parts_s(self, terms: Floats) -> Floats:
        (entering, peak, leaving), accel = self._squared_speeds(terms), 1 / terms[RAMP]
        ramps_s = (2 * np.sqrt(peak) - np.sqrt(entering) - np.sqrt(leaving)) / accel
        level_m = np.maximum(self._length_m - (2 * peak - entering - leaving) / (2 * accel), 0.0)
        edges_s = ramps_s + level_m / np.sqrt(peak) + terms[TURN] * self._turn_rad + terms[NODE]
        return np.add.reduceat(edges_s, self._starts) if len(edges_s) else edges_s

    def predict_legs_s(self, terms: Floats) -> Floats:
        return self.by_leg(self.predict_parts_s(terms))

    def slopes(self, terms: Floats) -> Floats:
        """[part, term]: how each time changes with each term."""
        times_s, nudge = self.predict_parts_s(terms), 1e-4
        return np.stack([(self.predict_parts_s(terms + nudge * unit) - times_s) / nudge for unit in np.eye(4)], axis=1)

    def by_leg(self, of_parts: Floats) -> Floats:
        return np.bincount(self.leg_of, of_parts, len(self.legs)).astype(np.float64)
