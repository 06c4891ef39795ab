"""Floors for a building: stations, doors, lanes and bays. docs/how-to/design.md explains the method."""

from planner.design.candidates import MOST_PARKING, Candidate, Drafter
from planner.design.load import busiest

__all__ = ["MOST_PARKING", "Candidate", "Drafter", "busiest"]
