"""What the controller says that an action will do, held against what it then does."""

import pytest

from controller.web.consequences import consequences
from controller.web.view import state_view
from tests.controller.web.rig import VIEWER, VirtualPlant, arrivals, bearer, serving

INTO_S5 = "x28800y20400-D5"


@pytest.fixture
def plant():
    return VirtualPlant("hall").run_for(40)


def told(plant, action, target):
    answer = consequences(plant.controller.parts, action, target)
    return " ".join(answer.warnings), answer.instead


def loaded_vehicle(plant):
    vehicles = plant.controller.state.vehicles.values()
    while not (loaded := [v for v in vehicles if v.item and v.job and v.job.kind == "deliver" and not v.action]):
        plant.run_for(0.5)
    return loaded[0]


async def test_closing_a_lane_names_what_it_then_cuts_off_and_asking_changes_nothing(plant):
    before = plant.controller.snapshot()
    async with serving(plant) as client:
        client.headers.update(bearer(VIEWER))

        async def ask(action, target):
            return await client.get("/api/consequences", params={"action": action, "target": target})

        answer = (await ask("close_lane", INTO_S5)).json()
        for action, target in [("vehicle_out", "AGV01"), ("swap_trailer", "T1"), ("station_out", "S1")]:
            assert (await ask(action, target)).status_code == 200
            assert (await ask(action, "nothing")).status_code == 404
        assert (await ask("pause_fleet", "")).json()["warnings"] == []
        assert (await ask("explode", "S1")).status_code == 422
        assert (await client.get("/api/lanes")).json()["lanes"][INTO_S5] == "the lane north into the dock of S5"
    assert plant.controller.snapshot() == before
    assert answer["warnings"][0] == "It cuts off station S5."
    plant.do("close_lane", INTO_S5)
    assert answer["cut_off"] == plant.controller.parts.reach.cut_off()._asdict()


def test_a_swap_warns_of_bags_on_their_way_and_offers_to_close_first(plant):
    vehicle = loaded_vehicle(plant)
    words, instead = told(plant, "swap_trailer", vehicle.job.trailer)
    assert f"{vehicle.item} on {vehicle.name}" in words and instead == "close_trailer"
    plant.do("close_trailer", trailer := vehicle.job.trailer)
    assert told(plant.run_for(15), "swap_trailer", trailer) == ("", None)


def test_closing_the_last_trailer_of_a_category_is_warned_of(plant):
    *others, last = [trailer.id for trailer in plant.controller.site.trailers if "sharps" in trailer.takes]
    assert "No other trailer" not in told(plant, "close_trailer", last)[0]
    for trailer in others:
        plant.do("close_trailer", trailer)
    assert "No other trailer is open for sharps" in told(plant, "close_trailer", last)[0]


def test_a_busy_vehicle_is_offered_to_finish_first_and_a_parked_one_is_not(plant):
    vehicle = loaded_vehicle(plant)
    words, instead = told(plant, "vehicle_out", vehicle.name)
    assert f"{vehicle.item}, which will be stranded" in words and instead == "vehicle_finish"
    assert told(VirtualPlant("hall", arrivals(1)).run_for(120), "vehicle_out", "AGV05") == ("", None)


def test_nothing_is_called_stuck_in_a_plant_that_is_only_busy():
    plant = VirtualPlant("hall", vehicles=10)
    for _ in range(60):
        view = state_view(plant.run_for(2).watched)
        assert not [thing for kind in ("items", "stations", "vehicles") for thing in view[kind] if thing["stuck"]]
    assert view["totals"]["delivered"] >= 15
