"""Plan one batch whose items are all known beforehand. docs/explanation/model.md explains the model and the methods."""

from planner.batch.front import fleet
from planner.batch.methods import plan
from planner.batch.results import Front, FrontPoint, Method, Plan, Status
from planner.batch.stopping import SecondsLeft, unlimited

__all__ = ["Front", "FrontPoint", "Method", "Plan", "SecondsLeft", "Status", "fleet", "plan", "unlimited"]
