"""The belt knows an item by its label as the scanner gave it, and the books know it by its id."""

from controller.state import Item, Stage, State
from plant.scanner_text import spelt_bytes, trimmed

MOST_BYTES_NOTED = 4000


def items_labelled(state: State, label: str, stage: Stage) -> list[Item]:
    """Oldest first. There can be several, since all labels that cannot be read may look alike."""
    text = trimmed(label)
    if (item := state.items.get(label) or state.items.get(text)) and item.stage == stage:
        return [item]
    return [item for item in state.items.values() if item.stage == stage and trimmed(item.tracked_id) == text]


def raw_label_note(label: str) -> str:
    """For the ledger, where the label could not serve as an id."""
    raw = spelt_bytes(label) or label.encode(errors="backslashreplace")
    if not raw:
        return "the scanner gave an empty label"
    more = f" and {len(raw) - MOST_BYTES_NOTED:,} more" if len(raw) > MOST_BYTES_NOTED else ""
    text = repr(raw[:MOST_BYTES_NOTED]).removeprefix("b")
    return f"the scanner gave {text}, which is the bytes {raw[:MOST_BYTES_NOTED].hex()}{more}"
