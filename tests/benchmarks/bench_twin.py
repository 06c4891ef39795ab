"""How fast the twin runs, how its cost grows with the stream, and what traffic costs on `hub`."""

import statistics

from tests.benchmarks.targets import verdict
from tests.benchmarks.twin_runs import Case, over_seeds, run, spread

SEEDS = 4
HALL = Case(items=600)
HUB = Case("hub", items=3000, rate_per_s=4.0)


def speed(title, runs, least):
    factors = [figures.plant_s / figures.cpu_s for figures in runs]
    print(f"{title}: {spread(factors)} times the plant; target {least}: {verdict(min(factors) >= least)}", flush=True)


def main():
    print("Saturating streams of an even mix. Speed is plant seconds over CPU seconds of one process, once compiled.")
    run(HALL._replace(items=5), 0)
    short = over_seeds(HALL, SEEDS)
    speed(f"hall, 30 vehicles, {HALL.items} items", short, 200)
    long = over_seeds(HALL._replace(items=10 * HALL.items), 2)
    short_ms, long_ms = (
        1e3 * statistics.mean(f.cpu_s for f in runs) / n / HALL.items for runs, n in [(short, 1), (long, 10)]
    )
    growth = long_ms / short_ms
    print(f"CPU for each item: {short_ms:.1f} ms, and {long_ms:.1f} ms at ten times the length: {growth:.2f} times;")
    print(f"  target within 20%: {verdict(0.8 <= growth <= 1.2)}", flush=True)

    for mix in ("even", "realistic"):
        busy, free = (over_seeds(HUB._replace(mix=mix, traffic=traffic), 2) for traffic in (True, False))
        speed(f"hub, 200 vehicles, {HUB.items} items, {mix} mix", busy, 5)
        shares = [a.throughput_per_h / b.throughput_per_h for a, b in zip(busy, free, strict=True)]
        print(f"  {spread([f.throughput_per_h for f in busy])} items/h with no collision or deadlock,")
        print(f"  {spread(shares, '.2f')} of --no-traffic; target 0.70: {verdict(min(shares) >= 0.7)}", flush=True)


if __name__ == "__main__":
    main()
