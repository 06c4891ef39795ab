"""A stream of 24 hours on `hall`: no flat battery, no alarm but for full trailers, and memory that does not grow."""

import psutil

from medsort.twin import Twin
from tests.benchmarks.targets import verdict
from tests.controller.rig import assert_sound, built_in, stream

HOURS, RATE_PER_S = 24, 0.4
MOST_GROWTH = 1.1


def main():
    site = built_in("hall")
    arrivals = stream(site, None, RATE_PER_S, duration_s=HOURS * 3600, pattern="bursts", mix="realistic", weights=True)
    print(f"{len(arrivals):,} items of the realistic mix in truck bursts, 30 vehicles, in virtual time.")
    twin, lowest_pct, memory_mb, state_kb = Twin(site, arrivals), 100.0, {}, {}

    kinds = set()

    def look(now_s, *_):
        nonlocal lowest_pct
        kinds.update(alarm.kind for alarm in twin.controller.state.alarms.values())
        lowest_pct = min(lowest_pct, *(vehicle.battery_pct for vehicle in twin.controller.state.vehicles.values()))
        if (hour := int(now_s // 3600)) not in memory_mb:
            memory_mb[hour], state_kb[hour] = (
                psutil.Process().memory_info().rss / 1e6,
                len(twin.controller.snapshot()) / 1e3,
            )

    result = twin.run(look)
    assert_sound(result)
    swaps = sum(trailer.load - 1 for trailer in twin.controller.state.trailers.values())
    print(f"All delivered after {result.outcome.makespan_s / 3600:.1f} h, with {swaps} trailer swaps.")
    print(
        f"Lowest battery {lowest_pct:.0f}%, flat batteries {result.outcome.flat_batteries}: {verdict(lowest_pct > 0)}"
    )
    print(f"Kinds of alarm: {sorted(kinds)}: {verdict(kinds <= {'trailer_full'})}")
    last = max(memory_mb)
    halves = [max(kb for hour, kb in state_kb.items() if (hour > last // 2) == later) for later in (False, True)]
    print(
        f"The controller's state: at most {halves[0]:.0f} kB in the first half, and {halves[1]:.0f} kB in the second."
    )
    growth = memory_mb[last] / memory_mb[2]
    print(f"Resident memory, with the auditor's record of each item: {memory_mb[2]:.0f} MB at hour 2,")
    print(
        f"  {memory_mb[last]:.0f} MB at hour {last}: {growth:.2f} times;",
        f"target {MOST_GROWTH}: {verdict(growth <= MOST_GROWTH)}",
    )


if __name__ == "__main__":
    main()
