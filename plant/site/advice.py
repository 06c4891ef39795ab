"""What is allowed in a site, and yet is probably a slip or makes its figures too good."""

import math
from collections.abc import Iterator

from plant.site.clearance import near_misses, touches
from plant.site.findings import Finding, in_words, lane_key, lanes_in_words
from plant.site.graph import Spot
from plant.site.joints import ON_LANE_M, joint_findings, loose_joints
from plant.site.loads import load_advice
from plant.site.model import Site

FARTHEST_DOCK_M = 4.0
NO_TRAFFIC_CONTROL = (
    "Traffic control is OFF, because fleet.diameter_m is 0 or left out: vehicles count as points, and are sent through"
    " each other. Real ones will collide. Set fleet.diameter_m."
)


def advice(site: Site) -> list[Finding]:
    return [
        *flattering_defaults(site),
        *_far_docks(site),
        *_early_diverters(site),
        *load_advice(site),
        *_unknown_curves(site),
        *joint_findings(site, [joint for joint in loose_joints(site) if joint.off_m <= ON_LANE_M]),
        # Without a building, a belt's path may be no more than a length, so meeting it is no error.
        *(touches(site) if site.fleet.diameter_m and not site.building else ()),
        *(near_misses(site) if site.building else ()),
    ]


def flattering_defaults(site: Site) -> Iterator[Finding]:
    """A value that is written out, even 0, is taken as meant."""
    fleet = site.fleet
    if not fleet.diameter_m:
        yield Finding(NO_TRAFFIC_CONTROL, ("fleet", "diameter_m"))
    assumed = {
        "accel_mps2": "start and stop at once",
        "turn_dps": "turn in no time",
        "dock_s": "dock in no time",
        "drop_s": "drop in no time",
        "battery": "never charge",
    }
    if left_out := [key for key in assumed if key not in fleet.model_fields_set]:
        text = (
            f"The fleet has no {in_words(left_out, last='or')}, so vehicles are taken to"
            f" {in_words(assumed[key] for key in left_out)}. Simulated figures will be better than a real plant's."
            " Add the maker's values."
        )
        yield Finding(text, ("fleet",))


def _unknown_curves(site: Site) -> Iterator[Finding]:
    """A vehicle's own map can hold a curve only under an id."""
    lanes = {edge.lane for edge in site.graph.edges if edge.curve and not site.layout.lanes[edge.lane].id}
    used = {site.fleet.profile, *(vehicle.profile or site.fleet.profile for vehicle in site.fleet.listed)}
    refusing = sorted(name for name in used if "trajectory" in site.all_profiles[name].leaves_out)
    if lanes and refusing and site.fleet.diameter_m:
        text = (
            f"The profile {refusing[0]} leaves out `trajectory`, so its vehicles cannot know the curve of"
            f" {lanes_in_words(lanes)}, and will drive a straight line that is not kept free. Give each curve the `id`"
            " that it has in their map."
        )
        yield Finding(text, lane_key(min(lanes)))


def _early_diverters(site: Site) -> Iterator[Finding]:
    """The controller takes each diverter to be in time for an item that has just been scanned."""
    for line_number, line in enumerate(site.lines):
        for number, station in enumerate(line.stations):
            if (ride_s := line.ride_s(station)) < site.timing.lead_s:
                text = (
                    f"Items reach station {station.id} {ride_s:.2g} s after their scan, but its diverter needs"
                    f" {site.timing.lead_s:g} s (timing.lead_s), so it will miss them on their first lap. Move it"
                    " further down the belt, or slow the belt."
                )
                yield Finding(text, ("lines", line_number, "stations", number))


def _far_docks(site: Site) -> Iterator[Finding]:
    for line_number, line in enumerate(site.lines):
        chutes = {station.id: line.point_at(station.at_m) for station in line.stations}
        for number, station in enumerate(line.stations):
            dock = site.graph.spot(site.graph.node_index[station.dock])
            away_m = {name: math.dist(chute, dock[:2]) for name, chute in chutes.items()}
            if away_m[station.id] > FARTHEST_DOCK_M:
                nearest = min(away_m, key=away_m.__getitem__)
                other = f", but {away_m[nearest]:.2g} m from that of {nearest}" * (away_m[nearest] <= FARTHEST_DOCK_M)
                text = (
                    f"The dock {station.dock} of station {station.id} is {away_m[station.id]:.0f} m from its chute"
                    f"{other}. No arm reaches so far: look at its `dock` and `at_m`."
                )
                key = ("lines", line_number, "stations", number)
                yield Finding(text, key, (dock, Spot(*chutes[station.id], dock.map_id)))
