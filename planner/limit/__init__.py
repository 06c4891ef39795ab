"""The limit of a floor: the most that any policy could sort on it. See docs/explanation/limit.md."""

from planner.limit.capacity import KEEPS_UP, Capacity, Rate
from planner.limit.geometry import Geometry, Kind, Part
from planner.limit.programme import QUARTER_MORE

__all__ = ["KEEPS_UP", "QUARTER_MORE", "Capacity", "Geometry", "Kind", "Part", "Rate"]
