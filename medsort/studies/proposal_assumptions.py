"""Every value that a proposal's figures rest on, in words."""

from collections import Counter
from collections.abc import Iterable, Iterator

from devices.faults import load_faults
from medsort.studies.proposal import Proposal
from plant.files.quantities import say_duration
from plant.files.wording import counted
from plant.site import Fleet, Site
from plant.site.advice import flattering_defaults
from plant.site.findings import in_words


def assumptions(proposal: Proposal) -> Iterator[tuple[str, str]]:
    site, inputs, chosen = proposal.site, proposal.inputs, proposal.chosen
    items, known = inputs.arrivals, {category.id for category in site.categories}
    span_s = max(item.time_s for item in items) - min(item.time_s for item in items)
    mix = Counter(item.category if item.category in known else "of no known category" for item in items)
    shares = in_words((f"{count / len(items):.0%} {name}" for name, count in mix.most_common()), 12)
    yield "Arrivals", f"{counted(len(items), 'item')} over {say_duration(span_s)}: {shares}. Every run has this stream."
    yield from _vehicles(site.fleet)
    yield from _equipment(site)
    knows = "knows the stream beforehand" if inputs.manifest else "learns of each item at its scan"
    yield "Control", f"The policy {chosen.policy}, which {knows}."
    if not inputs.traffic:
        yield "Traffic", "None: vehicles pass through each other. A real plant is slower."
    named = next((name for name in ("none", "mild", "harsh") if inputs.faults == load_faults(name)), None)
    rates = ", ".join(f"{key} = {value}" for key, value in inputs.faults.model_dump(exclude_defaults=True).items())
    yield "Faults", "None, except where a margin says so." if named == "none" else f"{named or 'Your own'}: {rates}"
    yield from proposal.assumptions
    yield from (("Flattering", finding.text) for finding in flattering_defaults(site))
    rule = "the whole 95% confidence interval of their mean does" if chosen.runs > 1 else "that run does"
    yield (
        "Evidence",
        (
            f"Simulation alone, with {counted(chosen.runs, 'run')} of the chosen fleet."
            f" It meets a target if {rule},"
            " and no item is lost, counted twice or misrouted, and no vehicles collide."
            " Another day's arrivals can do worse."
        ),
    )


def _vehicles(fleet: Fleet) -> Iterator[tuple[str, str]]:
    accel = f"{fleet.accel_mps2:g} m/s²" if fleet.accel_mps2 else "instant acceleration"
    turns = f"{fleet.turn_dps:g}° a second" if fleet.turn_dps else "in no time"
    heaviest = f" Items over {fleet.max_load_kg:g} kg go to the manual lane." if fleet.max_load_kg else ""
    yield (
        "Vehicles",
        (
            f"{fleet.diameter_m:g} m across, kept {fleet.clearance_m:g} m apart, with one item each."
            f" {fleet.speed_mps:g} m/s (up to {fleet.slowness:.0%} less at random), {accel}. They keep their speed"
            f" through bends of up to 20°, and otherwise stop and turn {turns}. Docking takes {fleet.dock_s:g} s"
            f" and a drop {fleet.drop_s:g} s.{heaviest}"
        ),
    )
    if battery := fleet.battery:
        yield (
            "Batteries",
            (
                f"{battery.driving_h:g} h of driving, {battery.charging_h:g} h to charge. Under load a vehicle"
                f" charges from {battery.low_pct:g}% to {battery.resume_pct:g}%. A short stream"
                " lives partly on the charge at its start."
            ),
        )


def _equipment(site: Site) -> Iterator[tuple[str, str]]:
    for line in site.lines:
        stations = line.stations
        yield (
            f"Line {line.id}",
            (
                f"A loop of {line.loop_m:.4g} m at {line.speed_mps:g} m/s, and at least {line.induction_s:g} s"
                f" between two items. {counted(len(stations), 'station')}: an arm loads in"
                f" {_span(s.handling_s for s in stations)} s, and a chute"
                f" holds {_span(s.chute_items for s in stations)} items."
            ),
        )
    rules = site.rules
    single = " No category has two stations on a line." * rules.one_station_per_category
    barred = "".join(
        f" {later} never follows {in_words(c, 12, 'or')}." for later, c in rules.never_follows.items() if c
    )
    yield "Stations", f"A change of category takes {rules.changeover_s:g} s.{single}{barred}"
    kinds: dict[str, list[str]] = {}
    for trailer in site.trailers:
        sizes = [f"{most:,g} {unit}" for most, unit in ((trailer.max_items, "items"), (trailer.max_kg, "kg")) if most]
        full = f"full at {' or '.join(sizes)}, swapped in {trailer.swap_s:g} s" if sizes else "never full"
        kinds.setdefault(f"{in_words(trailer.takes, 12)}; {full}", []).append(trailer.id)
    yield "Trailers", " ".join(f"{in_words(ids, 12)}: {kind}." for kind, ids in kinds.items())


def _span(values: Iterable[float]) -> str:
    low, *_, high = sorted([*values] * 2)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
