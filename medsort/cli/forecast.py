"""`medsort forecast`: run the twin on from the stored state."""

import logging
import shlex
from collections.abc import Iterator, Mapping
from typing import Annotated

import orjson
import typer

from medsort.cli.ledger import DataArgument
from medsort.cli.output import JsonFlag, print_json
from plant.errors import InputError
from plant.files.quantities import parse_duration_s, say_duration
from plant.files.wording import counted, printable, quoted
from plant.machine import Payload

_MOST_LINES = 10


def forecast(
    directory: DataArgument,
    what_if: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPERATION",
            help="Apply this first: `'ACTION [TARGET [PLACE]]'`, or JSON as for `/api/operations`. It may be repeated.",
        ),
    ] = None,
    arrivals: Annotated[
        str,
        typer.Option(help="What comes: `notices`, `recent`, `none`, or `auto` for the first of those that has any."),
    ] = "auto",
    seeds: Annotated[
        int | None, typer.Option(help="How many runs. Without it: 12, or down to 4 if they are long.")
    ] = None,
    ahead: Annotated[
        str | None,
        typer.Option(help="Plant time for which some runs go on, for trailers and batteries. Without it: up to 300."),
    ] = None,
    limit: Annotated[str, typer.Option(help="Wall time after which it answers with what it has.")] = "60",
    operator: Annotated[str, typer.Option(help="How long a person usually takes to answer an alarm.")] = "30",
    as_json: JsonFlag = False,
) -> None:
    """Run the twin on from the stored state: when the open items are done, and when each trailer is full."""
    operations = [_operation(text) for text in what_if or ()]
    ahead_s = None if ahead is None else parse_duration_s(ahead, "--ahead")
    limit_s, operator_s = parse_duration_s(limit, "--limit"), parse_duration_s(operator, "--operator")

    from medsort import forecasting

    logging.getLogger("medsort.store").setLevel(logging.ERROR)  # its words are for a controller that starts
    answer = forecasting.forecast(
        directory, operations, arrivals=arrivals, seeds=seeds, ahead_s=ahead_s, limit_s=limit_s, operator_s=operator_s
    )
    if as_json:
        print_json(answer)
    else:
        print("\n".join(map(printable, _report(answer))))


def _operation(text: str) -> Mapping[str, object]:
    try:
        if text.lstrip().startswith("{"):
            return dict(orjson.loads(text))
        if 1 <= len(words := shlex.split(text)) <= 3:
            return dict(zip(("action", "target", "place"), words, strict=False))
    except ValueError:
        pass
    remedy = "Write an action and its target, such as 'station_out S3', or one JSON object. Quote a target with spaces."
    raise InputError("--what-if", f"{quoted(text)} is no operation", remedy)


def _report(answer: Payload) -> Iterator[str]:
    runs = f"{counted(answer['seeds'], 'run')}{', cut short: a higher --limit gives more' * answer['cut_short']}"
    yield f"From plant second {answer['from_s']:,.0f}, with {counted(answer['open_items'], 'item')} open; {runs}."
    yield "In brackets: the 90% range."
    if answer["without"]:
        yield from ("", "As things stand", *_case(answer["without"]), "", "After the operations")
    else:
        yield ""
    yield from _case(answer)
    if (cost := answer["cost_s"]) and cost["mean"] is not None:
        spread = "" if cost["high"] is None else f" ({cost['low']:+,.0f} to {cost['high']:+,.0f})"
        yield f"  {'cost':<12}{cost['mean']:+,.0f} s{spread} until the open items are done"
    yield from ("", "It assumes:", *(f"  {sentence}" for sentence in answer["assumes"]))


def _case(case: Payload) -> Iterator[str]:
    done = f"done {_when(case['open_done_s'])}" if case["open_done_s"]["mean"] is not None else ""
    yield _line("open items", done, case["open_done_why"])
    if case["unfinished_items"] and not done and case["rest_done_s"]["mean"]:
        yield _line("", f"the others are done {_when(case['rest_done_s'])}")
    if case["by_hand"] >= 0.5:
        yield _line("", f"a person must take off about {counted(round(case['by_hand']) or 1, 'item')}")
    if (rate := case["throughput_per_h"]["mean"]) and case["arrivals"]["per_h"]:
        wait = (
            "" if (wait_s := case["wait_s"]["mean"]) is None else f", which wait {say_duration(wait_s)} for a vehicle"
        )
        yield _line("sorting", f"{rate:,.0f} items an hour in the next {say_duration(case['ahead_s'])}{wait}")
    never: dict[str, list[str]] = {}
    for trailer in case["trailers"]:
        if (mean_s := trailer["full_s"]["mean"]) is None:
            never.setdefault(trailer["why"], []).append(trailer["trailer"])
        else:
            full = f"full {_when(trailer['full_s'])}{', extrapolated' * trailer['extrapolated']}"
            yield _line(trailer["trailer"], full, trailer["why"] if mean_s else "")
    yield from (_line("not full", f"{', '.join(names)}: {why}") for why, names in never.items())
    if case["seeds"] and not case["overdue"]:
        yield _line("overdue", "none within 8 hours")
    for bag in case["overdue"][:_MOST_LINES]:
        when = f"in {say_duration(bag['due_s'])}, in {bag['share']:.0%} of the runs" if bag["due_s"] > 0 else "already"
        yield _line("overdue", f"{bag['item_id']} ({bag['trailer'] or bag['where']}) {when}")
    if case["overdue_items"] > _MOST_LINES:
        yield _line("", f"and {case['overdue_items'] - _MOST_LINES:,} more")
    lowest_pct = case["batteries"]["lowest_pct"]["mean"]
    yield _line("batteries", "" if lowest_pct is None else f"lowest {lowest_pct:.0f}%", case["batteries"]["why"])


def _line(title: str, figure: str, why: str = "") -> str:
    return f"  {title:<11} {figure}{'. ' * bool(why and figure[-1:].strip())}{why}"


def _when(times_s: Payload) -> str:
    if not times_s["mean"]:
        return "now"
    high = "never" if times_s["high"] is None else say_duration(times_s["high"])
    return f"in {say_duration(times_s['mean'])} ({say_duration(times_s['low'])} to {high})"
