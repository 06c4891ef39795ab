"""`medsort arrivals`: show how a stream is read."""

import dataclasses
import itertools
import json
import sys
from collections.abc import Collection, Iterator
from typing import Annotated, Any

import typer

from medsort.cli.output import JsonFlag, note
from medsort.cli.stream_options import ArrivalsArgument, ReadOptions, with_reading_options
from plant.arrival import Arrival
from plant.files.arrivals import Stream, read_arrivals
from plant.files.quantities import say_duration
from plant.files.wording import listed, quoted

_ITEMS_SHOWN = 5
_ENTRIES_AT_A_TIME = 1000


@with_reading_options
def arrivals(
    file: ArrivalsArgument,
    site: Annotated[str, typer.Option(help="The site whose categories, trailers and lines apply.")] = "hall",
    as_json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """Show how a stream is read: columns, span, peak rate, mix and oddities."""
    from plant.site import load_site

    plant = load_site(site)
    stream = read_arrivals(file, plant, reading)
    categories = [category.id for category in plant.categories]
    if as_json:
        sys.stdout.writelines(_json_pieces(stream, categories))
        sys.stdout.flush()
    else:
        report = "\n".join(f"{label:<10}{text}" for label, text in _report(stream, categories))
        encoding = sys.stdout.encoding or "utf-8"
        print(report.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    for warning in stream.warnings:
        note(f"warning: {warning}")


def _json_pieces(stream: Stream, categories: Collection[str]) -> Iterator[str]:
    """One JSON object. Its long lists are written a few entries at a time, so that they are never held whole."""
    fields = [field.name for field in dataclasses.fields(Arrival)]
    lists = {
        "items": ({name: getattr(item, name) for name in fields} for item in stream.each_item()),
        "skipped_rows": (
            {"row": row, "column": stream.skipped[row].column, "problem": stream.skipped[row].problem}
            for row in sorted(stream.skipped)
        ),
    }
    yield "{"
    for key, entries in lists.items():
        yield f'"{key}": ['
        separator = ""
        while some := list(itertools.islice(entries, _ENTRIES_AT_A_TIME)):
            yield separator + json.dumps(some, allow_nan=False)[1:-1]
            separator = ", "
        yield "], "
    yield json.dumps(_figures(stream, categories), allow_nan=False)[1:] + "\n"


def _figures(stream: Stream, categories: Collection[str]) -> dict[str, Any]:
    mix = {category: stream.mix[category] for category in categories}
    return {
        "span_s": stream.span_s,
        "peak_per_min": stream.most_within(60)[0],
        "peak_per_h": stream.most_within(3600)[0],
        "mix": mix,
        "manual": len(stream.times_s) - sum(mix.values()),
        "form": dataclasses.asdict(stream.form),
        "warnings": stream.warnings,
    }


def _report(stream: Stream, categories: Collection[str]) -> Iterator[tuple[str, str]]:
    form, total = stream.form, len(stream.times_s)
    delimiter = form.delimiter and f"separated by {quoted(form.delimiter)}"
    yield "file", ", ".join(filter(None, [form.format, form.encoding, delimiter, form.sheet and quoted(form.sheet)]))
    yield "columns", ", ".join(f"{ours} = {quoted(title)}" for ours, title in form.columns.items())
    if form.ignored_columns:
        yield "ignored", listed(form.ignored_columns)
    yield "items", f"{total:,}" if total == form.rows else f"{total:,} of {form.rows:,} rows"
    if not total:
        return
    yield "times", f"{form.times}, from {quoted(form.first_time)} to {quoted(form.last_time)}"
    mean = f", {3600 * (total - 1) / stream.span_s:,.2f} items/h on average" if stream.span_s else ""
    yield "span", say_duration(stream.span_s) + mean
    most, start_s = stream.most_within(60)
    yield "peak", f"{most:,} in a minute (from second {start_s:,.0f}), {stream.most_within(3600)[0]:,} in an hour"

    shares = [(category, stream.mix[category]) for category in categories]
    shares.append(("(manual lane)", total - sum(count for _, count in shares)))
    width = max(len(name) for name, _ in shares)
    for number, (name, count) in enumerate(share for share in shares if share[1]):
        yield "" if number else "mix", f"{name:<{width}} {count:>9,} {count / total:>7.1%}"
    for number, item in enumerate(itertools.islice(stream.each_item(), _ITEMS_SHOWN)):
        yield "" if number else "first", _describe(item, categories)


def _describe(item: Arrival, categories: Collection[str]) -> str:
    parts = [
        f"{quoted(item.item_id)} at {item.time_s:,.10g} s",
        item.category if item.category in categories else f"{quoted(item.category)} (manual lane)",
        item.weight_kg is not None and f"{item.weight_kg:g} kg",
        item.source and f"from {quoted(item.source)}",
        item.line and f"on {item.line}",
        item.trailer and f"to {item.trailer}",
        item.age_h > 0 and f"{item.age_h:g} h old",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))
