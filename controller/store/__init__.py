"""What the controller keeps under `--data`: the journal with its snapshots, and the custody ledger."""

from typing import TYPE_CHECKING, Any

from controller.store.ledger import Ledger, LedgerItem, Load, Selection

if TYPE_CHECKING:
    from controller.store.journalled import JournalledController

__all__ = ["JournalledController", "Ledger", "LedgerItem", "Load", "Selection"]


def __getattr__(name: str) -> Any:
    # Whoever only reads the ledger should not wait for the planner's compiler to load.
    if name == "JournalledController":
        from controller.store.journalled import JournalledController

        return JournalledController
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
