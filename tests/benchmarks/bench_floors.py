"""The policies beside the limit, on the floors of ../shared/floors.

Arguments: `throughput`, `verdicts`, a policy's name, or a case's number run only those. SEEDS sets the count of seeds.
"""

import math
import os
import re
import statistics
import sys
from itertools import product

from tests.benchmarks.targets import verdict
from tests.benchmarks.twin_runs import Case, over_seeds
from tests.floors import KINDS
from tests.support import ROOT

FLOORS = ROOT.parent / "shared" / "floors"
POLICIES = ("horizon", "greedy", "paper")
SEEDS = int(os.environ.get("SEEDS", "4"))
# The least ratio of `horizon` to each of these: as a geometric mean, and in every case.
TARGETS = {"release 0.1": (1.1, 0.98), "greedy": (1.05, 0.98), "paper": (1.0, 0.98), "limit": (0.75, 0.75)}
RANDOM_FLOORS = (20, 21)  # nothing was tuned or fitted on these


def cases():
    """Each with what `horizon` sorted in release 0.1."""
    table = (FLOORS / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\S+) \| (\d+) \| (\w+) \| ([\d,]+) \|$", table, re.MULTILINE)
    for site, vehicles, stream, released in rows:
        path = site.strip("`") if site.startswith("`") else str(FLOORS / f"{site}.toml")
        case = Case(path, vehicles=int(vehicles), file=str(FLOORS / f"{stream}.csv"))
        yield f"{site.strip('`')} {vehicles} {stream}", case, float(released.replace(",", ""))


def mean_per_h(runs):
    return statistics.mean(figures.throughput_per_h for figures in runs)


def summary(title, ratios, least_mean, least_each):
    mean = statistics.geometric_mean(ratios)
    met = verdict(mean >= least_mean and min(ratios) >= least_each)
    print(f"{title}: mean {mean:.3f}, least {min(ratios):.3f}; targets {least_mean} and {least_each}: {met}")


def throughput(chosen, policies):
    print(f"{'items/h':<18}{'limit':>8}{'0.1':>8}" + "".join(f"{policy:>15}" for policy in policies))
    rows = []
    for title, case, released in chosen:
        runs = {policy: over_seeds(case._replace(policy=policy), SEEDS) for policy in policies}
        limit = runs[policies[0]][0].limit_per_h
        rates = {policy: mean_per_h(own) for policy, own in runs.items()}
        cells = "".join(f"{rate:>9,.0f} ({rate / limit:.0%})" for rate in rates.values())
        print(f"{title:<18}{limit:>8,.0f}{released:>8,.0f}{cells}", flush=True)
        rows.append(rates | {"release 0.1": released, "limit": limit})
    for other, (least_mean, least_each) in TARGETS.items():
        if "horizon" in policies and other in rows[0]:
            summary(f"horizon / {other}", [row["horizon"] / row[other] for row in rows], least_mean, least_each)


def crowded():
    """Fleets near the size at which more vehicles stop helping, where a verdict is hardest."""
    for stream in ("mixed", "even"):
        for vehicles in (10, 16):
            case = Case(str(FLOORS / "ring.toml"), vehicles=vehicles, file=str(FLOORS / f"{stream}.csv"))
            yield f"ring {vehicles} {stream}", case, 2
    for kind, floor in product(KINDS, RANDOM_FLOORS):
        case = Case(kind, items=400, floor=floor)
        vehicles = min(24, case.loaded_site().max_vehicles * 4 // 5)
        yield f"random {kind} {floor}, {vehicles}", case._replace(vehicles=vehicles), 2


def verdicts(chosen):
    print("Each run's verdict and estimated gain, and what a quarter more vehicles sort where they can park")
    held, errors = [], []
    for title, case, seeds in chosen:
        more = math.ceil(1.25 * case.vehicles)
        if more <= case.loaded_site().max_vehicles:
            runs = over_seeds(case, seeds)
            gain = mean_per_h(over_seeds(case._replace(vehicles=more), seeds)) / mean_per_h(runs) - 1
            own = [gain >= 0.05 if figures.bottleneck == "fleet" else gain < 0.12 for figures in runs]
            held, errors = held + own, errors + [abs(figures.fleet_gain - gain) for figures in runs]
            said = ", ".join(f"{figures.bottleneck} {figures.fleet_gain:.0%}" for figures in runs)
            print(f"  {title}: {said}; {more} sort {gain:+.1%}: {verdict(all(own))}", flush=True)
    if held:
        print(f"{sum(held)} of {len(held)} held. The estimate's mean error is {statistics.mean(errors):.1%}.")


def main(words):
    if not FLOORS.exists():
        print("Not run: ../shared/floors is not beside the checkout")
        return
    numbers = [int(word) for word in words if word.isdigit()]
    chosen = [case for number, case in enumerate(cases(), 1) if number in numbers or not numbers]
    print(f"Virtual time, the mean of {SEEDS} seeds. In brackets: the share of the limit, which no run may pass.")
    if "verdicts" not in words or "throughput" in words:
        throughput(chosen, [policy for policy in POLICIES if policy in words] or POLICIES)
    if "throughput" not in words or "verdicts" in words:
        verdicts([(title, case, SEEDS) for title, case, _ in chosen] + ([] if numbers else list(crowded())))


if __name__ == "__main__":
    main(sys.argv[1:])
