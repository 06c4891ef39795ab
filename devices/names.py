"""What the emulated machines are called, and the timers by which one acts physically on another."""

CLEAR_TIMER = "clear"  # for an arm: a person has cleared its jam
LOAD_TIMER = "load"  # for an AGV: an item was put on it, or taken off
REPAIR_TIMER = "repair"  # for an AGV: a person mends it where it stands
LIFT_TIMER = "lift"  # for an AGV: a person takes it off the floor
TO_NODE_TIMER = "to_node"  # for an AGV: a person puts it on a free node nearby
TO_BERTH_TIMER = "to_berth"  # for an AGV: a person puts it on a free parking place
SET_DOWN_TIMER = "set_down:"  # for an AGV, followed by a node's id: a person puts it there


def machine_name(kind: str, device: str) -> str:
    """`kind` is `scanner`, `diverter`, `arm`, `panel` or `agv`."""
    return f"{kind}-{device}"
