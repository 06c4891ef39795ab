from plant.site.advice import advice
from tests.controller.rig import built_in, varied


def test_a_station_that_a_command_cannot_reach_in_time_is_named():
    def named(site):
        return [finding.text for finding in advice(site) if "timing.lead_s" in finding.text]

    line = built_in("paper").lines[0]
    lead_s = line.ride_s(line.stations[0]) + 0.1
    (text,) = named(varied("paper", lambda site: site.update(timing={"lead_s": lead_s})))
    assert "station S1" in text
    assert not named(built_in("paper"))
