"""The manual lane. A bag stays on its list, with the storage clock running, until an operator records it onward."""

from dataclasses import replace
from itertools import count

from controller.alarms import Alarms
from controller.context import Context, Refused
from controller.reception import LABEL_SAYS, LATE_NOTICE, SCANNER_SAYS, Reception, facts_of
from controller.state import Item, LaneBag
from controller.storage import Storage
from controller.trailers import Trailers
from plant.custody import BELT, Custody, Facts, Step
from plant.files.wording import quoted, suggestion
from plant.operations import Operation
from plant.scanner_text import id_in

MOST_BAGS = 2000  # every snapshot holds them
RETURN_MIN = 30  # for a bag to get from the lane to a scanner: far less than a bin takes for its next trip

UNSEEN = f"it was put on the belt again, but no scanner saw it within {RETURN_MIN} minutes"
MAYBE_BACK = "it may be the earlier bag of this id, which was put on the belt again and not seen"
# No id and no notice settles these, but only a category that the operator names.
_LASTING = (SCANNER_SAYS, LABEL_SAYS, UNSEEN, MAYBE_BACK)


class ManualLane:
    """Keeps the list of bags in the manual lane, and records what operators do with them."""

    def __init__(
        self, context: Context, alarms: Alarms, reception: Reception, storage: Storage, trailers: Trailers
    ) -> None:
        self._context, self._alarms, self._bags = context, alarms, context.state.manual_lane
        self._reception, self._storage, self._trailers = reception, storage, trailers

    def enter(self, item: Item, why: str) -> LaneBag:
        """A bin's id may be here from an earlier trip."""
        keys = (item.id if number == 1 else f"{item.id}~{number}" for number in count(1))
        key = next(key for key in keys if key not in self._bags)
        if not (item.consignment or item.known_as):
            item.keep_as_own()
        self._bags[key] = bag = LaneBag(key, item, self._context.now, why)
        if len(self._bags) > MOST_BAGS:
            self.remove(next(iter(self._bags.values())))
            text = f"Over {MOST_BAGS:,} bags wait in the manual lane. The oldest can no longer be recorded onward."
            self._alarms.sound("manual_lane_full", "lane", text)
        return bag

    def remove(self, bag: LaneBag) -> None:
        del self._bags[bag.key]
        self._alarms.clear("manual_overdue", bag.key)
        self._alarms.clear("manual_unseen", bag.key)
        if len(self._bags) < MOST_BAGS:
            self._alarms.clear("manual_lane_full", "lane")

    def watch(self) -> None:
        """A bag that does not reach a scanner is no longer awaited there, and is in the lane again by the books."""
        for bag in self._bags.values():
            if bag.returning and self._context.now >= bag.returned_s + RETURN_MIN * 60:
                bag.returning, bag.item.doubt = False, UNSEEN
                self._record(bag.item, "identified", None, facts_of(bag.item), note=UNSEEN)
                self._alarms.sound("manual_unseen", bag.key, f"Item {bag.item.true_id} is missing: {UNSEEN}.")

    def doubt_about(self, item: Item) -> str:
        """A scan of a missing bag's id is that bag at last, or the bin's next trip."""
        is_missing = any(bag.item.doubt == UNSEEN and bag.item.true_id == item.id for bag in self._bags.values())
        return MAYBE_BACK if is_missing else ""

    def find(self, name: str) -> LaneBag:
        """By its key, or by the true id that it was given."""
        bag = self._bags.get(name) or next((b for b in reversed(self._bags.values()) if b.item.true_id == name), None)
        if bag is None:
            raise Refused(f"There is no item {name!r} in the manual lane.")
        return bag

    def recognise(self, item: Item, text: str) -> Facts:
        """A device at the lane has read the label that the scanner could not. A person still has to confirm it."""
        facts = self._name(item, text)
        item.keep_as_own()
        if not self._returning(item.true_id):
            self._reception.apply_notice(item, text)
        self._storage.set_deadline(item)
        return facts | facts_of(item)

    def merge(self, bag: LaneBag, true_id: str, by: str | None = None) -> LaneBag | None:
        """If a bag of this id was put on the belt again and has not been seen since, this is it. Returns that one."""
        earlier, item = self._returning(true_id), bag.item
        if earlier is None or earlier is bag or not (item.unreadable or item.doubt == MAYBE_BACK):
            return None
        if item.consignment:
            self._context.notices.release((item.consignment, item.claimed_as))
        how = "unreadable" if item.unreadable else "late"
        self._record(item, "merged", by, {"reason": f"it is {true_id}, which was put on the belt again"})
        self._record(earlier.item, "identified", by, {"reason": f"it came back {how}, as {item.id}"})
        self.remove(bag)
        self.remove(earlier)
        self._bags[bag.key] = merged = LaneBag(bag.key, earlier.item, bag.since_s, bag.why)
        return merged

    def identify(self, bag: LaneBag, operation: Operation) -> None:
        """What the operator leaves open is taken from the label, then from the notice, then from the books."""
        context, known = self._context, bag.item
        category = self._reception.category_named(operation.category.strip())
        if category and category not in context.category_index:
            raise Refused(
                f"{quoted(category)} is no category of the site. {suggestion(category, context.category_index)}"
            )
        if operation.item_id and not id_in(operation.item_id):
            raise Refused(f"{quoted(operation.item_id)} cannot be an id. Give 1 to 200 characters.")
        if (label := self._reception.read(operation.item_id)) and label.damage:
            raise Refused(f"{quoted(operation.item_id)} cannot be right: {label.damage}. Check what you typed.")
        item = replace(known, category=category, source=operation.source.strip() or None, doubt="")
        is_same = not operation.item_id or known.true_id == (label.item_id if label else id_in(operation.item_id))
        if not is_same:
            item.age_h = known.own_age_h
        if operation.weight_kg is not None:
            item.weight_kg = item.own_weight_kg = operation.weight_kg
        elif not (is_same and known.weight_kg):
            item.weight_kg = known.own_weight_kg
        facts = self._name(item, operation.item_id) if operation.item_id else {}
        if not is_same and item.true_id in context.state.items:
            raise Refused(f"An item {item.true_id} is under way. Check the id, or give this bag a new one.")
        if merged := self.merge(bag, item.true_id, operation.by):
            return self.identify(merged, operation)
        stands = known.doubt.startswith(LATE_NOTICE) or (known.category and not known.unreadable)
        if known.doubt.startswith(_LASTING) or (is_same and stands):
            item.doubt = known.doubt  # only a category that the operator names settles it
        if is_same or not known.consignment:  # else these came from another bag's notice
            item.category, item.source = item.category or known.category, item.source or known.source
        if not is_same or item.category != known.category:
            item.named_trailer = None
        self._reception.apply_notice(item, id_in(operation.item_id))
        item.doubt = "" if category else item.doubt
        self._storage.set_deadline(item)
        self._alarms.clear("manual_overdue", bag.key)
        if item.doubt != UNSEEN:
            self._alarms.clear("manual_unseen", bag.key)
        bag.item, bag.returning = item, False
        # The ledger keeps the last value that it was given, so a wrong one has to be overwritten.
        if item.weight_kg is None and known.weight_kg is not None:
            item.weight_kg = 0.0
        if known.age_h and not item.age_h:
            facts["age_h"] = 0.0
        if known.consignment and not item.consignment:
            facts["consignment"] = ""
        self._record(item, "identified", operation.by, facts | facts_of(item) | _reason(operation))

    def trailers_for(self, bag: LaneBag) -> list[str]:
        return [] if bag.item.doubt else self._trailers.allowed(bag.item)

    def to_trailer(self, bag: LaneBag, operation: Operation) -> None:
        item, bay = self._sorted(bag), operation.place
        if bay not in (allowed := self.trailers_for(bag)):
            others = f"Choose from {', '.join(allowed)}." if allowed else "None may: record another destination."
            raise Refused(f"{bay!r} is no trailer that may take item {item.true_id}. {others}")
        if not self._trailers.has_room(item, bay):
            raise Refused(f"Trailer {bay} is closed or has no room for it. Choose another, or wait for the swap.")
        trailer = self._context.state.trailers[bay]
        trailer.items, trailer.weight_kg = trailer.items + 1, trailer.weight_kg + (item.weight_kg or 0.0)
        self._storage.on_loaded(trailer, item)
        self._record(item, "onward", operation.by, _reason(operation), bay, trailer.load)
        self.remove(bag)

    def to_belt(self, bag: LaneBag, operation: Operation) -> None:
        """It stays on the lane's list until a scanner has seen it."""
        if bag.item.unreadable and not bag.item.known_as:
            raise Refused(f"No scanner would know {bag.key} again. Label it, and identify it by that label first.")
        self._record(self._sorted(bag), "onward", operation.by, _reason(operation) | {"destination": BELT})
        self.await_scan(bag)

    def await_scan(self, bag: LaneBag) -> None:
        bag.returning, bag.returned_s = True, self._context.now
        for line in self._context.state.lines.values():
            if line.last_scan == bag.item.true_id:
                line.last_scan = ""  # or its next scan could pass for a second reading of the last

    def to_other(self, bag: LaneBag, operation: Operation) -> None:
        if not ((destination := operation.destination.strip()) and operation.reason.strip()):
            raise Refused("Name the destination, and give the reason.")
        if destination in (BELT, *self._context.state.trailers):
            raise Refused(f"{operation.destination!r} is part of the plant. Record it as going there instead.")
        self._record(bag.item, "onward", operation.by, _reason(operation) | {"destination": destination})
        self.remove(bag)

    def take_back(self, item: Item) -> Facts | None:
        """If this scan is of a bag that was put on the belt again, give the item what is known of that one."""
        if (bag := self._returning(item.id)) is None:
            return None
        known = bag.item
        item.category, item.source, item.named_trailer = known.category, known.source, known.named_trailer
        item.consignment, item.claimed_as, item.age_h = known.consignment, known.claimed_as, known.age_h
        item.weight_kg = known.weight_kg if item.weight_kg is None else item.weight_kg
        item.own_weight_kg = known.own_weight_kg if item.own_weight_kg is None else item.own_weight_kg
        item.own_age_h = known.own_age_h
        item.earlier_s, item.doubt = item.scanned_s - known.first_scanned_s, ""
        self.remove(bag)
        return {"continues": known.id, "of_scan_s": known.booked_s}

    def _returning(self, true_id: str) -> LaneBag | None:
        return next((bag for bag in self._bags.values() if bag.returning and bag.item.true_id == true_id), None)

    def _sorted(self, bag: LaneBag) -> Item:
        item = bag.item
        if item.doubt or item.category not in self._context.category_index:
            raise Refused(f"Identify item {item.true_id} first, since {item.doubt or 'its category is unknown'}.")
        return item

    def _name(self, item: Item, text: str) -> Facts:
        label = self._reception.read(text)
        item.known_as = label.item_id if label else id_in(text)
        return self._reception.apply_label(item, label, text) if label else {}

    def _record(
        self,
        item: Item,
        step: Step,
        by: str | None,
        facts: Facts,
        bay: str | None = None,
        load: int | None = None,
        note: str | None = None,
    ) -> None:
        facts = facts | {"of_scan_s": item.booked_s}
        what = item.category, item.line, item.source, item.weight_kg, item.station, item.vehicle
        self._context.commands.append(Custody(item.id, step, *what, bay, load, by, item.known_as, note, facts))


def _reason(operation: Operation) -> Facts:
    return {"reason": reason} if (reason := operation.reason.strip()) else {}
