"""Instances by the paper's recipe (its section 6.1), on a floor of our own: the paper does not publish its layout."""

import random

from plant.instance import BatchItem, Instance, Station

STATION_PITCH_M = 3
TRAILER_PITCH_M = 3.6
VEHICLE_SPEED_MPS = 1

Place = tuple[float, float]  # metres along the conveyor from the scanner, and away from the conveyor


def paper_instance(
    items: int, seed: int, stations: int = 5, conveyor_mps: float = 1.0, *, off_grid: bool = False
) -> Instance:
    """One item a second, each of a random category and for a random trailer, with a vehicle for each item.

    There are as many categories as stations, and one trailer more, in two staggered rows. All stand on whole metres,
    unless `off_grid` moves each by up to half a metre. Travel is by Manhattan distance, to the millisecond.
    """
    draw, floor = random.Random(f"{items}/{stations}/{seed}"), random.Random(seed)

    def near(metres: int) -> float:
        return metres + floor.uniform(-0.5, 0.5) if off_grid else metres

    trailers = {
        f"T{index + 1}": (near(1 + round(TRAILER_PITCH_M * index)), near(5 if index % 2 else 3))
        for index in range(stations + 1)
    }
    names = list(trailers)
    return Instance(
        handling_s=1,
        vehicles=items,
        stations=[_station(f"S{n}", near(n * STATION_PITCH_M), trailers, conveyor_mps) for n in range(1, stations + 1)],
        items=[
            BatchItem(id=f"W{n}", category=f"C{draw.randint(1, stations)}", trailer=draw.choice(names), release_s=n)
            for n in range(1, items + 1)
        ],
    )


def _station(name: str, along_m: float, trailers: dict[str, Place], conveyor_mps: float) -> Station:
    distances_m = {trailer: abs(x_m - along_m) + y_m for trailer, (x_m, y_m) in trailers.items()}
    return Station(
        id=name,
        conveyor_s=round(along_m / conveyor_mps, 3),
        travel_s={trailer: round(metres / VEHICLE_SPEED_MPS, 3) for trailer, metres in distances_m.items()},
    )
