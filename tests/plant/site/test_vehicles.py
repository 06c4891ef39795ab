import math
import random

import pytest
from pydantic import ValidationError

from plant.link.access import login_of, rights
from plant.machine import Publish
from plant.site import Site
from tests.controller.rig import built_in

CORNERS = [(0, 0), (30, 0), (30, 20), (0, 20), (12, 7)]


def hall(*, vehicles=(), **profile):
    tables = built_in("hall").model_dump()
    tables["fleet"]["vehicles"] = list(vehicles)
    return Site.model_validate(tables | {"profiles": {"own": profile}})


def points(seen_as, corners=CORNERS):
    return [{"site": corner, "vehicle": seen_as(*corner)} for corner in corners]


@pytest.mark.parametrize("seed", range(5))
def test_a_frame_is_found_from_its_points(seed):
    draw = random.Random(seed).uniform
    turn, scale, east, north = draw(-3, 3), draw(0.98, 1.02), draw(-500, 500), draw(-500, 500)

    def seen_as(x, y):
        cos, sin = scale * math.cos(turn), scale * math.sin(turn)
        return east + cos * x - sin * y, north + sin * x + cos * y

    frame = hall(map_points=points(seen_as)).profiles["own"].frame
    assert frame.residual_m < 1e-9
    assert frame.to_vehicle(3, -40, 0.1) == pytest.approx((*seen_as(3, -40), 0.1 + turn))
    assert frame.to_site(*seen_as(3, -40), 0.1 + turn) == pytest.approx((3, -40, 0.1))


@pytest.mark.parametrize(
    ("profile", "said"),
    [
        ({"map_points": points(lambda x, y: (y, x))}, "mirror image"),
        ({"map_points": points(lambda x, y: (x * 1000, y * 1000))}, "would be 0.001 m on the site's"),
        ({"map_points": points(lambda x, y: (x + (x == 12), y))}, r"point 5, at \[12, 7\] on the site, misses"),
        ({"map_points": points(lambda x, y: (1, 1))}, "misses the best fit"),
        ({"map_points": points(lambda x, y: (x, y), [(0, 0), (5, 5), (9, 9.01)])}, "lie on one line"),
        ({"map_points": points(lambda x, y: (x, y), CORNERS[:2])}, "three points or more"),
        ({"map_id": {"hal": "m1"}}, "did you mean 'hall'"),
        ({"always_sends": ["theta"], "leaves_out": ["theta"]}, "theta is in both"),
    ],
)
def test_a_profile_that_cannot_work_is_refused(profile, said):
    with pytest.raises(ValidationError, match=said):
        hall(**profile)


@pytest.mark.parametrize(("given", "own"), [(None, "hall"), ("m1", "m1"), ({"hall": "m1"}, "m1")])
def test_a_profile_names_the_map(given, own):
    site = hall(map_id=given)
    assert site.map_ids(site.profiles["own"]) == {"hall": own}
    assert site.profiles["own"].frame is None


def test_headings_reach_the_graph():
    tables = built_in("hall").model_dump()
    tables["layout"]["nodes"][0]["heading_deg"] = -90
    assert [node.heading_deg for node in Site.model_validate(tables).graph.nodes[:2]] == [-90, None]


def test_vehicles_that_share_a_serial_get_names_and_logins_of_their_own():
    listed = [{"serial": "0:1", "manufacturer": "a"}, {"serial": "0:1"}, {"serial": "x", "name": "AGV04"}]
    site = hall(vehicles=listed)
    assert [vehicle.name for vehicle in site.vehicles(4)] == ["a.0:1", "medsort.0:1", "AGV04", "AGV05"]
    assert site.vehicles(1)[0].name == "a.0:1"
    assert Site.model_validate_json(site.model_dump_json()).vehicles(4) == site.vehicles(4)
    will = Publish("uagv/v2/a/0:1/connection", {})
    assert login_of(will, [], "agv-a.0:1") == "vehicle-a.0~1"
    assert will.topic in rights(site)["vehicle-a.0~1"].writes
    assert will.topic not in rights(site)["vehicle-medsort.0~1"].writes


@pytest.mark.parametrize(
    ("listed", "said"),
    [
        ([{"serial": "1", "name": "a"}, {"serial": "1", "manufacturer": "medsort"}], "'1' stands 2 times under"),
        ([{"serial": "1"}, {"serial": "2", "name": "1"}], "the vehicle name '1' stands 2 times"),
        ([{"serial": "a/b"}], "goes into MQTT topics"),
    ],
)
def test_vehicles_that_cannot_be_told_apart_are_refused(listed, said):
    with pytest.raises(ValidationError, match=said):
        hall(vehicles=listed)
