"""How often things went wrong, as a fault file for the twin."""

import math
from dataclasses import dataclass

from medsort.calibration.findings import SURE
from medsort.calibration.samples import Samples

MOST_RATE = 0.9  # a fault file allows no more
# For each table of a fault file: its keys, each with the occasions on which the twin draws it.
OCCASIONS = {
    "rates": {
        "unreadable_label": "scans",
        "double_read": "scans",
        "missed_divert": "diverts",
        "arm_slip": "loads",
        "arm_jam": "loads",
        "failed_pick": "picks",
        "failed_drop": "drops",
        "vehicle_stall": "orders",
        "vehicle_reboot": "orders",
        "vehicle_death": "loaded orders",
        "vehicle_moved": "orders",
        "emergency_stop": "orders",
        "protective_stop": "orders",
        "lost_position": "orders",
    },
    "link": {"loss": "states", "duplicate": "states", "late": "states"},
}


@dataclass(frozen=True, slots=True)
class Rate:
    """How often one fault struck out of its occasions, with an interval."""

    key: str
    count: int
    occasions: int
    rate: float
    low: float  # of a 95% range
    high: float


def fault_rates(samples: Samples) -> list[Rate]:
    """Of the faults that had an occasion."""
    return [
        _rate(f"{table}.{fault}", min(max(samples.faults[fault], 0), total), total)
        for table, faults in OCCASIONS.items()
        for fault, occasions in faults.items()
        if (total := samples.occasions[occasions])
    ]


def fault_file(rates: list[Rate], late_s: float) -> str:
    lines = ["# The faults that a journal showed. Give this file to --faults.", "format = 1"]
    for table, faults in OCCASIONS.items():
        lines += ["", f"[{table}]"]
        for rate in rates:
            if (fault := rate.key.removeprefix(f"{table}.")) in faults:
                counts = f"{rate.count:,} in {rate.occasions:,} {faults[fault]}"
                lines.append(f"{fault} = {rate.rate:g}  # {counts}; from {rate.low:g} to {rate.high:g}")
                if fault == "late" and rate.count:
                    lines.append(f"late_s = {min(late_s, 3.0):g}  # not measured: the most that the site allows")
    return "\n".join([*lines, ""])


def _rate(key: str, count: int, total: int) -> Rate:
    """With Wilson's range, which also holds for a fault that was never seen."""
    middle = (count + SURE**2 / 2) / (total + SURE**2)
    half = SURE * math.sqrt(count * (total - count) / total + SURE**2 / 4) / (total + SURE**2)
    shares = min(count / total, MOST_RATE), max(round(middle - half, 9), 0.0), min(middle + half, 1.0)
    return Rate(key, count, total, *(float(f"{share:.2g}") for share in shares))
