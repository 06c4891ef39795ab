"""A state is read as loosely as is safe, and what is refused is named."""

import msgspec
import pytest

from controller.vda.reading import read
from controller.vda.reports import Report

STATE = {
    "headerId": 1,
    "orderId": "7",
    "orderUpdateId": 0,
    "lastNodeId": "01",
    "lastNodeSequenceId": 2,
    "nodeStates": [{"sequenceId": 4}],
    "actionStates": [],
    "driving": True,
    "agvPosition": {"x": 1.5, "y": 2},
}


@pytest.mark.parametrize(
    "loose",
    [
        {"lastNodeSequenceId": "02", "headerId": 1.0},
        {"driving": "yes"},
        {"driving": 1},
        {"agvPosition": {"x": " 1.5", "y": "2"}},
        {"safetyState": [], "batteryState": "none"},
        {"agvPosition": {"x": 1.5, "y": 2, "positionInitialized": True, "localized": None}, "mobileRobotPosition": {}},
        {"safetyState": {"eStop": "NONE", "activeEmergencyStop": None, "fieldViolation": "n/a"}},
        {"nodeStates": ["N4"]},
    ],
)
def test_a_loosely_written_state_means_the_same(loose):
    def meaning(report):
        position = report.position
        place = report.last_node, report.last_seq, (position.x, position.y, position.known), report.names_an_old_node
        return report.header_id, place, report.driving, report.emergency_stop, report.battery_pct

    assert meaning(read(STATE | loose, Report)) == meaning(read(STATE, Report))


@pytest.mark.parametrize(
    ("wrong", "named"),
    [
        ({"driving": "perhaps"}, "driving"),
        ({"agvPosition": {"x": "NaN", "y": 0}}, r"agvPosition\.x"),
        ({"loads": [None]}, "loads"),
        ({"safetyState": {"activeEmergencyStop": None}}, "activeEmergencyStop"),
        ({"agvPosition": []}, "agvPosition"),
        ({"batteryState": {"batteryCharge": float("inf")}}, "batteryCharge"),
        ({"lastNodeSequenceId": 1.5}, "lastNodeSequenceId"),
    ],
)
def test_what_cannot_be_read_is_named(wrong, named):
    with pytest.raises(msgspec.ValidationError, match=named):
        read(STATE | wrong, Report)
