"""The policies on `hall`, all on the same traffic layer. Each figure is the mean over seeds, with its range."""

import statistics
import sys

from tests.benchmarks.targets import verdict
from tests.benchmarks.twin_runs import Case, over_seeds, spread
from tests.support import ROOT

SEEDS = 5
RECORDED_DAY = ROOT.parent / "shared" / "streams" / "recorded-day.csv"


def throughputs(title, case):
    values = [figures.throughput_per_h for figures in over_seeds(case, SEEDS)]
    print(f"  {title}: {spread(values)} items/h", flush=True)
    return values


def compare(title, ours, theirs, least):
    ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
    print(f"  {title}: {spread(ratios, '.2f')}; target {least:.2f}: {verdict(statistics.mean(ratios) >= least)}")


def scarce():
    print("10 vehicles, 500 items of an even mix, one a second")
    for policy in ("horizon", "greedy", "nearest", "dedicated"):
        throughputs(policy, Case(items=500, vehicles=10, policy=policy))


def waits():
    light = Case(items=300, rate_per_s=0.1, pattern="poisson")
    cases = {"Light load: 30 vehicles, 300 Poisson arrivals at 0.1 a second": light}
    cases["Light load: 10 vehicles, 200 Poisson arrivals at 0.05 a second"] = light._replace(
        items=200, rate_per_s=0.05, vehicles=10
    )
    if RECORDED_DAY.exists():
        cases["recorded-day.csv, 30 vehicles"] = Case(file=str(RECORDED_DAY))
    else:
        print(f"Not run: {RECORDED_DAY.name} is not beside the checkout")
    for title, case in cases.items():
        print(title)
        means_s = []
        for policy in ("horizon", "greedy"):
            waits_s = [figures.wait_p95_s for figures in over_seeds(case._replace(policy=policy), SEEDS)]
            print(f"  {policy}: 95th-percentile wait {spread(waits_s, '.1f')} s", flush=True)
            means_s.append(statistics.mean(waits_s))
        print(f"  horizon no longer than greedy: {verdict(means_s[0] <= means_s[1])}")


def traffic():
    print("800 items of an even mix, one a second")
    thirty, case = throughputs("30 vehicles", Case(items=800)), Case(items=800)
    compare(
        "with traffic / without", thirty, throughputs("30 vehicles, --no-traffic", case._replace(traffic=False)), 0.8
    )
    compare("40 vehicles / 30", throughputs("40 vehicles", case._replace(vehicles=40)), thirty, 1.0)


def skewed():
    print("30 vehicles, 500 items of the realistic mix, one a second")
    case = Case(items=500, mix="realistic")
    shared, one_to_one = throughputs("shared stations", case), throughputs("one to one", case._replace(one_to_one=True))
    compare("shared / one to one", shared, one_to_one, 2.0)


if __name__ == "__main__":
    print(f"Virtual time, {SEEDS} seeds. Throughput is items over the makespan. Ratios pair runs of one seed.")
    for part in [scarce, waits, traffic, skewed]:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
