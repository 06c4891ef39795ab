"""Put the page together."""

import base64
import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path

from devices.world import Outcome
from devices.world.logbook import Logbook
from medsort.diagnosis.bottleneck import Bottleneck
from medsort.report import charts, tables
from medsort.report.floor_plan import FloorPlan
from medsort.report.journeys import Journeys, gaps
from medsort.report.markup import Markup, joined, json_script, legend, tag
from medsort.report.playback import playback_data, window_s
from medsort.report.utilisation import Utilisation, measure
from medsort.runners.ending import RunResult
from plant.files.quantities import say_clock, say_duration
from plant.files.wording import counted
from plant.site import Site

_HERE = Path(__file__).parent
_SCRIPTS = ("reel.js", "scene.js", "gantt.js", "player.js")


def write_report(
    path: Path, site: Site, result: RunResult, settings: Mapping[str, object] | None = None, *, traffic: bool = True
) -> None:
    """The run must have kept a logbook. `settings` are listed under the title. One result gives one file."""
    outcome, book = result.outcome, result.outcome.logbook
    if book is None:
        raise ValueError("a report needs a run with logbook=True")
    journeys, plan = Journeys(site, outcome.records, book), FloorPlan(site, book)
    script = "\n".join(map(_asset, _SCRIPTS))
    page = _asset("page.html").format(
        title=joined([f"Run report: {site.name}"]),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_asset("page.css"),
        settings=joined(_settings({"vehicles emulated": len(book.names), **(settings or {})})),
        figures=joined([tables.headline(outcome, result.limit_per_h), tables.audit(result)]),
        bottleneck=joined(_bottleneck(result.bottleneck, measure(site, journeys, book, traffic), book)),
        flow=joined(_flow(journeys, book)),
        waits=joined(_waits(outcome)),
        congestion=joined([plan.definitions(), *plan.congestion()]),
        window=joined(_window(journeys, book)),
        floor=plan.picture("The plant at the time of the slider", over=tag("canvas", id="scene", aria_hidden="true")),
        activities=legend((label, activity) for activity, label in charts.ACTIVITY_LABELS.items()),
        data=json_script("playback-data", playback_data(site, journeys, book, plan)),
        script=script,
    )
    path.write_text(page, encoding="utf-8", newline="\n")


def _settings(settings: Mapping[str, object]) -> Iterator[Markup]:
    for name, value in settings.items():
        yield tag("li", f"{name} ", tag("b", ("yes" if value else "no") if isinstance(value, bool) else str(value)))


def _bottleneck(found: Bottleneck, use: Utilisation, book: Logbook) -> Iterator[Markup]:
    words = [tag("h2", found.headline), tag("p", found.evidence), tag("p", found.advice)]
    yield tag("div", *words, id="bottleneck", data_kind=found.kind)
    yield tables.utilisation(use, has_fleet=bool(book.names))


def _flow(journeys: Journeys, book: Logbook) -> Iterator[Markup]:
    if skipped := gaps(book):
        idle = f"{counted(len(skipped), 'idle period')}, {say_duration(skipped[-1][1])} in all"
        yield tag("p", f"Running time, and so utilisation, leaves out what the run skipped: {idle}.", class_="notice")
    items = charts.throughput(journeys), charts.items_in_the_plant(journeys), charts.waits_over_time(journeys)
    yield tag("div", *items, charts.fleet_activity(book) if book.names else "", class_="columns")


def _waits(outcome: Outcome) -> Iterator[Markup]:
    records = outcome.records
    waits_s = [record.wait_s for record in records if record.wait_s is not None]
    histogram = charts.wait_histogram(waits_s, outcome.wait_p95_s) if waits_s else tag("p", "No item was picked up.")
    groups = [
        *tables.waits_by("category", lambda record: record.category, records),
        *tables.waits_by("source", lambda record: record.source, records),
    ]
    yield tag("div", histogram, tag("div", *groups), class_="columns")
    if waits_s:
        yield tables.longest_waits(records)


def _window(journeys: Journeys, book: Logbook) -> Iterator[Markup]:
    start_s, end_s = window_s(journeys, book)
    if end_s - start_s < book.end_s:
        span = f"{say_duration(end_s - start_s)} of {say_duration(book.end_s)}"
        words = (
            f"To keep this file small, the playback and the Gantt chart show only the most crowded stretch: {span}, "
            f"from {say_clock(start_s)} of running time. All else covers the whole run."
        )
        yield tag("p", words, class_="notice", id="window")
    if elsewhere := {record.vehicle for record in journeys.records if record.vehicle} - set(book.names):
        words = f"Not emulated here, so in no chart or map: {counted(len(elsewhere), 'vehicle')}."
        yield tag("p", words, class_="notice")


def _asset(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")
