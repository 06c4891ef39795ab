"""Floors for a building: stations, doors, lanes and bays. docs/how-to/design.md explains the method."""

from planner.design.candidates import Candidate, Drafter
from planner.design.load import busiest, rush_per_h

__all__ = ["Candidate", "Drafter", "busiest", "rush_per_h"]
