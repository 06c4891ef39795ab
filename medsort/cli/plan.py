"""`medsort plan`: solve one batch."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli.output import JsonFlag, Seed, note, print_json
from plant.files.wording import counted, printable

if TYPE_CHECKING:
    from medsort.batch import Plan

InstanceArgument = Annotated[Path, typer.Argument(metavar="INSTANCE", help="A batch, as `medsort batch` prints it.")]
TimeLimit = Annotated[
    float | None, typer.Option(min=0, metavar="SECONDS", help="Stop after this long, with the best answer so far.")
]

_ROUTES_SHOWN = 40
_ITEMS_SHOWN = 12


class MethodChoice(StrEnum):
    """The values of `--method`."""

    EXACT = "exact"
    VNS = "vns"
    HEURISTIC = "heuristic"
    MILP = "milp"


def plan(
    path: InstanceArgument,
    method: Annotated[
        MethodChoice, typer.Option(help="`exact` proves its answer; the other three are the paper's methods.")
    ] = MethodChoice.EXACT,
    vehicles: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Fleet size, in place of the instance's.")
    ] = None,
    seed: Seed = 0,
    time_limit: TimeLimit = None,
    mps: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the MILP as an MPS file.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the plan: .png, .svg or .pdf.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve one batch: a station for each category and a route for each vehicle, to finish soonest.

    Exits with 1 if there is no plan.
    """
    from medsort import batch
    from medsort.cli.compiling import announce_compiling

    announce_compiling()
    instance = batch.load_instance(path)
    if plot:
        from medsort import plan_plot

        plan_plot.require_picture_path(plot)
    if mps:
        batch.write_mps(instance, mps, vehicles)
    answer = batch.plan(instance, method.value, vehicles, seed, time_limit)
    if plot and answer.found:
        plan_plot.draw_plan(instance, answer, plot)

    if as_json:
        print_json(answer.to_json())
    else:
        print(_summary(answer))
    if method is MethodChoice.VNS and answer.routed_by == "flow":
        note("The paper's DP found no routes for this fleet, so the search used exact routing.")
    if not answer.found:
        note(f"{answer.reason}{' Nothing was drawn.' if plot else ''}")
        raise typer.Exit(1)


def _summary(answer: "Plan") -> str:
    facts: list[str] = [answer.status]
    if answer.found:
        facts += [f"makespan {answer.makespan_s:.15g} s", counted(len(answer.routes), "vehicle")]
    if answer.lower_bound_s is not None and answer.status != "optimal":
        facts.append(f"lower bound {answer.lower_bound_s:.15g} s")
    lines = [f"{', '.join(facts)} (solved in {answer.solve_s * 1000:,.1f} ms)"]
    lines += [f"  {category} at {station}" for category, station in answer.assignment.items()]
    for number, route in enumerate(answer.routes[:_ROUTES_SHOWN], start=1):
        more = f" and {len(route) - _ITEMS_SHOWN:,} more" if len(route) > _ITEMS_SHOWN else ""
        lines.append(f"  vehicle {number}: {', '.join(route[:_ITEMS_SHOWN])}{more}")
    if len(answer.routes) > _ROUTES_SHOWN or any(len(route) > _ITEMS_SHOWN for route in answer.routes):
        lines.append("--json gives every route in full.")
    return "\n".join(map(printable, lines))
