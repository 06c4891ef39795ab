"""`GET /metrics`, in Prometheus's text format. Values are read when they are asked for."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate
from statistics import median
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from controller.core import Controller
from controller.state import Stage
from controller.web.feed import Feed
from controller.web.fleet_view import STATUSES
from controller.web.memory import Memory
from controller.web.timings import BOUNDS_S, Timings
from controller.web.watched import Watched
from plant.alarms import AlarmKind
from plant.machine import Payload


def metrics_registry(watched: Watched, feed: Feed) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Plant(watched, feed))
    ProcessCollector(registry=registry)
    return registry


class _Plant(Collector):
    def __init__(self, watched: Watched, feed: Feed) -> None:
        self._watched, self._feed = watched, feed

    def collect(self) -> Iterator[Metric]:
        feed, memory, totals = self._feed, self._watched.memory, self._watched.plant.controller.state.totals
        yield from _gauges(feed.latest().view)
        yield from _drift(self._watched.plant.controller)
        yield from _forecasts(memory)
        yield _counter("items_scanned", "Items taken in.", totals.scanned)
        yield _counter("items_delivered", "Items put in a trailer.", totals.delivered)
        yield _counter("items_manual", "Items sent to the manual lane.", totals.manual)
        yield _counter("missed_diverts", "Diverts that failed, so that the item rode on.", totals.missed_diverts)
        yield _counter("refused_messages", "MQTT messages that were malformed or impossible.", totals.refused_messages)
        yield _counter("route_searches", "Searches for a timed route.", totals.route_searches)
        yield _counter("batches", "Batches on which stations were planned anew.", totals.batches)
        yield _histogram("event_seconds", "Wall time to handle one event, journal included.", memory.events)
        yield _histogram("planner_seconds", "The same, for the events that planned.", memory.planning)
        yield _gauge("viewers", "Connections to the live feed.", feed.viewers)
        yield _counter("views", "Views of the state that were built.", feed.built)
        yield _counter("view_cpu_seconds", "Processor time spent building them.", feed.building_s)


def _gauges(view: Payload) -> Iterator[Metric]:
    figures, vehicles, trailers = view["figures"], view["vehicles"], view["trailers"]
    yield _gauge("ready", "1 if /readyz answers 200.", not view["not_ready"])
    yield _gauge("plant_seconds", "The plant's clock.", view["now_s"])
    yield _gauge("fleet_paused", "1 while an operator has paused the fleet.", view["fleet_paused"])
    yield _gauge("closed_lanes", "Edges that an operator has closed.", len(view["closed_lanes"]))
    yield _gauge("devices_offline", "Scanners, diverters and arms that are not online.", len(view["offline"]))
    waits_s = {"0.5": figures["wait_p50_s"], "0.95": figures["wait_p95_s"]}
    yield _by("quantile", "recent_wait_seconds", "Scan to pickup less the direct ride, of the latest items.", waits_s)
    yield _by("stage", "items_open", "Items under way.", _tally(view["items"], "stage", get_args(Stage)))
    yield _by("status", "vehicles", "Vehicles of the fleet.", _tally(vehicles, "status", STATUSES))
    kinds = Counter(alarm.kind for alarm in view["alarms"])
    yield _by("kind", "alarms", "Standing alarms.", {kind: kinds[kind] for kind in get_args(AlarmKind)})
    inducting = {line["id"]: not line["why_held"] for line in view["lines"]}
    yield _by("line", "inducting", "1 while the line may take items in.", inducting)
    yield _by("station", "chute_items", "Items in the chute.", {s["id"]: len(s["chute"]) for s in view["stations"]})
    yield _by("trailer", "trailer_items", "Items in the present load.", {t["id"]: t["items"] for t in trailers})
    yield _by("trailer", "trailer_kilograms", "Their known weight.", {t["id"]: t["weight_kg"] for t in trailers})
    charge = {v["serial"]: v["battery_pct"] / 100 for v in vehicles if v["status"] != "unseen"}
    yield _by("vehicle", "battery_ratio", "Charge as last reported, from 0 to 1.", charge)


def _drift(controller: Controller) -> Iterator[Metric]:
    state, text = controller.state, "Time taken over time planned"
    if state.drift.ratio is not None:
        yield _gauge("drift_ratio", f"{text}, for the driving of the middle vehicle.", state.drift.ratio)
    driving = {vehicle.name: vehicle.pace.ratio for vehicle in state.vehicles.values() if vehicle.pace.recent}
    yield _by("vehicle", "vehicle_drift_ratio", f"{text}, for its driving.", driving)
    loads_s = state.drift.loads_s
    loading = {s.id: median(loads_s[s.id]) / s.handling_s for s in controller.site.stations if s.id in loads_s}
    yield _by("station", "arm_drift_ratio", f"{text}, for its loads with their messages.", loading)


def _forecasts(memory: Memory) -> Iterator[Metric]:
    yield _counter("forecasts", "Forecasts that were made, what-ifs included.", memory.forecasts["made"])
    yield _counter("forecast_failures", "Forecasts that failed or ran out of time.", memory.forecasts["failed"])
    score = memory.score.view()
    scored = CounterMetricFamily("medsort_forecasts_scored", "Forecasts compared with what happened.", labels=["of"])
    for kind, figures in score.items():
        scored.add_metric([kind], figures["scored"])
    yield scored
    for key, name, text in [
        ("median_error", "error", "By what share of the true time the latest forecasts were off, as a median."),
        ("median_bias", "bias", "The same with its sign: below 0, things took longer than forecast."),
        ("range_held", "range_held", "The share of the latest forecasts whose 90% range held."),
    ]:
        yield _by("of", f"forecast_{name}_ratio", text, {kind: figures[key] for kind, figures in score.items()})


def _tally(things: list[Payload], key: str, values: tuple[str, ...]) -> dict[str, int]:
    counts = Counter(thing[key] for thing in things)
    return {value: counts[value] for value in values}


def _counter(name: str, text: str, value: float) -> Metric:
    return CounterMetricFamily(f"medsort_{name}", text, value)


def _gauge(name: str, text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"medsort_{name}", text, value)


def _by(label: str, name: str, text: str, values: Mapping[str, float | None]) -> Metric:
    family = GaugeMetricFamily(f"medsort_{name}", text, labels=[label])
    for key, value in values.items():
        if value is not None:
            family.add_metric([key], value)
    return family


def _histogram(name: str, text: str, timings: Timings) -> Metric:
    buckets = list(zip([*map(str, BOUNDS_S), "+Inf"], accumulate(timings.counts), strict=True))
    return HistogramMetricFamily(f"medsort_{name}", text, buckets, timings.total_s)
