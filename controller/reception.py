"""What a bag is: by its scanner, its label and its advance notice. Where they leave a doubt, a person decides."""

import datetime
import zoneinfo

from controller.context import Context
from controller.state import Item
from plant.custody import Facts
from plant.files.wording import folded, quoted
from plant.labels import read_label
from plant.messages import OLDEST_H
from plant.notice import Notice
from plant.scanner_text import Label

UNREADABLE = "its label is unreadable"
SSCC_DIGITS = 18
# How the doubts begin in which two accounts of the bag disagree.
SCANNER_SAYS, LABEL_SAYS, LATE_NOTICE = "its scanner says", "its label says", "a late notice in"

_UNIX_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


class Reception:
    """Fills in an item from its label and its advance notice."""

    def __init__(self, context: Context) -> None:
        self._context, self._rules = context, context.site.notices
        names = [(folded(name), c.id) for c in context.site.categories for name in (c.id, *c.aliases)]
        self._category_named = dict(names)
        for name, category in names:
            if not name or self._category_named.get(name) != category:
                self._category_named.pop(name, None)  # a name of two categories names neither
        # Never the computer's zone, since a rerun on another computer must decide the same.
        self._zone = zoneinfo.ZoneInfo(context.site.time_zone or "UTC")

    def category_named(self, text: str) -> str:
        """The text itself if it names none."""
        return text if text in self._context.category_index else self._category_named.get(folded(text), text)

    def read(self, text: str) -> Label | None:
        return read_label(self._context.site.label_rules, text)

    def apply_label(self, item: Item, label: Label, text: str) -> Facts:
        """Fill in what the scanner has left open."""
        facts: Facts = {"label": text}
        if label.damage:
            item.doubt = f"its label is damaged: {label.damage}"
            return facts
        category = self.category_named(label.category)
        if item.category and category and category != item.category:
            item.doubt = f"{SCANNER_SAYS} {quoted(item.category)}, but its label {quoted(category)}"
        item.category, item.source = item.category or category, item.source or label.source
        item.weight_kg = label.weight_kg if item.weight_kg is None else item.weight_kg
        if label.date:
            facts["labelled_at"] = label.date.isoformat()
            item.age_h = max(item.age_h, self._age_h(item, label.date))
        return facts

    def apply_notice(self, item: Item, text: str = "") -> None:
        """Find its notice, by its id or the whole `text` of its label."""
        context, claim = self._context, (item.consignment, item.claimed_as) if item.consignment else None
        answer = context.notices.awaited(context.now, self._spellings(item.true_id, text), claim, item.first_scanned_s)
        if answer:
            context.commands.append(answer)
        if claim:
            context.notices.release(claim)
            item.consignment, item.claimed_as = None, ""
        if answer and answer.notices:
            self._take(item, answer.notices)
        for late in answer.late if answer else ():
            if not item.category or self._contradiction(item, late):
                item.doubt = item.doubt or f"{LATE_NOTICE} {quoted(late.consignment)} may be for this trip or the last"
        if not item.consignment and (self._rules.required or (answer and not item.category)):
            item.doubt = item.doubt or "no notice announces it"
        context.notices.note_trip(item.id, item.first_scanned_s, item.true_id, item.consignment)

    def _take(self, item: Item, found: list[Notice]) -> None:
        context = self._context
        agreeing = [notice for notice in found if not self._contradiction(item, notice)]
        notice = (agreeing or found)[0]
        context.notices.tick_off(notice, item.true_id, context.now)
        item.consignment, item.claimed_as = notice.consignment, item.true_id
        ambiguity = self._ambiguity(item, agreeing)
        item.doubt = item.doubt or self._contradiction(item, notice) or ambiguity
        if not ambiguity:
            item.category = item.category or self.category_named(notice.category)
        item.source, item.age_h = item.source or notice.source, max(item.age_h, min(notice.age_h, OLDEST_H))
        item.weight_kg = notice.weight_kg if item.weight_kg is None else item.weight_kg
        if agreeing:
            item.named_trailer = item.named_trailer or notice.trailer

    def _spellings(self, item_id: str, text: str) -> list[str]:
        """A sender may write an SSCC with its identifier, as it is printed below the bars."""
        is_sscc = len(item_id) == SSCC_DIGITS and any(rule.gs1 for rule in self._context.site.label_rules)
        printed = [f"00{item_id}", f"(00){item_id}", f"(00) {item_id}"] if is_sscc else []
        return list(dict.fromkeys([item_id, text or item_id, *printed]))

    def _contradiction(self, item: Item, notice: Notice) -> str:
        pairs = [(item.category, self.category_named(notice.category))]
        if self._rules.match_source and folded(item.source or "") != folded(notice.source or ""):
            pairs.append((item.source or "", notice.source or ""))
        pairs.append((item.named_trailer or "", notice.trailer or ""))
        for ours, theirs in pairs:
            if ours and theirs and ours != theirs:
                return f"{LABEL_SAYS} {quoted(ours)}, but its notice in {quoted(notice.consignment)} {quoted(theirs)}"
        return ""

    def _ambiguity(self, item: Item, notices: list[Notice]) -> str:
        other = next((notice for notice in notices if notice.category != notices[0].category), None)
        if item.category or other is None:
            return ""
        return f"its notices in {quoted(notices[0].consignment)} and {quoted(other.consignment)} differ in category"

    def _age_h(self, item: Item, date: datetime.datetime) -> float:
        """A run in virtual time has no calendar."""
        if not self._context.settings.epoch_s:
            return 0.0
        since = (date if date.tzinfo else date.replace(tzinfo=self._zone)) - _UNIX_EPOCH
        return min(round((self._context.origin_s + item.first_scanned_s - since.total_seconds()) / 3600, 3), OLDEST_H)


def facts_of(item: Item) -> Facts:
    """What the ledger's columns leave out."""
    facts: Facts = {}
    if item.age_h:
        facts["age_h"] = item.age_h
    if item.consignment:
        facts["consignment"] = item.consignment
    if item.doubt not in ("", UNREADABLE):
        facts["doubt"] = item.doubt
    return facts
