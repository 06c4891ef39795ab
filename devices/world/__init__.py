"""The physical truth of the twin, and the auditor that judges a run by it."""

from devices.world.outcome import ItemRecord, Outcome
from devices.world.things import TIE_S, Bay, Body, PhysicalItem
from devices.world.world import World

__all__ = ["TIE_S", "Bay", "Body", "ItemRecord", "Outcome", "PhysicalItem", "World"]
