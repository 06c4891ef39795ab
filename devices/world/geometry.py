"""Compiled geometry over legs that are sorted by vehicle and time; vehicle `v` has `legs[first[v]:first[v + 1]]`."""

import math

import numpy as np
from numpy.typing import NDArray

from devices.world.legs import (
    CRUISE_S,
    EAST,
    ENTRY_MPS,
    EXIT_MPS,
    FALL_S,
    FLOOR,
    NORTH,
    OFF_FLOOR,
    PEAK_MPS,
    RISE_S,
    START_S,
    WAIT_S,
    X,
    Y,
    covered,
)
from plant.compiling import compiled_and_kept

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

SLICE_S = 1.0
# No overlap deeper than this can pass unseen.
RESOLUTION_M = 0.001
# Footprints that only just touch do not collide, however the floats round.
GRAZE_M = 1e-6

_covered = compiled_and_kept(covered)


@compiled_and_kept
def _leg_at(legs: Floats, leg: int, stop: int, at_s: float) -> int:
    while leg + 1 < stop and legs[leg + 1, START_S] <= at_s:
        leg += 1
    return leg


@compiled_and_kept
def _position(legs: Floats, leg: int, at_s: float) -> tuple[float, float]:
    row = legs[leg]
    after_s = at_s - row[START_S] - row[WAIT_S]
    along_m, _ = _covered(
        after_s, row[ENTRY_MPS], row[PEAK_MPS], row[EXIT_MPS], row[RISE_S], row[CRUISE_S], row[FALL_S]
    )
    return row[X] + row[EAST] * along_m, row[Y] + row[NORTH] * along_m


@compiled_and_kept
def _top_speed(legs: Floats, leg: int, stop: int, from_s: float, until_s: float) -> float:
    top_mps = 0.0
    while leg < stop and legs[leg, START_S] <= until_s:
        row = legs[leg]
        if row[START_S] + row[WAIT_S] + row[RISE_S] + row[CRUISE_S] + row[FALL_S] > from_s:
            top_mps = max(top_mps, row[PEAK_MPS])
        leg += 1
    return top_mps


@compiled_and_kept
def contacts(
    legs: Floats, first: Indices, from_s: float, until_s: float, diameter_m: float, touching: NDArray[np.bool_]
) -> list[tuple[float, int, int, float, float]]:
    """When, between whom and where each new contact begins. `touching` carries open contacts from call to call.

    For each pair that could meet within a slice, time advances by as much as the gap between them surely lasts.
    """
    vehicles = len(first) - 1
    found = [(0.0, 0, 0, 0.0, 0.0) for _ in range(0)]
    current = first[:-1].copy()
    xs, ys, top_mps = np.empty(vehicles), np.empty(vehicles), np.empty(vehicles)
    while True:
        end_s, next_leg_s, anyone_moves = min(from_s + SLICE_S, until_s), until_s, False
        for v in range(vehicles):
            current[v] = _leg_at(legs, current[v], first[v + 1], from_s)
            xs[v], ys[v] = _position(legs, current[v], from_s)
            top_mps[v] = _top_speed(legs, current[v], first[v + 1], from_s, end_s)
            anyone_moves = anyone_moves or top_mps[v] > 0
            if current[v] + 1 < first[v + 1]:
                next_leg_s = min(next_leg_s, legs[current[v] + 1, START_S])
        for a in range(vehicles):
            for b in range(a + 1, vehicles):
                closing_mps = top_mps[a] + top_mps[b]
                reach_m = diameter_m + closing_mps * (end_s - from_s)
                if abs(xs[a] - xs[b]) > reach_m or abs(ys[a] - ys[b]) > reach_m:
                    touching[a, b] = False
                    continue
                at_s, leg_a, leg_b = from_s, current[a], current[b]
                while at_s <= end_s:
                    leg_a, leg_b = _leg_at(legs, leg_a, first[a + 1], at_s), _leg_at(legs, leg_b, first[b + 1], at_s)
                    xa, ya = _position(legs, leg_a, at_s)
                    xb, yb = _position(legs, leg_b, at_s)
                    gap_m = math.hypot(xa - xb, ya - yb) - diameter_m
                    overlap = gap_m < -GRAZE_M and legs[leg_a, FLOOR] == legs[leg_b, FLOOR] != OFF_FLOOR
                    if overlap and not touching[a, b]:
                        found.append((at_s, a, b, (xa + xb) / 2, (ya + yb) / 2))
                    touching[a, b] = overlap
                    if closing_mps == 0:
                        break
                    at_s += max(abs(gap_m), RESOLUTION_M) / closing_mps
        if from_s >= until_s:
            return found
        from_s = end_s if anyone_moves else max(end_s, next_leg_s)


@compiled_and_kept
def positions(legs: Floats, first: Indices, times_s: Floats) -> Floats:
    """`[time, vehicle] -> (x, y)`, for rising times."""
    found = np.empty((len(times_s), len(first) - 1, 2))
    for v in range(len(first) - 1):
        leg = first[v]
        for n in range(len(times_s)):
            leg = _leg_at(legs, leg, first[v + 1], times_s[n])
            found[n, v, 0], found[n, v, 1] = _position(legs, leg, times_s[n])
    return found
