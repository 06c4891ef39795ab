"""The headline figures and the tables. Every count and wait is the auditor's."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from devices.world import ItemRecord, Outcome
from medsort.report.markup import Markup, table, tag
from medsort.report.utilisation import Utilisation
from medsort.runners.ending import RunResult
from plant.files.quantities import say_clock, say_duration
from plant.files.wording import counted

LISTED = 10


def headline(outcome: Outcome, limit_per_h: float) -> Markup:
    reached = f"this run reached {outcome.throughput_per_h / limit_per_h:.0%}" if limit_per_h else "for any policy"
    tiles = [
        ("items", "Items", f"{outcome.items:,}", "in the stream"),
        ("delivered", "Delivered", f"{outcome.delivered:,}", f"{outcome.manual:,} to the manual lane"),
        ("throughput_per_h", "Throughput", f"{outcome.throughput_per_h:,.0f}", "items an hour"),
        ("limit_per_h", "Limit", f"{limit_per_h:,.0f}", reached),
        ("wait_p95_s", "Wait", say_duration(outcome.wait_p95_s), "or less, for 95% of items"),
        ("makespan_s", "Makespan", say_duration(outcome.makespan_s), "until the last item was done"),
    ]
    boxes = (
        tag("div", tag("dt", label), tag("dd", value, id=key), tag("dd", remark, class_="quiet"))
        for key, label, value, remark in tiles
    )
    return tag("dl", *boxes, class_="figures")


def audit(result: RunResult) -> Markup:
    outcome = result.outcome
    verdict = "Audit passed" if result.passed else "Stopped before the end" if result.interrupted else "Audit FAILED"
    parts = [tag("p", tag("strong", verdict), f": {result.audit_in_words}.")]
    met = {**outcome.faults, "late divert": outcome.late_diverts, "flat battery": outcome.flat_batteries}
    if faults := [f"{kind.replace('_', ' ')} ×{count:,}" for kind, count in met.items() if count]:
        parts.append(tag("p", f"Faults met: {', '.join(faults)}.", class_="quiet"))
    if unfinished := outcome.items - outcome.delivered - outcome.manual:
        parts.append(tag("p", f"{counted(unfinished, 'item')} reached neither a trailer nor the manual lane."))
    troubles = [*outcome.findings[:LISTED], *(f"{item}: {why}" for item, why in islice(result.stuck.items(), LISTED))]
    if more := len(outcome.findings) + len(result.stuck) - len(troubles):
        troubles.append(f"and {more:,} more; --json lists them")
    if troubles:
        parts.append(tag("ul", *(tag("li", trouble) for trouble in troubles)))
    return tag("div", *parts, id="audit", class_="audit" if result.passed else "audit failed")


def utilisation(use: Utilisation, has_fleet: bool) -> Markup:
    """Of each kind, the parts for which items waited most."""
    parts = [
        (f"{kind} {part.name}", part)
        for kind, group, most in (
            ("scanner", use.scanners, 2),
            ("station", use.stations, 3),
            ("trailer", use.trailers, 2),
        )
        for part in heapq.nlargest(most, group, key=lambda part: (part.busy_s, part.overall))
    ]
    parts += [("fleet: not idle", use.fleet), ("traffic: fleet held up", use.traffic)] if has_fleet else []
    least_s = max(1.0, 0.01 * (use.fleet.waited_s + sum(scanner.waited_s for scanner in use.scanners)))
    rows = [
        (name, _bar(part.overall), _bar(part.pressed) if part.waited_s >= least_s else "hardly any waited")
        for name, part in parts
    ]
    return table(["utilisation", "over the whole run", "while items waited for it"], rows, text_columns=3)


def waits_by(heading: str, key: Callable[[ItemRecord], str | None], records: Sequence[ItemRecord]) -> Iterator[Markup]:
    """The largest groups, if any item has this key."""
    groups: dict[str, list[ItemRecord]] = {}
    for record in records:
        groups.setdefault(key(record) or "", []).append(record)
    if not any(groups):
        return
    rows = []
    for name in heapq.nlargest(LISTED, groups, key=lambda name: len(groups[name])):
        waits_s = sorted(record.wait_s for record in groups[name] if record.wait_s is not None)
        ranked = [
            say_duration(waits_s[math.ceil(len(waits_s) * n / 100) - 1]) if waits_s else "–" for n in (50, 95, 100)
        ]
        rows.append((name or "(none)", f"{len(groups[name]):,}", *ranked))
    title = heading if len(groups) <= LISTED else f"{heading} (the largest {LISTED} of {len(groups):,})"
    yield table([title, "items", "median", "95%", "longest"], rows)


def longest_waits(records: Sequence[ItemRecord]) -> Markup:
    picked = (record for record in records if record.wait_s is not None)
    rows = [
        (
            *(text or "–" for text in (r.item_id, r.category, r.source, r.station, r.vehicle, r.trailer)),
            say_clock(r.arrival_s),
            say_duration(r.wait_s or 0.0),
        )
        for r in heapq.nlargest(LISTED, picked, key=lambda record: record.wait_s or 0.0)
    ]
    header = ["longest waits", "category", "source", "station", "vehicle", "trailer", "arrived", "wait"]
    return table(header, rows, text_columns=6)


def _bar(share: float) -> Markup:
    return tag("span", tag("span", tag("i", style=f"width:{share:.0%}")), f"{share:.0%}", class_="bar")
