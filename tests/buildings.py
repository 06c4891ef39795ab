"""Seeded buildings of many shapes, as the tables of a building file. Some cannot be used."""

import cmath
import math
import random
from itertools import pairwise

from tests.floors import CATEGORIES


def outline(chance):
    width, depth = chance.uniform(16, 34), chance.uniform(11, 22)
    a, b, cut = width * chance.uniform(0.25, 0.4), width * chance.uniform(0.6, 0.75), depth * chance.uniform(0.3, 0.6)
    top = [width + 1j * depth, 1j * depth]
    corners = chance.randint(5, 9)
    return chance.choice(
        [
            [0, width, *top],
            [0, b, b + 1j * cut, width + 1j * cut, *top],
            [0, a, a + 1j * cut, b + 1j * cut, b, width, *top],
            [a / 2, b + 1j * cut / 2, width + 1j * cut, *top],
            [cmath.rect(depth * chance.uniform(0.55, 1), math.tau * n / corners) for n in range(corners)],
        ]
    )


def belt(chance, a, b):
    """A loop beside the wall from `a` to `b`, or an island further in."""
    along, gap = (b - a) / abs(b - a), chance.choice([0.6, 0.6, 0.6, 4.0])
    start, end = a + along * chance.uniform(0.8, 3), b - along * chance.uniform(0.8, 3)
    path = [at + 1j * along * off for at, off in ((start, gap), (start, gap + 1.2), (end, gap + 1.2), (end, gap))]
    return path[:: chance.choice([1, -1])]


def building(seed):
    chance = random.Random(seed)
    corners = [complex(corner) for corner in outline(chance)]
    turn = cmath.rect(1, chance.choice([0, math.pi / 2, math.pi, chance.uniform(0, math.tau)]))
    shift = complex(chance.uniform(-50, 50), chance.uniform(-50, 50))

    def placed(points):
        return [[round(p.real, 3), round(p.imag, 3)] for p in (shift + turn * point for point in points)]

    walls = sorted(pairwise([*corners, corners[0]]), key=lambda wall: -abs(wall[1] - wall[0]))
    lines = chance.choice([1, 1, 1, 2])
    places = [a + (b - a) * at / abs(b - a) for a, b in walls[lines:] for at in range(2, int(abs(b - a)) - 1, 3)]
    doors = chance.sample(places, min(len(places), chance.randint(2, 7)))
    middle, obstacles = sum(corners) / len(corners), []
    for number in range(chance.randint(0, 6)):
        at, size = middle + (chance.choice(corners) - middle) * chance.uniform(0, 0.8), chance.choice([0.4, 0.4, 1.8])
        obstacles.append({"id": f"o{number}", "outline": placed(at + size * cmath.rect(1, n * 1.5) for n in range(4))})
    fleet = {"diameter_m": chance.choice([0.5, 0.8, 1.0, 1.4]), "speed_mps": chance.choice([1.0, 1.5, 2.0])}
    fleet |= chance.choice([{}, {"accel_mps2": 1.0, "turn_dps": 120, "drop_s": 1, "battery": {"driving_h": 5}}])
    return {
        "name": f"random-{seed}",
        "share_a_trailer": chance.choice([[CATEGORIES], [CATEGORIES[:2], CATEGORIES[2:]], [CATEGORIES[2:]]]),
        "doors": [{"id": f"T{number}", "at": at} for number, at in enumerate(placed(doors), 1)],
        "building": {
            "outline": placed(corners[:: chance.choice([1, -1])]),
            "obstacles": obstacles,
            "belt_width_m": chance.choice([0, 0.8]),
        },
        "lines": [
            {"id": f"L{number}", "path": placed(belt(chance, *wall)), "speed_mps": 1.0, "handling_s": 2}
            | {"most_stations": chance.randint(2, 7)}
            for number, wall in enumerate(walls[:lines], 1)
        ],
        "fleet": fleet,
    }
