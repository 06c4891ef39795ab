"""How one floor takes over from another. A table stands in for the twin."""

import tomllib

import medsort
from devices.faults import load_faults
from medsort.designer.contest import Contest, Entry, Sized
from medsort.designer.effort import stretches
from medsort.studies.sweep import Run
from medsort.studies.sweep_sizing import Target
from medsort.studies.sweep_trials import Trials
from planner.design import Drafter
from plant.site.brief import Brief
from tests.medsort.designer.test_design import SHED


def test_a_floor_that_was_lucky_in_one_run_loses_to_a_steady_one():
    stream = [medsort.Arrival(f"i{n}", n * 12, "bags") for n in range(300)]
    drafter = Drafter(Brief(**tomllib.loads(SHED)), stream, 60, None, 0)
    floors = [drafter.with_berths_for(3, floor) for floor in drafter.candidates()][:3]
    poor, lucky, steady = (floor.site for floor in floors)
    assert poor != lucky != steady != poor

    def run_all(tasks):
        for number, (inputs, case) in enumerate(tasks):
            wait_s = 50 if inputs.site == steady else 40 if inputs.site == lucky and case.seed == 0 else 150
            yield number, Run(True, 300, 300, 0, 0, 0, 0, 0, 1, 300, wait_s, wait_s, 0.9, "none", 400)

    trials, parts = Trials(run_all), stretches(stream, floors[0], 3, 300)
    contest = Contest(drafter, trials, parts, load_faults("none"), Target(wait_p95_s=60), range(5), lambda text: None)
    entries = [*map(Entry, floors, trials.points([contest.trial(floor, 3, 1) for floor in floors]))]
    winner, _ = contest.challenge(Sized(floors[0], [entries[0].point], None), floors, entries)
    assert winner.met
    assert winner.candidate.is_like(floors[2])
