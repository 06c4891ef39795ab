"""`medsort study`: experiments that take many runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli.output import JsonFlag, Seed, note, print_json
from medsort.cli.sweep import sweep

if TYPE_CHECKING:
    from medsort.studies.paper_tables import Row

study = typer.Typer(no_args_is_help=True, help="The paper's experiments, and what-if sweeps.")
study.command()(sweep)


@study.command()
def paper(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the CSV files and plots go.")] = Path("paper-study"),
    instances: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="Instances of each size in the tables.")
    ] = 5,
    batches: Annotated[
        int, typer.Option(min=10, max=100_000, metavar="N", help="Batches at each speed in the figures.")
    ] = 100,
    milp_limit: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Time for each MILP of Table 1; 0 leaves them out.")
    ] = 3,
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Repeat the paper's Tables 1 and 2 and its Figures 7 and 8 on generated instances, beside the exact method."""
    from medsort.cli.compiling import announce_compiling
    from medsort.studies.paper import make_figures, make_tables
    from medsort.studies.paper_speeds import verdict

    announce_compiling()
    out.mkdir(parents=True, exist_ok=True)
    means = make_tables(out, instances, seed, milp_limit, note)
    speeds = make_figures(out, batches, seed, note)
    if as_json:
        tables, figure7 = [row._asdict() for row in means], [row._asdict() for row in speeds]
        print_json({"means": tables, "speeds": figure7, "verdict": verdict(speeds)})
    else:
        print(_table(means), verdict(speeds), sep="\n\n")
    note(f"The tables and plots are in {out}.")


def _table(means: "list[Row]") -> str:
    methods = f"{'exact':>8}{'VNS':>8}{'heuristic':>10}"
    lines = [f"{'':12}{'mean makespan (s)':>26}{'vehicles needed':>28}", f"items  fleet{methods}  {methods}"]
    lines += [
        f"{row.items:5}{row.vehicles:7}{row.exact_makespan_s:8.1f}{row.vns_makespan_s:8.1f}"
        f"{row.heuristic_makespan_s:10.1f}  {row.exact_min_vehicles:8.1f}{row.vns_min_vehicles:8.1f}"
        f"{row.heuristic_vehicles:10.1f}"
        for row in means
    ]
    return "\n".join(lines)
