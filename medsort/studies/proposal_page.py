"""The report for whoever pays: one HTML file without scripts, made for paper."""

from collections.abc import Iterator
from pathlib import Path

from medsort.diagnosis.advice import name
from medsort.report.drawing import site_svg
from medsort.report.markup import Markup, joined, table, tag
from medsort.studies.proposal import Proposal
from medsort.studies.proposal_assumptions import assumptions
from medsort.studies.proposal_chart import fleet_chart
from medsort.studies.sweep_intervals import Estimate
from medsort.studies.sweep_sizing import Point
from planner.limit import Capacity
from plant.files.wording import counted
from plant.version import VERSION

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; """
    """style-src 'unsafe-inline'"><link rel="icon" href="data:,">"""
)
_FIGURES = ["vehicles", "items an hour", "wait (s)"]


def proposal_page(proposal: Proposal) -> str:
    title = f"A sorting plant for {proposal.site.name}"
    style = Markup(Path(__file__).with_name("proposal.css").read_text(encoding="utf-8"))
    sections = {
        "recommendation": ("Recommendation", _recommendation(proposal)),
        "floor": ("The floor", [site_svg(proposal.site)]),
        "fleet": ("By fleet size", _fleet(proposal)),
        "margin": ("Margin", _margin(proposal)),
        "cost": ("Cost", _cost(proposal)),
        "alternatives": ("Alternatives", _alternatives(proposal)),
        "assumptions": ("Assumptions", [table(["about", "what was assumed"], assumptions(proposal), 2)]),
    }
    body = (tag("section", tag("h2", heading), *parts, id=key) for key, (heading, parts) in sections.items())
    footer = tag("footer", f"Written by medsort {VERSION}. All figures are simulated; none was measured in a plant.")
    head = tag("head", _HEAD, tag("title", title), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, tag('body', tag('h1', title), *body, footer), lang='en')}\n"


def _recommendation(proposal: Proposal) -> Iterator[Markup]:
    chosen, site = proposal.chosen, proposal.site
    is_missed = bool(proposal.target) and not proposal.meets_target
    yield tag("p", proposal.verdict, class_="verdict missed" if is_missed else "verdict")
    figures = {
        "vehicles": str(chosen.vehicles),
        "stations": str(len(site.stations)),
        "chargers": str(len(site.layout.chargers)),
        "items an hour": _figure(chosen.throughput_per_h),
        "wait (s)": _figure(chosen.wait_p95_s),
    }
    if (cost := proposal.cost(chosen.vehicles)) is not None:
        figures["cost"] = _money(cost)
    yield tag("dl", *(tag("div", tag("dt", what), tag("dd", value)) for what, value in figures.items()))
    yield from (tag("p", remark) for remark in proposal.cautions)
    yield tag(
        "p",
        "An item's wait runs from its arrival until a vehicle has it, less its ride on the belt. The wait given here is"
        " the one that 95% of items stay within. ± is the 95% confidence interval of the mean over several runs.",
        class_="quiet",
    )


def _fleet(proposal: Proposal) -> Iterator[Markup]:
    curve, chosen, target = proposal.curve, proposal.chosen, proposal.target
    yield tag(
        "div",
        fleet_chart("Wait (s)", curve, chosen, lambda point: point.wait_p95_s, target.wait_p95_s),
        fleet_chart(
            "Items an hour", curve, chosen, lambda p: p.throughput_per_h, target.throughput_per_h, with_limit=True
        ),
        class_="charts",
    )

    def row(point: Point) -> list[str]:
        is_sure, cost = point.runs >= chosen.runs, proposal.cost(point.vehicles)
        verdict = "yes" if is_sure and target.is_met(point) else _on_average(point, target.is_met_on_average(point))
        cells = [*_figures(point, is_sure), f"{point.limit_per_h:,.0f}", f"{point.fleet_busy:.0%}", str(point.runs)]
        return [*cells, *[verdict] * bool(target), *([] if cost is None else [_money(cost)])]

    extra = [*["meets the target"] * bool(target), *["cost"] * bool(proposal.prices)]
    yield table([*_FIGURES, "limit", "fleet busy", "runs", *extra], map(row, curve), 0)
    words = "The limit is the most that any controller could sort of this stream, on this floor, with that fleet."
    yield tag("p", words, " The ring marks the recommendation.", class_="quiet")


def _margin(proposal: Proposal) -> Iterator[Markup]:
    inputs, vehicles = proposal.inputs, proposal.chosen.vehicles
    if margins := proposal.margins:
        rows = ([m.what, *_figures(m.point, False), str(m.point.runs), _on_average(m.point, m.holds)] for m in margins)
        yield table(["on a day with", *_FIGURES, "runs", "meets the target"], rows)
        words = (
            "Faults are breakdowns, missed diverts, unread labels and lost messages. For growth the same items come"
            " closer together, and a throughput target grows too. The recommendation keeps no reserve for either: to"
            " get one, size the plant with --faults, or on a denser stream."
        )
        yield tag("p", words, class_="quiet")
    else:
        yield tag("p", "Faults and growth were not tried.")
    sustained = Capacity(proposal.site, inputs.arrivals, traffic=inputs.traffic).sustained(vehicles)
    if sustained.per_h:
        yield tag(
            "p",
            f"Hour after hour, with all charging and trailer swaps counted, no controller could sort more than"
            f" {sustained.per_h:,.0f} items an hour with {counted(vehicles, 'vehicle')}. That is set by"
            f" {name(proposal.site, sustained.bottleneck)}."
            f" The floor has room for {proposal.site.max_vehicles:,}.",
        )


def _cost(proposal: Proposal) -> Iterator[Markup]:
    if (total := proposal.cost(proposal.chosen.vehicles)) is None:
        yield tag("p", "No prices were given.")
        return
    costs = proposal.costs(proposal.chosen.vehicles)
    rows = [[what, str(number), _money(price), _money(number * price)] for what, number, price in costs]
    yield table(["what", "number", "price", "cost"], [*rows, ["in all", "", "", _money(total)]])
    yield tag("p", "At the prices that were given, and in their currency. Nothing else is counted.", class_="quiet")


def _alternatives(proposal: Proposal) -> Iterator[Markup]:
    yield tag("p", proposal.compared)
    rows = (
        [joined([each.name, tag("small", each.detail)]), *_figures(each.point, True)] for each in proposal.alternatives
    )
    if proposal.alternatives:
        yield table(["alternative", *_FIGURES], rows)


def _on_average(point: Point, holds: bool) -> str:
    if point.failed:
        return f"{counted(point.failed, 'run')} failed"
    return "no" if not holds else "on average" if point.runs > 1 else "in that run"


def _figures(point: Point, with_interval: bool) -> list[str]:
    return [str(point.vehicles), *(_figure(each, with_interval) for each in (point.throughput_per_h, point.wait_p95_s))]


def _figure(figure: Estimate, with_interval: bool = True) -> str:
    return f"{figure.mean:,.0f}" + (f" ± {figure.margin:,.0f}" if with_interval and figure.margin is not None else "")


def _money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")
