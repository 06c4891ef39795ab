"""What is known of how the real plant behaves, and how well. Each run draws its own plant from that."""

import math
from random import Random
from statistics import median

from controller.drift.stopwatch import slow_ratio
from controller.drift.verdicts import ENOUGH_SAMPLES
from controller.state import State
from devices.faults import PRESETS, Faults, LinkFaults, Rates
from medsort.calibration.fault_rates import MOST_RATE, OCCASIONS
from medsort.calibration.samples import Samples
from plant.site import Site

# Before its own journal is heard, a plant counts as having had this many occasions for each fault, at these rates.
PRIOR_OCCASIONS = 200
PRIOR_RATES = {fault: rate / 2 for fault, rate in PRESETS["mild"].rates.model_dump().items()}
# The doubt about the fleet's pace, as a share: at the least, before any vehicle is timed, and of the drift.
LEAST_DOUBT, UNTIMED_DOUBT, DOUBTED_DRIFT = 0.015, 0.05, 0.2


class Evidence:
    """The pace comes from the controller's drift, and the faults and the delay of messages from the journal."""

    def __init__(self, site: Site, state: State, samples: Samples) -> None:
        self._samples, self._late_s = samples, min(site.timing.latest_message_s, 3.0)
        trips_s = samples.round_trips_s
        self.message_s = min(median(trips_s) / 2, 1.0) if trips_s else site.timing.message_s
        timed = [ratio for vehicle in state.vehicles.values() for ratio in vehicle.pace.recent]
        self.ratio = median(timed) if timed else 1.0  # of the time taken to drive, over the time planned
        self._doubt = math.hypot(
            LEAST_DOUBT, UNTIMED_DOUBT / math.sqrt(1 + len(timed)), DOUBTED_DRIFT * math.log(self.ratio)
        )
        self._ratios = {
            name: vehicle.pace.ratio
            if len(vehicle.pace.recent) >= ENOUGH_SAMPLES / 2 and vehicle.pace.ratio > slow_ratio(site) * self.ratio
            else self.ratio
            for name, vehicle in state.vehicles.items()
        }

    def draw_ratios(self, random: Random) -> dict[str, float]:
        shared = random.lognormvariate(0.0, self._doubt)
        return {name: ratio * shared for name, ratio in self._ratios.items()}

    def draw_faults(self, random: Random) -> Faults:
        rates = {fault: self._draw_rate(random, "rates", fault, prior) for fault, prior in PRIOR_RATES.items()}
        link = {fault: self._draw_rate(random, "link", fault, 0.0) for fault in OCCASIONS["link"]}
        link |= {"latency_s": self.message_s, "late_s": self._late_s * bool(link["late"])}
        return Faults(operator_s=0.0, rates=Rates.model_validate(rates), link=LinkFaults.model_validate(link))

    def _draw_rate(self, random: Random, table: str, fault: str, prior: float) -> float:
        """From the gamma posterior of a count."""
        occasions = self._samples.occasions[OCCASIONS[table].get(fault, "orders")]
        count = min(max(self._samples.faults[fault], 0), occasions) + prior * PRIOR_OCCASIONS
        exposure = occasions + PRIOR_OCCASIONS * bool(prior)
        return min(random.gammavariate(count, 1 / exposure), MOST_RATE) if count else 0.0
