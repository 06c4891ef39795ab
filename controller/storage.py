"""Storage time. It began before the scan, by `age_h`, and runs until the item's load has left the site."""

from controller.alarms import Alarms
from controller.context import Context
from controller.state import Due, Item, TrailerState
from plant.machine import Seconds

URGENT_SHARE = 0.1  # of the storage time
MOST_LANE_ALARMS = 20
LANE_WATCH_S = 10.0


class Storage:
    """Gives each item its deadline, and raises alarms for those that pass it."""

    def __init__(self, context: Context, alarms: Alarms) -> None:
        self._context, self._alarms, self._state = context, alarms, context.state
        site = context.site
        self._limits_s = {category.id: site.storage_limit_h(category.id) * 3600 for category in site.categories}
        self._shortest_s = min(self._limits_s.values())

    def set_deadline(self, item: Item) -> None:
        item.deadline_s = item.first_scanned_s - item.age_h * 3600 + self._limit_s(item)

    def is_urgent(self, item: Item) -> bool:
        """It goes first."""
        return self._urgent_s(item) <= self._context.now

    def on_loaded(self, trailer: TrailerState, item: Item) -> None:
        trailer.due = due = trailer.due or Due(item.true_id, item.scanned_s, item.deadline_s, self._urgent_s(item))
        due.deadline_s, due.item = min((due.deadline_s, due.item), (item.deadline_s, item.true_id))
        due.urgent_s = min(due.urgent_s, self._urgent_s(item))

    def watch(self) -> None:
        now, state = self._context.now, self._state
        for item in state.items.values():
            if item.deadline_s <= now:
                self._alarms.sound("item_overdue", item.id, f"Item {item.id} is past the storage limit.")
        for trailer in state.trailers.values():
            if trailer.due and trailer.due.urgent_s <= now:
                self._sound_for_load(trailer.id, trailer.due)
        if state.manual_lane and now >= state.lane_watched_s + LANE_WATCH_S:
            state.lane_watched_s = now
            overdue = [bag for bag in state.manual_lane.values() if bag.item.deadline_s <= now]
            room = MOST_LANE_ALARMS - sum(alarm.kind == "manual_overdue" for alarm in state.alarms.values())
            for bag in [bag for bag in overdue if f"manual_overdue:{bag.key}" not in state.alarms][: max(0, room)]:
                text = f"Item {bag.item.true_id} is in the manual lane, and past the storage limit."
                self._alarms.sound("manual_overdue", bag.key, text)

    def _sound_for_load(self, bay: str, due: Due) -> None:
        if due.deadline_s > self._context.now:
            self._alarms.sound("trailer_due", bay, f"The load at {bay} is close to the storage limit.")
            return
        self._alarms.clear("trailer_due", bay)
        self._alarms.sound("trailer_overdue", bay, f"The load at {bay} holds item {due.item}, past the storage limit.")

    def _limit_s(self, item: Item) -> float:
        return self._limits_s.get(item.category, self._shortest_s)

    def _urgent_s(self, item: Item) -> Seconds:
        return item.deadline_s - URGENT_SHARE * self._limit_s(item)
