"""The custody table: every change of hands that it allows leaves tidy books, and every other is refused."""

import pytest

from plant.custody import Custody
from tests.controller.rig import Plant, items

# Written out, so that a change of the table needs a change here.
ALLOWED = {"belt": "chute manual delivered", "chute": "vehicle manual delivered", "vehicle": "manual delivered"}


@pytest.mark.parametrize("step", ["chute", "vehicle", "manual", "delivered"])
@pytest.mark.parametrize("stage", ALLOWED)
def test_a_change_of_hands_leaves_nothing_behind_or_is_refused_whole(stage, step):
    plant = Plant("paper", items("sharps", weight_kg=2.5), vehicles=1)
    reached = {"belt": lambda: plant.state.items, "chute": lambda: plant.vehicle().loading}
    plant.run_until(reached.get(stage, lambda: plant.vehicle().item))
    parts, state, item = plant.controller.parts, plant.state, plant.state.items["I0"]
    trailer = state.trailers[parts.trailers.allowed(item)[0]]
    parts.arms.forget(state.stations[item.station or "S1"])
    trailer.load, parts.context.commands = 7, []
    parts.items.strand(item, "a test says so")
    parts.alarms.sound("item_overdue", "I0", "It is overdue.")
    move = {
        "chute": lambda: parts.items.to_chute(item, "S1"),
        "vehicle": lambda: parts.items.to_vehicle(item, "AGV01", 0.0),
        "manual": lambda: parts.items.to_manual(item, by="night shift"),
        "delivered": lambda: parts.items.to_trailer(item, trailer.id, by="night shift"),
    }[step]
    if step not in ALLOWED[stage].split():
        before = plant.controller.snapshot()
        with pytest.raises(ValueError, match="cannot go"):
            move()
        assert plant.controller.snapshot() == before and not parts.context.commands
        return
    move()
    row = [command for command in parts.context.commands if isinstance(command, Custody)][-1]
    has_left = step in ("manual", "delivered")
    assert (row.step, row.by, "I0" in state.items) == (step, "night shift" if has_left else None, not has_left)
    assert [s.id for s in state.stations.values() if s.chute or s.promised] == ["S1"] * (step == "chute")
    assert not any(other.coming for other in state.trailers.values())
    assert plant.vehicle().item == ("I0" if step == "vehicle" else None)
    assert list(state.alarms) == ["item_overdue:I0"] * (not has_left)
    if step == "delivered":
        assert (row.trailer, row.load, trailer.items, trailer.weight_kg) == (trailer.id, 7, 1, 2.5)
