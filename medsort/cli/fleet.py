"""`medsort fleet`: the fewest vehicles for a batch, and what each further one gains."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli.output import JsonFlag, note, print_json
from medsort.cli.plan import InstanceArgument, TimeLimit
from plant.errors import InputError

if TYPE_CHECKING:
    from medsort.batch import Front

NO_WAIT_MODEL = (
    "This is the paper's no-wait model: every item is known beforehand, none may wait, and vehicles are points. To size"
    " a real plant, use `medsort design` for a building, or `medsort capacity` and `medsort study sweep` for a site."
)
_MOST_COST = 1e15


def fleet(
    path: InstanceArgument,
    cost_per_vehicle: Annotated[float | None, typer.Option(help="What a vehicle costs for this batch.")] = None,
    cost_per_second: Annotated[float | None, typer.Option(help="What a second of makespan costs.")] = None,
    time_limit: TimeLimit = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the fewest vehicles for a batch, and the makespan by fleet size. Given both costs, name the cheapest fleet.

    This answers the paper's no-wait model. To size a real plant, use `design`, `capacity` or `study sweep`.
    Exits with 1 if no fleet will do.
    """
    from medsort import batch
    from medsort.cli.compiling import announce_compiling

    announce_compiling()
    costs = _costs(cost_per_vehicle, cost_per_second)
    front = batch.fleet(batch.load_instance(path), time_limit)
    if as_json:
        document = front.to_json()
        if costs and (cheapest := front.cheapest(*costs)):
            document["cheapest"] = {**asdict(cheapest), "cost": cheapest.cost(*costs)}
        print_json(document)
    elif front.front:
        print(_table(front, costs))
    note(NO_WAIT_MODEL)
    if front.status == "feasible":
        note("The time ran out. Each point has a plan, but better ones may exist.")
    if front.reason:
        note(front.reason)
        raise typer.Exit(1)


def _costs(per_vehicle: float | None, per_second: float | None) -> tuple[float, float] | None:
    if per_vehicle is None and per_second is None:
        return None
    place = "--cost-per-vehicle and --cost-per-second"
    if per_vehicle is None or per_second is None:
        raise InputError(place, "only one of them is given", "Give both, in the same currency.")
    if not (0 <= per_vehicle <= _MOST_COST and 0 <= per_second <= _MOST_COST):
        raise InputError(place, "a cost is out of range", f"Give numbers from 0 to {_MOST_COST:g}.")
    return per_vehicle, per_second


def _table(front: "Front", costs: tuple[float, float] | None) -> str:
    claim = "fewest vehicles" if front.status == "optimal" else "fewest vehicles found"
    lines = [f"{claim}: {front.min_vehicles} (solved in {front.solve_s * 1000:,.1f} ms)"]
    lines.append(f"{'vehicles':>8}  {'makespan (s)':>12}" + (f"  {'cost':>12}" if costs else ""))
    cheapest = front.cheapest(*costs) if costs else None
    for point in front.front:
        cost = f"  {point.cost(*costs):12,.2f}" if costs else ""
        lines.append(f"{point.vehicles:8}  {point.makespan_s:12.15g}{cost}{'  cheapest' if point is cheapest else ''}")
    return "\n".join(lines)
