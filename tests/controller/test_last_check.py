"""The last check before an order goes out: it keeps off footprints that no route was planned round."""

from planner.routing import NO_EDGE, NOBODY
from plant.site.nearness import Spot
from tests.controller.rig import Plant, items
from tests.controller.test_footprints import nearest_approach_m, on_its_way, planned_node


def swerve(plant, name, x, y):
    """A vehicle that only swerves closes no edge to the planner, so nothing but the release keeps others off it."""
    plant.controller.parts.footprints.mark(name, Spot(x, y, plant.site.layout.map_id), standing=False)


def test_nothing_is_released_into_the_footprint_of_one_that_swerves():
    plant, vehicle = on_its_way()
    node = planned_node(plant, vehicle, 3)
    swerve(plant, "other/X", node.x, node.y)
    assert nearest_approach_m(plant, vehicle.name, (node.x, node.y), 15) >= plant.site.fleet.diameter_m
    assert set(plant.controller.parts.traffic.held(vehicle)[1]).isdisjoint(plant.state.footprints["other/X"].edges)
    plant.controller.parts.footprints.clear("other/X")
    plant.finish()


def test_a_vehicles_own_footprint_does_not_hold_it_back():
    plant, vehicle = on_its_way()
    node = planned_node(plant, vehicle, 3)
    plant.controller.parts.footprints.on_position = lambda *_, **__: None  # or its next report would clear it
    swerve(plant, vehicle.name, node.x, node.y)
    assert nearest_approach_m(plant, vehicle.name, (node.x, node.y), 15) < 0.5


def test_what_turns_up_on_the_very_edge_that_is_being_driven_stops_the_vehicle():
    plant, vehicle = on_its_way()
    traffic = plant.controller.parts.traffic
    node = planned_node(plant, vehicle, 3)
    swerve(plant, "other/X", node.x, node.y)
    plant.run_until(lambda: traffic.base(vehicle) == 1, step_s=0.02)
    end = planned_node(plant, vehicle, 0)
    swerve(plant, "other/Y", end.x, end.y)
    assert "in the way of AGV01" in plant.state.alarms["vehicle_obstructing:other/Y"].text


def test_a_vehicle_is_not_given_a_node_that_another_holds():
    plant, vehicle = on_its_way(vehicles=2)
    other = next(other for other in plant.state.vehicles.values() if other is not vehicle)
    traffic, footprints = plant.controller.parts.traffic, plant.controller.parts.footprints
    assert not any(footprints.has_room(other, node, NO_EDGE, None) for node in traffic.held(vehicle)[0])
    assert footprints.has_room(other, traffic.node(other, 0), NO_EDGE, None)


def test_one_that_is_held_back_gets_its_turn_as_soon_as_the_way_is_free():
    plant = Plant("hall", items(*["sharps"] * 12), vehicles=8)
    parts = plant.controller.parts
    plant.run_until(lambda: any(vehicle.blocked_by != NOBODY for vehicle in parts.context.vehicles), within_s=120)
    waiting = next(vehicle for vehicle in parts.context.vehicles if vehicle.blocked_by != NOBODY)
    parts.traffic.lift(parts.context.vehicles[waiting.blocked_by])
    assert waiting.name in [vehicle.name for vehicle in iter(parts.context.agenda.take_vehicle, None)]
