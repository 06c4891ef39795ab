"""Small plants, streams and checks for tests of the controller in the twin."""

from functools import cache

from devices.faults import Faults
from medsort.twin import Twin
from plant.arrival import Arrival
from plant.operations import Operation
from plant.site import Site, load_site
from plant.synthetic import generate_arrivals

built_in = cache(load_site)
NO_OPERATOR = Faults(operator_s=600, hasty_arms=True)


def varied(name, change):
    """A built-in site, after `change` has edited it as a dict."""
    document = built_in(name).model_dump(exclude_defaults=True)
    change(document)
    return Site.model_validate(document)


def small_batteries(site):
    site["fleet"]["battery"] = {"driving_h": 0.5, "charging_h": 0.05}
    if "chargers" not in site["layout"]:
        site["layout"]["chargers"] = [site["layout"]["parking"].pop()]


def items(*categories, every_s=1.0, **fields):
    return [Arrival(f"I{n}", n * every_s, category, **fields) for n, category in enumerate(categories)]


def stream(site, count, rate_per_s=1.0, **options):
    return generate_arrivals(
        count=count,
        rate_per_s=rate_per_s,
        categories=[category.id for category in site.categories],
        lines=[line.id for line in site.lines],
        **options,
    )


class Plant(Twin):
    """A twin that keeps its messages, custody records and alarms."""

    def __init__(self, site, arrivals, **options):
        super().__init__(built_in(site) if isinstance(site, str) else site, arrivals, **options)
        self.messages, self.custody = [], []
        self.runner.taps.append(lambda now, message: self.messages.append((now, message)))
        self.runner.on_custody = lambda _, record: self.custody.append(record)

    @property
    def state(self):
        return self.controller.state

    def vehicle(self, serial="AGV01"):
        return self.state.vehicles[serial]

    def do(self, action, target="", place=""):
        refusal = self.operate(Operation(action=action, target=target, place=place, by="test"))
        assert refusal is None, refusal

    def sent(self, ending, since_s=0):
        return [message.payload for now, message in self.messages if message.topic.endswith(ending) and now >= since_s]

    def alarms_raised(self, kind):
        """Each time that an alarm of this kind came up, as its subject."""
        listed = (alarm for message in self.sent("/alarms") for alarm in message["alarms"] if alarm["kind"] == kind)
        return [subject for subject, _ in dict.fromkeys((alarm["subject"], alarm["raised_s"]) for alarm in listed)]

    def held_nodes(self, serial):
        traffic, vehicle = self.controller.parts.traffic, self.vehicle(serial)
        steps = range(min(traffic.base(vehicle), traffic.last_step(vehicle)) + 1)
        return [self.site.graph.nodes[traffic.node(vehicle, step)].id for step in steps]

    def position(self, serial):
        return self.emulation.agvs[serial].chassis.drive.pose(self.now)[:2]

    def set_battery(self, serial, level_pct):
        chassis = self.emulation.agvs[serial].chassis
        chassis.charge.set_level(self.now, chassis.drive.driven_s(self.now), level_pct)

    def finish(self):
        """Run to the end; the audit must pass, and the books must equal the world. Returns the records by item."""
        result = self.run()
        assert_sound(result)
        ends = [
            (record.identified_as or record.item_id, record.step, record.trailer)
            for record in self.custody
            if record.step in ("delivered", "manual")
        ]
        assert sorted(ends) == sorted((r.item_id, r.outcome, r.trailer) for r in result.outcome.records)
        return {record.item_id: record for record in result.outcome.records}


def assert_sound(result, case=""):
    assert result.passed, f"{case} {result.outcome.findings[:5]} {list(result.stuck.items())[:5]}"
    assert result.outcome.flat_batteries == 0, case
    assert result.outcome.silent_stalls == 0, f"{case} {result.outcome.findings[:3]}"
