"""What the batch planner answers."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

Method = Literal["exact", "vns", "heuristic", "milp"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
RoutedBy = Literal["flow", "dp", "dedicated", "milp"]


@dataclass(frozen=True)
class Plan:
    """The answer for one batch.

    `optimal` and `infeasible` are proven. `feasible` is a valid plan, and `unknown` means that none was found.
    """

    status: Status
    makespan_s: float | None = None
    lower_bound_s: float | None = None  # no plan for this fleet ends sooner
    assignment: dict[str, str] = field(default_factory=dict)  # category to station
    routes: list[list[str]] = field(default_factory=list)  # each vehicle's items, in order
    routed_by: RoutedBy | None = None
    vehicles_needed: int | None = None  # if there is no plan: a fleet for which the method has one
    reason: str | None = None  # if there is no plan: why
    solve_s: float = 0.0  # filled in by whoever holds the clock

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class FrontPoint:
    """A fleet size with the least makespan that it allows."""

    vehicles: int
    makespan_s: float

    def cost(self, per_vehicle: float, per_second: float) -> float:
        return self.vehicles * per_vehicle + self.makespan_s * per_second


@dataclass(frozen=True)
class Front:
    """Every fleet size at which the least makespan improves, from the fewest vehicles up."""

    status: Status  # `optimal`; `feasible` if the time ran out, so that better points may exist; or `infeasible`
    front: list[FrontPoint] = field(default_factory=list)
    reason: str | None = None  # if no fleet will do: why
    solve_s: float = 0.0  # filled in by whoever holds the clock

    @property
    def min_vehicles(self) -> int | None:
        return self.front[0].vehicles if self.front else None

    def cheapest(self, per_vehicle: float, per_second: float) -> FrontPoint | None:
        """The point that costs least, given a cost for each vehicle and for each second of makespan."""
        return min(self.front, key=lambda point: point.cost(per_vehicle, per_second), default=None)

    def to_json(self) -> dict[str, Any]:
        return {"min_vehicles": self.min_vehicles, **asdict(self)}
