"""The options that `design` and `study sweep` share: the target, the prices and the number of jobs."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from plant.errors import InputError
from plant.files.quantities import parse_duration_s, parse_rate_per_s
from plant.files.wording import quoted

if TYPE_CHECKING:
    from medsort.studies.sweep_sizing import Target

Throughput = Annotated[
    str | None, typer.Option(metavar="N", help="Target: at least N items an hour, or a rate: 20/min.")
]
Wait = Annotated[str | None, typer.Option(metavar="DURATION", help="Target: 95% of items wait at most this: 45, 2min.")]
Prices = Annotated[
    list[str] | None,
    typer.Option(metavar="WHAT=AMOUNT", help="For the report: the price of a vehicle, station, charger or other."),
]


def jobs_option(default: str) -> Any:
    return typer.Option(min=1, max=1024, metavar="N", help=f"Runs at a time; by default {default}.")


def target(throughput: str | None, wait: str | None) -> "Target":
    from medsort.studies.sweep_sizing import checked_target

    per_h = None if throughput is None else _per_h(throughput)
    return checked_target(per_h, None if wait is None else parse_duration_s(wait, "--wait"))


def _per_h(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return round(3600 * parse_rate_per_s(text, "--throughput"), 6)
    except InputError as error:
        raise InputError(error.place, error.problem, "Write items an hour, or add a unit: 1200, 20/min.") from None


def prices(texts: list[str] | None) -> dict[str, float]:
    from medsort.studies.proposal import checked_prices

    given = {}
    for text in texts or []:
        try:
            what, amount = text.split("=")
            given[what.strip()] = float(amount)
        except ValueError:
            remedy = "Write --price vehicle=25000, without a currency or separators, once for each thing."
            raise InputError("--price", f"{quoted(text)} is no price", remedy) from None
    return checked_prices(given)
