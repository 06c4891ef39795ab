"""Floors for a building: stations, doors, lanes and berths. See docs/explanation/designer.md."""

from planner.design.candidates import Candidate, Drafter
from planner.design.load import busiest, rush_per_h

__all__ = ["Candidate", "Drafter", "busiest", "rush_per_h"]
