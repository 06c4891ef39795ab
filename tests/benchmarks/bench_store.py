"""What the journal costs, and whether a restart takes longer with more history."""

import argparse
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path

from controller.core import Controller, warm_up
from controller.store import JournalledController
from controller.store.database import FILE_NAME, reading
from controller.store.entries import read_event
from controller.store.journal import KEPT_EVENTS, Journal
from controller.store.journalled import SNAPSHOT_EVENTS
from controller.store.stretches import stretches
from medsort.twin import Twin
from plant.custody import Custody
from plant.site import load_site
from plant.synthetic import generate_arrivals
from tests.benchmarks.targets import verdict

STEPS = ("scanned", "chute", "vehicle", "delivered")
ROUNDS = 5


def record(site, folder, plant_s):
    """The journal of a saturated twin run, as stretches."""
    categories = [category.id for category in site.categories]
    arrivals = generate_arrivals(duration_s=plant_s, rate_per_s=len(site.lines), categories=categories, seed=1)
    with Twin(site, arrivals, data=folder) as twin:
        twin.run_until(plant_s)
    with reading(folder / FILE_NAME) as connection:
        return twin.settings, list(stretches(connection))


def events_of(*some_stretches):
    return [(entry.plant_s, read_event(entry.event)) for stretch in some_stretches for entry in stretch.entries]


def answer(machine, events):
    """Processor seconds of all threads, and the wall time of each answer."""
    times_s, began_s = [], time.process_time()
    for now, event in events:
        start_s = time.perf_counter()
        machine.handle(now, event)
        times_s.append(time.perf_counter() - start_s)
    return time.process_time() - began_s, times_s


def journal_cost(site, settings, recorded, scratch):
    events = events_of(*recorded)
    runs = {"bare core": [], "journal, no sync": [], "journal, sync": []}
    for number in range(3):
        runs["bare core"].append(answer(Controller(site, settings), events))
        for name, sync in [("journal, no sync", False), ("journal, sync", True)]:
            folder = scratch / f"cost-{number}-{sync}"
            with closing(JournalledController.open(folder, site, settings, sync=sync)) as store:
                runs[name].append(answer(store, events))
    rate = len(events) / events[-1][0]
    print(f"\nThe {len(events):,} events of that run ({rate:,.0f} a plant second), fed flat out; best of 3:")
    bare_s = min(runs["bare core"])[0]
    for name, results in runs.items():
        cpu_s = min(results)[0]
        p50_ms, p99_ms = (min(statistics.quantiles(t, n=100)[q] for _, t in results) * 1e3 for q in (49, 98))
        print(
            f"  {name:<17} {len(events) / cpu_s:>7,.0f} events per CPU second ({bare_s / cpu_s:4.0%} of bare,"
            f" +{(cpu_s - bare_s) / len(events) * 1e6:3.0f} µs each); answer p50 {p50_ms:.3f} ms, p99 {p99_ms:.2f} ms"
        )
    print(
        f"  on disk: {(folder / FILE_NAME).stat().st_size / len(events):,.0f} bytes an event, with snapshots and ledger"
    )


def write_history(folder, stretch, items):
    """Four hand-overs for each item, each with an event of its own, and snapshots as the controller takes them."""
    with closing(Journal(folder, sync=False)) as journal:
        journal.start(None, stretch.setup, stretch.state)
        for item in range(1, items + 1):
            for step in STEPS:
                custody = Custody(f"past-{item:07d}", step, "infectious", "L1", "clinic", 4.0, "S1", "AGV01", "T3", 1)
                journal.add(0.0, None, b'["Timer",{"name":"history"}]', [custody])
            if item % (SNAPSHOT_EVENTS // len(STEPS)) == 0 or item == items:
                journal.commit(durable=False)
                journal.snapshot(stretch.state)


def restart_s(folder, site, settings, stretch):
    """Put the longest possible tail behind the history, kill the controller, and time the next start."""
    with closing(Journal(folder, sync=False)) as journal:
        journal.start(journal.tail(), stretch.setup, stretch.state)
    store = JournalledController.open(folder, site, settings, sync=False)
    answer(store, events_of(stretch)[:-1])
    store.abandon()
    start_s = time.process_time()
    with closing(JournalledController.open(folder, site, settings)):
        return time.process_time() - start_s


def restart_time(site, settings, stretch, scratch, sizes):
    folders = {items: scratch / f"history-{items}" for items in sizes}
    for items, folder in folders.items():
        write_history(folder, stretch, items)
    rounds = [[restart_s(folder, site, settings, stretch) for folder in folders.values()] for _ in range(ROUNDS)]
    medians_s = [statistics.median(times_s) for times_s in zip(*rounds, strict=True)]
    print(f"\nRestart after a kill, with a real snapshot and a tail of {len(stretch.entries) - 1:,} real events behind")
    print(f"a made-up history (the journal keeps {KEPT_EVENTS:,} events); CPU time, median of {ROUNDS}:")
    for (items, folder), median_s in zip(folders.items(), medians_s, strict=True):
        size_mb = (folder / FILE_NAME).stat().st_size / 1e6
        print(f"  {items:>9,} items ({size_mb:,.0f} MB): {median_s:.3f} s")
    ratio = medians_s[-1] / medians_s[0]
    print(f"Target: restart time does not grow (ratio {ratio:.2f}, at most 1.25): {verdict(ratio <= 1.25)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", default="hall")
    parser.add_argument("--plant-s", type=float, default=300)
    parser.add_argument("--items", type=int, nargs=2, default=[10_000, 1_000_000])
    options = parser.parse_args()
    site = load_site(options.site)
    warm_up(site)
    print(f"The journal, on {options.plant_s:g} s of `{site.name}` with an item a second on each line.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        settings, recorded = record(site, scratch / "recorded", options.plant_s)
        journal_cost(site, settings, recorded, scratch)
        restart_time(site, settings, recorded[1], scratch, options.items)


if __name__ == "__main__":
    main()
