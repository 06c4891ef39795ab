"""The paper's Tables 1 and 2, with columns added for the exact method."""

from collections.abc import Iterator
from itertools import count
from statistics import fmean
from typing import NamedTuple

from medsort.batch import Method, Plan, fleet, plan
from medsort.studies.paper_instances import paper_instance
from plant.instance import Instance

SMALL_SIZES = (10, 15, 20, 30)  # Table 1
LARGE_SIZES = (50, 100, 200, 500)  # Table 2


class Row(NamedTuple):
    """One row of the paper's tables.

    A `gap` is the excess in per cent: of the VNS over the exact method, and of the heuristic over the VNS.
    """

    items: int
    instance: str
    vehicles: int
    milp_status: str | None
    milp_makespan_s: float | None
    milp_solve_s: float | None
    vns_makespan_s: float
    vns_solve_s: float
    vns_gap_pct: float
    heuristic_vehicles: float
    heuristic_makespan_s: float
    heuristic_solve_s: float
    heuristic_vehicles_gap_pct: float
    heuristic_gap_pct: float
    exact_makespan_s: float
    exact_solve_s: float
    exact_min_vehicles: float
    vns_min_vehicles: float


def fewest_for_paper_method(batches: list[Instance], at_least: int, seed: int) -> int:
    """The smallest fleet for which the paper's VNS and DP, unaided, find a plan for each of the batches."""
    sizes = count(at_least)
    return next(size for size in sizes if all(plan(one, "vns", size, seed).routed_by == "dp" for one in batches))


def rows_for_size(items: int, instances: int, seed: int, milp_limit_s: float) -> Iterator[Row]:
    """A row per instance, then their mean. As in the paper they share one fleet: the smallest that its method needs."""
    batches = [paper_instance(items, seed + number) for number in range(instances)]
    minima = [fleet(instance).front[0].vehicles for instance in batches]
    fewest = [(least, fewest_for_paper_method([one], least, seed)) for one, least in zip(batches, minima, strict=True)]
    vehicles = fewest_for_paper_method(batches, max(minima), seed)
    rows = []
    for number, (instance, least) in enumerate(zip(batches, fewest, strict=True), start=1):
        rows.append(_row(instance, str(number), vehicles, least, seed, milp_limit_s))
        yield rows[-1]
    yield _mean(rows)


def _row(instance: Instance, name: str, vehicles: int, fewest: tuple[int, int], seed: int, milp_limit_s: float) -> Row:
    exact, vns = _quickest(instance, "exact", vehicles, seed), _quickest(instance, "vns", vehicles, seed)
    heuristic = _quickest(instance, "heuristic", len(instance.items), seed)
    milp = plan(instance, "milp", vehicles, time_limit_s=milp_limit_s) if milp_limit_s else None
    assert exact.makespan_s and vns.makespan_s and heuristic.makespan_s, "each was given a fleet that it copes with"
    return Row(
        items=len(instance.items),
        instance=name,
        vehicles=vehicles,
        milp_status=milp.status if milp else None,
        milp_makespan_s=milp.makespan_s if milp else None,
        milp_solve_s=milp.solve_s if milp else None,
        vns_makespan_s=vns.makespan_s,
        vns_solve_s=vns.solve_s,
        vns_gap_pct=_excess_pct(vns.makespan_s, exact.makespan_s),
        heuristic_vehicles=len(heuristic.routes),
        heuristic_makespan_s=heuristic.makespan_s,
        heuristic_solve_s=heuristic.solve_s,
        heuristic_vehicles_gap_pct=_excess_pct(len(heuristic.routes), vehicles),
        heuristic_gap_pct=_excess_pct(heuristic.makespan_s, vns.makespan_s),
        exact_makespan_s=exact.makespan_s,
        exact_solve_s=exact.solve_s,
        exact_min_vehicles=fewest[0],
        vns_min_vehicles=fewest[1],
    )


def _quickest(instance: Instance, method: Method, vehicles: int, seed: int) -> Plan:
    """These take a millisecond or so, which one interruption would swamp. Every run gives the same plan."""
    return min((plan(instance, method, vehicles, seed) for _ in range(7)), key=lambda answer: answer.solve_s)


def _excess_pct(value: float, reference: float) -> float:
    return 100 * (value - reference) / reference


def _mean(rows: list[Row]) -> Row:
    """A column with a hole in it has no mean."""
    columns = dict(zip(Row._fields, zip(*rows, strict=True), strict=True))
    figures = Row._fields[Row._fields.index("milp_makespan_s") :]
    means = {name: None if None in columns[name] else fmean(columns[name]) for name in figures}
    proven = f"{columns['milp_status'].count('optimal')} of {len(rows)} optimal" if rows[0].milp_status else None
    return rows[0]._replace(instance="mean", milp_status=proven, **means)  # type: ignore[arg-type]
