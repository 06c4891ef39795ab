"""The batch instance of a stream on a site."""

from collections.abc import Sequence

from planner.floor import Floor
from plant.arrival import Arrival
from plant.instance import BatchItem, Instance, Station
from plant.site import Line, Site


def batch_instance(site: Site, floor: Floor, line: Line, arrivals: Sequence[Arrival], vehicles: int) -> Instance:
    """Items are released as the scanner would take them. Those for the manual lane take its time, but are left out.

    An item that names no trailer gets the one that is nearest to the line's stations on average.
    """
    travel_s = {
        station.id: {trailer.id: round(seconds, 6) for trailer, seconds in zip(site.trailers, row, strict=True)}
        for station, row in zip(site.stations, floor.travel_s.tolist(), strict=True)
        if station in line.stations
    }
    nearest_first = sorted(site.trailers, key=lambda trailer: sum(row[trailer.id] for row in travel_s.values()))
    usual = {category: trailer.id for trailer in reversed(nearest_first) for category in trailer.takes}
    items, free_s = [], 0.0
    for arrival in arrivals:
        release_s = round(max(arrival.time_s, free_s), 6)
        free_s = release_s + line.induction_s
        if arrival.category in usual and site.fleet.can_carry(arrival.weight_kg):
            trailer = arrival.trailer or usual[arrival.category]
            items.append(BatchItem(id=arrival.item_id, category=arrival.category, trailer=trailer, release_s=release_s))
    return Instance(
        handling_s=max(station.handling_s for station in line.stations),
        vehicles=vehicles,
        stations=[
            Station(id=station.id, conveyor_s=round(line.ride_s(station), 6), travel_s=travel_s[station.id])
            for station in line.stations
        ],
        items=items,
    )
