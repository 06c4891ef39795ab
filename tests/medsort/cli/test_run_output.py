"""What the summary of a run says, in the terminal and in the report."""

import json
import signal
from dataclasses import replace

from medsort.cli.run_output import show_result
from medsort.report.tables import audit
from medsort.runners.signals import Interrupted
from tests.controller.rig import Plant, items


def test_bags_that_ctrl_c_leaves_in_the_plant_are_under_way_and_not_lost(capsys):
    plant = Plant("paper", items("sharps", "sharps", "sharps"), vehicles=1)
    plant.run_until(lambda: len(plant.state.items) == 3)
    stuck = plant.result()
    stopped = replace(stuck, interrupted=Interrupted(signal.SIGINT))
    show_result(stopped, plant.site, None, False, {})
    for text in (capsys.readouterr().out, audit(stopped)):
        assert "3 under way" in text and "lost" not in text
    assert "3 lost" in audit(stuck)


def test_a_run_with_a_flat_battery_says_so_in_its_summary(capsys):
    plant = Plant("hall", items("sharps", "sharps"), vehicles=2)
    plant.run_until(lambda: any(vehicle.item for vehicle in plant.state.vehicles.values()))
    plant.set_battery(next(name for name, vehicle in plant.state.vehicles.items() if vehicle.item), 0.001)
    result = plant.run()
    show_result(result, plant.site, None, False, {})
    said = capsys.readouterr()
    assert "1 ran flat" in said.out and "battery ran flat" in said.err and "flat battery ×1" in audit(result)
    show_result(result, plant.site, None, True, {})
    assert json.loads(capsys.readouterr().out)["flat_batteries"] == 1
