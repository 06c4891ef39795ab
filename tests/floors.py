"""Seeded floors and streams of many kinds, for tests and for tuning. A floor is drawn on a grid of cells."""

import random
from itertools import count
from typing import NamedTuple

from plant.arrival import Arrival
from plant.site import Site
from plant.site.check import problems

CATEGORIES = ("infectious", "sharps", "pathological", "pharmaceutical", "chemical")
MIXES = ("even", "skewed", "dominant", "shifting")


class Sketch(NamedTuple):
    one_way: list
    two_way: list
    docks: list
    doors: list
    berths: list


def loops(chance):
    """A one-way loop for each dock and door, joined by aisles, with berths inside the loops."""
    pairs, top = chance.randint(5, 9), chance.randint(11, 16)
    aisles = chance.choice([[3, top - 3], [2, 4, top - 5, top - 3]])
    ups = [4 * pair for pair in range(pairs)]
    one_way = [[(x, top), (x + 2, top), (x + 2, 0), (x, 0), (x, top)] for x in ups]
    one_way += [[(0, y), (ups[-1] + 2, y)][:: 1 if n % 2 else -1] for n, y in enumerate(aisles)]
    berths = [(x + 1, y) for y in range(top - 2, 1, -1) if y not in aisles for x in ups][: 5 * pairs]
    docks = sorted(chance.sample(ups, chance.randint(5, pairs)))
    spurs = [[(x - 1, y), (x, y), (x + 1, y)] for x, y in berths]
    return Sketch(one_way, spurs, [(x, top) for x in docks], [(x + 2, 0) for x in ups], berths)


def grid(chance):
    """One-way lanes in turn, with docks and doors on the lanes of the edge."""
    stations, pitch, top = chance.randint(5, 7), chance.choice([3, 4]), 2 * chance.randint(5, 7) + 1
    east = stations * pitch | 1
    one_way = [[(x, 0), (x, top)][:: -1 if x % 2 else 1] for x in range(east + 1)]
    one_way += [[(0, y), (east, y)][:: 1 if y % 2 else -1] for y in range(top + 1)]
    sides = [((x, y), (x + out, y)) for y in range(top, -1, -1) for x, out in ((0, -1), (east, 1))]
    docks, doors = ([(n * pitch + shift, y) for n in range(stations)] for shift, y in ((2, top), (1, 0)))
    return Sketch(one_way, [list(spur) for spur in sides], docks, doors, [berth for _, berth in sides])


def ring(chance):
    """A one-way ring with cross aisles. Docks and doors are dead ends, or else sidings."""
    stations, pitch, top = chance.randint(5, 7), chance.choice([4, 5]), chance.randint(7, 11)
    east, one_way, two_way, docks, doors = stations * pitch + 2, [], [], [], []
    one_way.append([(0, top), (east, top), (east, 0), (0, 0), (0, top)])
    crossings = range(pitch, east - 2, pitch * chance.choice([1, 1, 2]))
    one_way += [[(x, top), (x, 0)][:: -1 if n % 2 else 1] for n, x in enumerate(crossings)]
    for places, y, out, sidings in ((docks, top, 1, chance.random() < 0.3), (doors, 0, -1, chance.random() < 0.3)):
        for x in range(2, east - 1, pitch):
            places.append((x, y + out))
            if sidings:
                one_way.append([(x - out, y), (x - out, y + out), (x + out, y + out), (x + out, y)])
            else:
                two_way.append([(x, y), (x, y + out)])
    sides = [((x, y), (x + out, y)) for out in (-1, 1) for y in range(top - 1, 0, -1) for x in (0, east)]
    return Sketch(one_way, two_way + [list(spur) for spur in sides], docks, doors, [berth for _, berth in sides])


def aisles(chance):
    """Two-way aisles from dead-end docks to dead-end doors, and two or three across."""
    stations, pitch, top = chance.randint(5, 7), chance.choice([3, 4]), chance.randint(7, 10)
    columns, rows = range(0, stations * pitch, pitch), chance.choice([[0, top], [0, top // 2, top]])
    two_way = [[(x, -1), (x, top + 1)] for x in columns] + [[(0, y), (columns[-1], y)] for y in rows]
    berths = [(x + 1, y) for y in range(top - 1, 0, -2) if y not in rows for x in columns]
    two_way += [[(x - 1, y), (x, y)] for x, y in berths]
    return Sketch([], two_way, [(x, top + 1) for x in columns], [(x, -1) for x in columns], berths)


KINDS = {kind.__name__: kind for kind in (loops, grid, ring, aisles)}


def random_floor(seed, kind=None, **fleet):
    """A site that passes `medsort check`. `fleet` overrides keys of that table."""
    kind = kind or list(KINDS)[seed % len(KINDS)]
    sites = (_site(kind, random.Random(f"{kind} {seed} {attempt}"), fleet) for attempt in count())
    return next(site for site in sites if not problems(site))


def random_stream(seed, items, mix=None, rate_per_s=1.0):
    """Poisson arrivals. A shifting stream has three stretches, each with another dominant category."""
    chance = random.Random(f"stream {seed}")
    mix = mix or chance.choice(MIXES)
    shares = {"even": [1] * 5, "skewed": [50, 20, 15, 10, 5]}.get(mix, [80, 8, 6, 4, 2])
    orders = [CATEGORIES] + [chance.sample(CATEGORIES, 5) for _ in range(2 * (mix == "shifting"))]
    arrivals, time_s = [], 0.0
    for n in range(items):
        (category,) = chance.choices(orders[n * len(orders) // items], shares)
        arrivals.append(Arrival(f"I{n}", round(time_s, 2), category))
        time_s += chance.expovariate(rate_per_s)
    return arrivals


def _site(kind, chance, changes):
    sketch, cell_m = KINDS[kind](chance), chance.choice([1.2, 1.3, 1.5])
    chargers = sketch.berths[-3:] if chance.random() < 0.5 else []
    parking = sketch.berths[: len(sketch.berths) - len(chargers)]
    groups = {"D": sketch.docks, "B": sketch.doors, "P": parking, "C": chargers}
    named = {f"{letter}{n}": cell for letter, cells in groups.items() for n, cell in enumerate(cells, 1)}

    def metres(cell):
        return [round(at * cell_m, 3) for at in cell]

    takes = [[category] for category in CATEGORIES[:3]]
    takes += chance.choice([[list(CATEGORIES[3:])], [[category] for category in CATEGORIES[3:]]])
    takes += [[CATEGORIES[n % 3 // 2]] for n in range(len(sketch.doors) - len(takes))]
    chance.shuffle(takes)
    west_m, north_m = -chance.uniform(2, 8), metres(sketch.docks[0])[1] + 1.5
    east_m, handling_s = metres(sketch.docks[-1])[0] + 4, chance.choice([1, 1.5, 2, 3])
    stations = [
        {"id": f"S{n}", "at_m": round(metres(dock)[0] - west_m, 2), "dock": f"D{n}", "handling_s": handling_s}
        for n, dock in enumerate(sketch.docks, 1)
    ]
    fleet = {
        "count": chance.randint(max(2, len(parking) // 3), len(parking)),
        "diameter_m": chance.choice([0.7, 0.8, 0.9]),
        "speed_mps": chance.choice([1.0, 1.2, 1.5, 1.8]),
        "accel_mps2": chance.choice([0.8, 1.0, 1.2]),
        "turn_dps": chance.choice([120, 150, 180]),
        "dock_s": chance.choice([0.5, 1.0]),
        "drop_s": chance.choice([1.0, 1.0, 2.0]),
        "slowness": 0.1,
        "battery": {} if chargers else None,
    }
    line = {
        "id": "L1",
        "path": [(west_m, north_m), (east_m, north_m), (east_m, north_m + 1), (west_m, north_m + 1)],
        "speed_mps": chance.choice([0.8, 1.0, 1.5]),
        "manual_at_m": east_m - west_m,
        "stations": [station | {"chute_items": chance.choice([6, 8, 8, 12])} for station in stations],
    }
    lanes = [(path, False) for path in sketch.one_way] + [(path, True) for path in sketch.two_way]
    return Site.model_validate(
        {
            "name": kind,
            "rules": {"changeover_s": chance.choice([15, 30, 30, 45])},
            "lines": [line],
            "trailers": [{"id": f"T{n}", "node": f"B{n}", "takes": each} for n, each in enumerate(takes, 1)],
            "fleet": fleet | changes,
            "layout": {
                "node_spacing_m": cell_m,
                "parking": [name for name in named if name[0] == "P"],
                "chargers": [name for name in named if name[0] == "C"],
                "nodes": [dict(zip(("id", "x", "y"), (name, *metres(at)), strict=True)) for name, at in named.items()],
                "lanes": [{"path": [metres(cell) for cell in path], "two_way": both} for path, both in lanes],
            },
        }
    )
