from dataclasses import replace

import pytest

import medsort


def test_vary_changes_what_it_is_told_and_nothing_else():
    hall = medsort.load_site("hall")
    changes = {"lines.*.stations.*.chute_items": 3, "lines.L1.stations.S2.chute_items": 5, "fleet.battery": None}
    varied = medsort.vary(hall, changes | {"timing.stall_s": 20})
    assert [station.chute_items for station in varied.stations[:3]] == [3, 5, 3]
    assert (varied.fleet.battery, varied.timing.stall_s, varied.layout) == (None, 20, hall.layout)
    assert hall.model_dump() == medsort.load_site("hall").model_dump()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleet.speed": 2}, "speed_mps"),
        ({"fleet.speed_mps": -1}, "speed_mps"),
        ({"lines.L9.speed_mps": 2}, "no entry has the id 'L9'"),
        ({"name.first": 2}, "no key of a table"),
    ],
)
def test_vary_refuses_what_a_file_would_be_refused_for(changes, message):
    with pytest.raises(medsort.InputError, match=message):
        medsort.vary("hall", changes)


def test_a_sweep_recommends_the_best_setting_and_tries_it_on_worse_days():
    stream = medsort.generate_arrivals(count=10, rate_per_s=0.3, mix={"sharps": 1})
    found = medsort.sweep("paper", stream, vehicles=[6, 1], conveyor_mps=[1, 2], seeds=1, wait_s=20)
    assert [(point.conveyor_mps, point.vehicles) for point in found.table] == [(1, 1), (1, 6), (2, 1), (2, 6)]
    proposal = found.proposal
    assert found.min_vehicles == proposal.site.fleet.count == 6
    assert proposal.site.lines[0].speed_mps == proposal.chosen.conveyor_mps
    assert [each.point.vehicles for each in proposal.alternatives] == [6, 6]
    faulty, grown, larger = proposal.margins
    assert (faulty.what, grown.point.vehicles, larger.point.vehicles) == ("mild faults", 6, 8)
    assert (
        proposal.chosen.throughput_per_h.mean < grown.point.throughput_per_h.mean < larger.point.throughput_per_h.mean
    )
    tight = replace(proposal, remarks=[], margins=[faulty._replace(holds=False), grown._replace(holds=True)])
    assert tight.cautions == ["The target is missed on a day with mild faults."]
    with pytest.raises(medsort.InputError, match="nothing to run"):
        medsort.sweep("paper", stream, vehicles=[])
