"""What a design or a sweep recommends, with all that it rests on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from medsort.studies.sweep import Inputs
from medsort.studies.sweep_margins import Margin
from medsort.studies.sweep_sizing import Point, Target
from plant.errors import InputError
from plant.files.wording import counted, quoted, suggestion
from plant.site import Site

PRICED = ("vehicle", "station", "charger", "other")
_MOST_PRICE = 1e12


class Alternative(NamedTuple):
    """Another choice that was tried, with how it did."""

    name: str
    detail: str
    point: Point


class Cost(NamedTuple):
    """One line of the bill: a number of things and their price."""

    what: str
    number: int
    price: float


@dataclass(frozen=True)
class Proposal:
    """A recommended plant, with what it rests on.

    `site` has the recommended fleet, and `chosen` is its point on `curve`. `compared` introduces `alternatives`.
    """

    site: Site
    inputs: Inputs
    target: Target
    chosen: Point
    meets_target: bool
    curve: Sequence[Point]
    remarks: Sequence[str]
    alternatives: Sequence[Alternative]
    compared: str
    margins: Sequence[Margin]
    prices: Mapping[str, float]
    assumptions: Sequence[tuple[str, str]] = ()

    @property
    def plant(self) -> str:
        return f"{counted(self.chosen.vehicles, 'vehicle')} and {counted(len(self.site.stations), 'station')}"

    @property
    def verdict(self) -> str:
        if not self.target:
            return f"No target was given. Of what was tried, {self.plant} do about as well as any."
        if self.meets_target:
            return f"{self.plant} meet the target: {self.target}."
        return f"Nothing that was tried meets the target: {self.target}. The best found has {self.plant}."

    @property
    def cautions(self) -> list[str]:
        """The remarks, and the margins that do not hold."""
        missed = "; with ".join(margin.what for margin in self.margins if not (margin.holds or margin.point.failed))
        failed = [
            f"With {margin.what}, {counted(margin.point.failed, 'run')} failed the audit or could not finish."
            " `medsort simulate` says why."
            for margin in self.margins
            if margin.point.failed
        ]
        return [*self.remarks, *failed, *[f"The target is missed on a day with {missed}."] * bool(missed)]

    def costs(self, vehicles: int) -> list[Cost]:
        site = self.site
        numbers = zip(PRICED, (vehicles, len(site.stations), len(site.layout.chargers), 1), strict=True)
        return [Cost(what, number, self.prices[what]) for what, number in numbers if what in self.prices]

    def cost(self, vehicles: int) -> float | None:
        return sum(cost.number * cost.price for cost in self.costs(vehicles)) if self.prices else None


def checked_prices(prices: Mapping[str, float] | None) -> dict[str, float]:
    for what, price in (prices or {}).items():
        if what not in PRICED:
            raise InputError("--price", f"nothing is called {quoted(what)}", suggestion(what, PRICED))
        if math.isnan(price) or not 0 <= price <= _MOST_PRICE:
            raise InputError("--price", f"{price:g} is no price", f"Give a number from 0 to {_MOST_PRICE:g}.")
    return dict(prices or {})
