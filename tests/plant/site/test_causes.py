"""`check` names each cause once, at its place, and warns of what is allowed but probably not meant."""

import json
import random

import pytest

from medsort.site_review import review
from planner.limit import Geometry
from plant.site.advice import advice
from plant.site.check import problems
from plant.site.conflicts import conflicts
from tests.controller.crooked import random_site
from tests.plant.site.yard import RING, changed, lanes, moved, written, yard
from tests.support import medsort


def without(*points):
    return lanes(ring=[[point for point in RING if point not in points]])


def test_the_yard_is_sound_and_needs_no_warning():
    assert (problems(yard()), advice(yard())) == ([], [])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ([without([0, 3])], ["(0, 3) lies on lane 1 but does not join it"]),
        ([without("D1", [12, 3])], ["D1 lies on lane 1 but does not join it", "(12, 3) lies on lane 1"]),
        ([without("D1"), moved("D1", 3, 8.05)], ["D1 misses lane 1 by 0.05 m"]),
        ([lanes(ring=[RING[:2], RING[2:]])], ["Add a lane from (4, 0) to B"]),
        ([lanes(ring=[RING[:7], ["D1", "D2"], RING[7:]])], ["from D2 to D1, or look at the direction and the ends of"]),
        ([lanes(ring=[[*RING[:-1], [0, 0.01]]])], ["Add a lane from (0, 0.01) to (0, 0)"]),
        ([without("D1"), moved("D1", 3, 7)], ["No lane leads into the dock D1 of station S1. Add a lane between"]),
        ([without([0, 3]), lanes(ring=[RING[:2], RING[2:-2], [[0, 5], [0, 0]]])], ["(0, 3) lies on", "(4, 0) to B"]),
        ([moved("C", 12.5, 3)], ["while a vehicle stands at C"]),
        ([moved("P2", -2, 3.5)], ["P1 and P2 would touch"]),
    ],
)
def test_one_cause_gets_one_message(changes, said):
    found = problems(yard(*changes))
    assert len(found) == len(said), found
    assert all(words in text for words, text in zip(said, found, strict=True)), found


def test_many_spurs_that_do_not_join_get_one_message_with_its_line(tmp_path):
    def spurs(tables):
        for x in range(1, 12, 2):
            tables["layout"]["nodes"].append({"id": f"Q{x}", "x": x, "y": 2})
            tables["layout"]["parking"].append(f"Q{x}")
            tables["layout"]["lanes"].append({"path": [[x, 0], f"Q{x}"], "two_way": True})

    path = written(tmp_path, changed(spurs))
    done = medsort("check", path, "--json")
    report = json.loads(done.stdout)
    line = path.read_text().split("\n").index("lanes = [") + 2
    assert (done.returncode, len(report["problems"]), report["warnings"]) == (2, 1, [])
    assert report["problems"][0].startswith(f"Line {line}: (1, 0) lies on lane 1 but does not join it")
    assert "(11, 0)" in done.stderr
    assert "two-way" not in done.stderr


def swap_docks(tables):
    first, second = tables["lines"][0]["stations"]
    first["dock"], second["dock"] = second["dock"], first["dock"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (swap_docks, ["D2 of station S1 is 6 m from its chute, but 1.5 m from that of S2", "D1 of station S2 is 6 m"]),
        (lambda tables: tables["fleet"].pop("diameter_m"), ["Traffic control is OFF"]),
        (lambda tables: [tables["fleet"].pop(key) for key in ("turn_dps", "dock_s")], ["no turn_dps or dock_s"]),
        (lambda tables: tables["fleet"].update(dock_s=0), []),
        (lanes({"path": [[6, 8], [4, 0]]}), ["(6, 8) lies on lane 1 but does not join it"]),
    ],
)
def test_a_sound_site_gets_warnings(change, said):
    site = yard(change)
    assert problems(site) == []
    assert all(words in found.text for words, found in zip(said, advice(site), strict=True))


def test_a_dead_end_dock_gets_a_warning_with_its_cost(tmp_path):
    on_a_spur = [lanes({"path": [[3, 6], "D1"], "two_way": True}, ring=[[[3, 6] if p == "D1" else p for p in RING]])]
    site = yard(*on_a_spur)
    problems, [warning] = review(site, written(tmp_path, changed(*on_a_spur)))
    assert (problems, review(yard(), tmp_path).warnings) == ([], [])
    assert "1 dock at a dead end (S1)" in warning.text
    assert f"S1 takes {Geometry(site).cycle_s[0]:.1f} s" in warning.text


def meets_the_conditions(site):
    """As docs/explanation/traffic.md words them, searched in the plainest way."""
    graph, index = site.graph, site.graph.node_index
    near, berths = conflicts(graph, site.fleet.reach_m), {index[berth] for berth in site.layout.berths}
    work = {index[s.dock] for s in site.stations} | {index[t.node] for t in site.trailers}

    def leads(start, end):
        taken, reached = berths - {start, end}, {start}
        free = [e for place, e in enumerate(graph.edges, len(graph.nodes)) if not taken & set(near[place])]
        while more := {edge.end for edge in free if edge.start in reached} - reached:
            reached |= more
        return end in reached

    hub = min(work)
    apart = all(set(near[berth]) & (berths | work) == {berth} for berth in berths)
    return apart and all(leads(hub, node) and leads(node, hub) for node in work | berths)


def test_the_search_for_causes_neither_hides_nor_invents_a_broken_condition():
    verdicts = []
    for seed in range(120):
        site = random_site(random.Random(seed))
        verdicts.append(meets_the_conditions(site))
        assert (problems(site) == []) == verdicts[-1], seed
    assert 10 < sum(verdicts) < 110
