import math
from dataclasses import replace
from itertools import accumulate, islice

import pytest

import medsort
from planner.design import Drafter, busiest
from planner.design.ground import survey
from planner.design.load import load_of
from planner.design.pruning import Pruner, Track
from plant.errors import InputError
from plant.files.documents import read_toml, validate
from plant.site.advice import advice
from plant.site.brief import Brief, load_brief
from plant.site.check import problems
from plant.site.table import BUNDLED
from tests.buildings import building
from tests.support import shared

MIX = {"infectious": 6, "sharps": 2, "pathological": 1, "pharmaceutical": 1, "chemical": 1}
STREAM = medsort.generate_arrivals(count=200, rate_per_s=0.2, pattern="poisson", mix=MIX)


def depot(**changes):
    return validate(read_toml(BUNDLED / "building.toml") | changes, Brief, "depot.toml")


def first_site(brief, stream=STREAM):
    return next(Drafter(brief, stream, 90, None, 0).candidates()).site


def with_obstacle(*outline):
    tables = depot().building.model_dump()
    return tables | {"obstacles": [*tables["obstacles"], {"id": "block", "outline": outline}]}


def place(site, node):
    return site.graph.spot(site.graph.node_index[node])[:2]


def assert_keeps_to(brief, site):
    assert problems(site) == []
    assert [found.text for found in advice(site) if found.spots] == []
    assert site.building == brief.building
    doors, radius_m = {door.id: door for door in brief.doors}, brief.fleet.diameter_m / 2
    for trailer in site.trailers:
        door = doors[trailer.id]
        assert math.dist(door.at, place(site, trailer.node)) < radius_m + 1.2
        assert (trailer.max_kg, trailer.takes) == (door.max_kg, door.takes or trailer.takes)
        assert door.takes or len(trailer.takes) == 1 or any({*trailer.takes} <= {*s} for s in brief.share_a_trailer)
    for belt, line in zip(brief.lines, site.lines, strict=True):
        assert line.path == belt.path
        assert len(line.stations) <= belt.most_stations
        for station in line.stations:
            reach_m = math.dist(line.point_at(station.at_m), place(site, station.dock))
            assert reach_m < brief.building.belt_width_m / 2 + radius_m + 1.2
            assert station.handling_s == belt.handling_s


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6, 7, 9, 10])
def test_a_random_building_gets_a_sound_site_that_runs_or_a_reason(seed):
    brief = Brief(**building(seed))
    reasons = {
        1: "only 2 doors: infectious; pathological, pharmaceutical and chemical; sharps. Add a door",
        4: "only 1 door: .* at T2, as the belt of L1 is in the way. No passage of 1.6 m leads from the docks to T3",
    }
    if seed in reasons:
        with pytest.raises(InputError, match=reasons[seed]):
            first_site(brief)
        return
    drafter = Drafter(brief, STREAM, 90, None, seed)
    *_, candidate = islice(drafter.candidates(), 1 + seed % 3)
    assert_keeps_to(brief, candidate.site)
    result = medsort.simulate(candidate.site, STREAM[:10], vehicles=min(3, candidate.site.max_vehicles))
    assert (result.passed, result.outcome.delivered) == (True, 10)


@pytest.mark.parametrize(
    ("outline", "doors", "path"),
    [
        pytest.param(
            [[0, 8], [0, 15], [26, 15], [26, 8], [17, 8], [17, 0], [9, 0], [9, 8]],
            [[0, 11], [26, 11], [13, 15]],
            [[12.5, 1], [13.5, 1], [13.5, 10], [12.5, 10]],
            id="a clockwise T",
        ),
        pytest.param(
            [[0, 0], [20, 0], [20, 15], [0, 15]],
            [[15, 0], [20, 0], [0, 12]],
            [[3, 3], [13, 13], [12, 14], [2, 4]],
            id="a diagonal belt, and a door in a corner",
        ),
        pytest.param(
            [[0, 0], [30, 0], [30, 4.4], [0, 4.4]],
            [[6, 0], [16, 0], [30, 1]],
            [[1, 4.1], [1, 3.5], [27, 3.5], [27, 4.1]],
            id="a corridor",
        ),
    ],
)
def test_an_awkward_building_gets_a_site_with_all_its_doors(outline, doors, path):
    brief = depot(
        building={"outline": outline},
        doors=[{"id": f"T{number}", "at": at} for number, at in enumerate(doors)],
        lines=[{"id": "L1", "path": path, "speed_mps": 1, "most_stations": 4}],
    )
    site = first_site(brief)
    assert (problems(site), len(site.trailers)) == ([], 3)
    assert medsort.simulate(site, STREAM[:10], vehicles=2).passed


def test_a_lane_stays_only_if_it_saves_enough_or_a_stop_needs_it():
    steering = survey(depot()).steering
    east, north = steering.lattice.offsets[[0, 6]].tolist()

    def track(x, y, *legs):
        steps = [step for step, count in legs for _ in range(count)]
        return Track(list(accumulate(steps, initial=2000 + x * east + y * north)), (0, 0))

    ring = track(0, 0, (east, 20), (north, 10), (-east, 20), (-north, 10))
    short_cut, unused = track(5, 0, (north, 10)), track(15, 10, (-north, 10))
    dock, door = ring.cells[0], ring.cells[50]
    for share, kept in ((0.5, [ring, short_cut]), (0.001, [ring])):
        shares = {(dock, door): share, (door, dock): share, (dock, ring.cells[20]): 0, (ring.cells[20], dock): 0}
        left = Pruner(steering, [ring, short_cut, unused], shares, two_way=False).prune(0.07)
        assert [each.cells for each in left] == [each.cells for each in kept]


@pytest.mark.parametrize("name", ["north", "corner"])
def test_the_reference_buildings_get_sound_floors_and_north_beats_the_careful_draft(name):
    brief = load_brief(shared(f"buildings/{name}.toml"))
    stream = medsort.load_arrivals(shared("buildings/north-peak.csv"), brief.stand_in())
    site = first_site(brief, stream)
    assert_keeps_to(brief, site)
    assert len(site.trailers) == 6
    if name == "north":
        ours, theirs = (medsort.capacity(each, stream, vehicles=11) for each in (site, shared("floors/loops.toml")))
        assert ours.sustained_per_h > 1.18 * theirs.sustained_per_h


def test_a_blocked_door_is_left_out_and_a_walled_in_belt_is_refused():
    drafter = Drafter(depot(building=with_obstacle([8, 0], [12, 0], [12, 3], [8, 3])), STREAM, 90, None, 0)
    assert drafter.ground.unreached == ["T2"]
    assert [trailer.id for trailer in next(drafter.candidates()).site.trailers] == ["T1", "T3", "T4"]
    with pytest.raises(InputError, match="sends items to T2, where no vehicle can get"):
        first_site(drafter.ground.brief, [replace(STREAM[0], trailer="T2")])
    with pytest.raises(InputError, match="from a door to a dock at the belt of L1"):
        first_site(depot(building=with_obstacle([0, 10], [24, 10], [24, 10.2], [0, 10.2])))


def test_a_passage_for_one_vehicle_is_found_and_driven_both_ways():
    tables = with_obstacle([0, 9.5], [7, 9.5], [7, 9.7], [0, 9.7])
    tables["obstacles"].append({"id": "wall", "outline": [[8.3, 9.5], [24, 9.5], [24, 9.7], [8.3, 9.7]]})
    site = first_site(depot(building=tables))
    assert medsort.simulate(site, STREAM[:10], vehicles=3).passed


def test_categories_that_the_stream_lacks_give_way_when_doors_are_few():
    brief = depot(doors=[{"id": "T1", "at": [5, 0]}], rules={"never_follows": {"sharps": ["chemical", "infectious"]}})
    site = first_site(brief, [item for item in STREAM if item.category in ("infectious", "sharps")])
    assert [category.id for category in site.categories] == site.trailers[0].takes == ["infectious", "sharps"]
    assert "needles" in site.categories[1].aliases
    assert site.rules.never_follows == {"sharps": ["infectious"]}


def test_a_door_takes_what_the_stream_sends_to_it():
    named = [replace(item, trailer="T2") if item.category == "chemical" else item for item in STREAM]
    assert first_site(depot(), named).trailers[1].takes == ["pharmaceutical", "chemical"]
    with pytest.raises(InputError, match="chemical and sharps to T2, and they may not share"):
        first_site(depot(), [*named, replace(STREAM[0], category="sharps", trailer="T2")])


def test_the_load_is_that_of_the_rush_and_not_of_the_whole_day():
    quiet = [replace(item, time_s=2000 + 100 * item.time_s) for item in STREAM]
    assert 550 < load_of(depot(), [*STREAM, *quiet], 60, None).per_h < 800
    rush = busiest([*quiet, *(replace(item, time_s=item.time_s + 1e6) for item in STREAM)], 150)
    assert (len(rush), rush[0].time_s) == (150, 0)
    assert rush[-1].time_s < 900
    with pytest.raises(InputError, match="no item needs a vehicle"):
        load_of(depot(), [replace(STREAM[0], category="household")], 60, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"doors": [{"id": "T1", "at": [5, 2]}]}, "door T1 is 2 m from the nearest wall"),
        ({"doors": [{"id": "T1", "at": [5, 0]}] * 2}, "the door 'T1' stands 2 times"),
        ({"doors": [{"id": "T1", "at": [5, 0], "takes": ["sharp"]}]}, "did you mean 'sharps'"),
        ({"share_a_trailer": [["chemicals"]]}, "share_a_trailer names the category 'chemicals'"),
        ({"fleet": {"speed_mps": 1}}, "diameter_m"),
        ({"fleet": {"diameter_m": 1, "profile": "none"}}, "fleet.profile names the profile 'none'"),
        ({"lines": [{"id": "L1", "path": [[1, 1], [1, 1]], "speed_mps": 1}]}, "the loop is 0 m long"),
        (
            {"building": {"outline": [[0, 0], [24_000, 0], [0, 15_000]]}, "doors": [{"id": "T1", "at": [5, 0]}]},
            "Give lengths in metres",
        ),
    ],
)
def test_a_bad_building_file_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        first_site(depot(**changes))
