"""How long a battery lasts, and how long it takes to fill."""

from collections.abc import Sequence

import numpy as np

from medsort.calibration.findings import SURE, Value, left_alone, rounded
from medsort.calibration.samples import Change, Samples
from plant.site import Battery

FEWEST_PIECES = 4
LEAST_CHANGE_PCT = 1.0
TOLD_SHARE = 0.1


def fit_batteries(samples: Samples, battery: Battery | None) -> list[Value]:
    if battery is None:
        return [left_alone("fleet.battery", None, 0, "the site has no such table; add it, with chargers")]
    return [
        _hours("fleet.battery.driving_h", battery.driving_h, samples.draining, "driving"),
        _hours("fleet.battery.charging_h", battery.charging_h, samples.charging, "charging"),
    ]


def _hours(key: str, before: float, pieces: Sequence[Change], doing: str) -> Value:
    """From the sums, since many vehicles report whole percents."""
    seconds, pct = np.array(pieces, np.float64).reshape(-1, 2).T
    if len(pieces) >= FEWEST_PIECES and pct.sum() >= LEAST_CHANGE_PCT:
        rate = pct.sum() / seconds.sum()
        error = float(np.sqrt(((pct - rate * seconds) ** 2).sum()) / pct.sum())
        if error <= TOLD_SHARE:
            hours = max(float(100 / rate / 3600), 0.001)
            return Value(key, before, rounded(hours), len(pieces), rounded(SURE * error * hours))
    return left_alone(key, before, len(pieces), f"the levels changed too little, or too unevenly, while {doing}")
