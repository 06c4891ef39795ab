"""Sound vehicles that block each other get going by themselves."""

import pytest

from controller.fleet.gridlock import MOST_MOVES, Gridlock
from plant.site import Site
from plant.site.check import problems
from tests.controller.rig import Plant, items
from tests.floors import CATEGORIES

# One loop, whose way back nearly touches its way out at x = 5 and x = 15. The berths lie at its ends.
LOOP = [(0, 0), (20, 0), (20, 3), (17, 3), (15, 0.6), (13, 3), (7, 3), (5, 0.6), (3, 3), (0, 3), (0, 0)]
PLACES = {"D": (10, 3), "B": (10, 0), "P1": (-2, 0), "P2": (22, 0), "P3": (-2, 3)}
SPURS = [[(0, 0), (-2, 0)], [(20, 0), (22, 0)], [(0, 3), (-2, 3)]]
SITE = Site.model_validate(
    {
        "name": "pinched",
        "lines": [
            {
                "id": "L1",
                "path": [(0, 4.5), (20, 4.5), (20, 5.5), (0, 5.5)],
                "speed_mps": 1.0,
                "manual_at_m": 19,
                "stations": [{"id": "S1", "at_m": 10, "dock": "D"}],
            }
        ],
        "trailers": [{"id": "T1", "node": "B", "takes": CATEGORIES}],
        "fleet": {"count": 3, "diameter_m": 0.8},
        "layout": {
            "node_spacing_m": 1.0,
            "parking": ["P1", "P2", "P3"],
            "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in PLACES.items()],
            "lanes": [{"path": LOOP}, *({"path": spur, "two_way": True} for spur in SPURS)],
        },
    }
)


def locked_plant():
    """Each of two vehicles starts where it blocks the other's lane. The third is out of service in its berth."""
    assert not problems(SITE)
    plant = Plant(SITE, items("sharps", "sharps"), vehicles=3)
    for name, spot in (("AGV01", (5, 0)), ("AGV02", (15, 0.6))):
        (node,) = [node for node in SITE.graph.nodes if (node.x, node.y) == spot]
        agv = plant.emulation.agvs[name]
        agv.chassis.drive.set_down(0.0, node)
        agv.mission.last_node_id = node.id
    plant.run_until(1)
    plant.do("vehicle_out", "AGV03")
    return plant


def test_two_vehicles_that_block_each_other_get_going():
    plant = locked_plant()
    assert [record.outcome for record in plant.finish().values()] == ["delivered"] * 2
    assert plant.now < 200


def test_they_would_not_by_their_routes_alone(monkeypatch):
    monkeypatch.setattr(Gridlock, "tick", lambda _: None)
    plant = locked_plant()
    with pytest.raises(TimeoutError):
        plant.run_until(lambda: plant.finished, within_s=200)
    assert {"AGV01", "AGV02"} <= plant.state.stopped.keys()
    assert {*plant.alarms_raised("vehicle_blocking")} in ({"AGV01"}, {"AGV02"}, {"AGV01", "AGV02"})


def test_moves_that_open_no_way_come_to_an_end(monkeypatch):
    monkeypatch.setattr(Gridlock, "_move", lambda *_: True)
    plant = locked_plant()
    plant.run_until(300)
    assert plant.state.gridlock_moves == MOST_MOVES
