"""From a label's text to what it says, by the rules of a site. No clock is read, and the time is linear in the text."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from plant.files.quantities import KILOGRAMS_IN
from plant.files.wording import quoted
from plant.messages import HEAVIEST_KG
from plant.scanner_text import Label, id_in, trimmed
from plant.site.label_rules import LabelRule, compiled

# What an emulated scanner sends: all that the stream knows of an item, or only its label's text and its weight.
Labels = Literal["full", "id"]

_DECIMAL = re.compile(r"[0-9]{1,12}([.,][0-9]{1,9})?")


def read_label(rules: Sequence[LabelRule], text: str) -> Label | None:
    """By the first rule that fits. None if none does."""
    if not (text := id_in(text)):
        return None
    for rule in rules:
        if rule.gs1:
            from plant.gs1 import read_gs1

            label = read_gs1(rule.gs1, text)
        else:
            label = _by_pattern(rule, text)
        if label and (item_id := id_in(label.item_id)):
            weight_kg = label.weight_kg if (label.weight_kg or 0.0) <= HEAVIEST_KG else None
            category = rule.categories.get(label.category, label.category) or rule.category or ""
            source = rule.sources.get(label.source or "", label.source) or rule.source
            return replace(label, item_id=item_id, category=category, source=source, weight_kg=weight_kg)
    return None


def _by_pattern(rule: LabelRule, text: str) -> Label | None:
    match = compiled(rule.pattern).fullmatch(text.encode(errors="replace").decode())
    if match is None:
        return None
    said = {name: trimmed(value or "") for name, value in match.groupdict().items()}
    weight_kg, date, damage = None, None, ""
    if number := _DECIMAL.fullmatch(weight := said.get("weight", "")):
        scale = 1 if number[1] else 10**rule.weight_decimals
        weight_kg = round(float(weight.replace(",", ".")) / scale * KILOGRAMS_IN[rule.weight_unit], 6)
    elif weight:
        damage = f"its weight {quoted(weight)} is no number"
    if day := said.get("date"):
        try:
            date = datetime.datetime.strptime(day, rule.date_format)
        except ValueError:
            damage = f"its date {quoted(day)} is no date"
    return Label(said.get("id", text), said.get("category", ""), said.get("source"), weight_kg, date, damage)
