"""A month's totals and one load's note on a large ledger, and whether a running controller waits for them.

The ledger is made up, and the whole of it falls in the one month. It is written in format 1, and then upgraded.
"""

import argparse
import asyncio
import json
import random
import resource
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from controller.settings import Settings
from controller.store import JournalledController
from controller.store.database import FILE_NAME
from controller.store.hash_chain import Row
from controller.store.schema import FORMAT_1
from controller.store.setups import Setup
from plant.site import load_site
from plant.synthetic import generate_arrivals
from tests.benchmarks.targets import verdict
from tests.controller.web.rig import VIEWER, VirtualPlant, bearer, serving

SITE = load_site("hall").model_copy(update={"time_zone": "Europe/Berlin"})
MONTH, MONTH_BEGINS_S, MONTH_S = "2026-12", 1_796_079_600, 31 * 86_400
SOURCES, LOAD_ITEMS, MANUAL_SHARE = 200, 1000, 0.07
MOST_S, MOST_ADDED_S = 2.0, 0.005
PROBE_S, MEASURE_S = 0.002, 4.0


def made_up_rows(items):
    chance, seq, previous = random.Random(1), 0, bytes(32)
    filled = dict.fromkeys((bay.id for bay in SITE.trailers), 0)
    for number in range(items):
        bay, plant_s, first = chance.choice(SITE.trailers), MONTH_S * number / items, seq + 1
        label = (
            chance.choice(bay.takes),
            "L1",
            f"hospital {chance.randrange(SOURCES)}",
            chance.randrange(50, 1500) / 100,
        )
        steps = [("scanned", None, None, None, None), ("manual", None, None, None, None)]
        if chance.random() > MANUAL_SHARE:
            place = bay.id, 1 + filled[bay.id] // LOAD_ITEMS
            filled[bay.id] += 1
            steps[1:] = [("chute", "S1", None, None, None), ("vehicle", "S1", "AGV01", None, None)]
            steps.append(("delivered", "S1", "AGV01", *place))
        for step, *where in steps:
            seq += 1
            times = plant_s, MONTH_BEGINS_S + plant_s
            row = Row(seq, first, *times, f"past-{number:07d}", step, *label, *where, None, None, None)
            previous = row.hash_after(previous)
            yield *row[:-1], previous


def write_ledger(folder, items):
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        connection.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;" + FORMAT_1)
        # It is quicker to make these afterwards.
        later = connection.execute("SELECT type, name, sql FROM sqlite_master WHERE type != 'table'").fetchall()
        for kind, name, _ in later:
            connection.execute(f"DROP {kind} {name}")
        connection.executemany(f"INSERT INTO custody VALUES ({', '.join('?' * len(Row._fields))})", made_up_rows(items))
        connection.execute("UPDATE head SET (seq, hash) = (SELECT seq, hash FROM custody ORDER BY seq DESC LIMIT 1)")
        Setup.of(SITE, Settings(), "").write(connection)
        for _, _, statement in later:
            connection.execute(statement)
        connection.commit()
        connection.execute("PRAGMA journal_mode = WAL")


def time_commands(folder, items):
    """The longest wall time of a whole command."""
    month, slowest_s = ["--from", MONTH, "--until", MONTH, "--json"], 0.0
    for name, options in {
        "totals by source": ["--totals", "source", *month],
        "totals by day, category and outcome": ["--totals", "day,category,outcome", *month],
        "a load's note": ["--trailer", SITE.trailers[0].id, "--load", "1", "--note", folder / "note.html"],
    }.items():
        began_s, cpu_s = time.perf_counter(), children_cpu_s()
        command = [sys.executable, "-m", "medsort", "ledger", folder, *options]
        answer = subprocess.run(command, capture_output=True, check=True).stdout
        wall_s = time.perf_counter() - began_s
        assert not answer or sum(total["items"] for total in json.loads(answer)["totals"]) == items
        print(f"  {name:<38}{wall_s:5.2f} s ({children_cpu_s() - cpu_s:.2f} s of CPU)", flush=True)
        slowest_s = max(slowest_s, wall_s)
    return slowest_s


def children_cpu_s():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


async def lateness_s(plant):
    """Run the plant at real speed. How late each of its turns ends: the 99th percentile, and the worst."""
    late_s, until_s = [], time.monotonic() + MEASURE_S
    while (began_s := time.monotonic()) < until_s:
        await asyncio.sleep(PROBE_S)
        plant.run_for(time.monotonic() - began_s)
        late_s.append(time.monotonic() - began_s - PROBE_S)
    return statistics.quantiles(late_s, n=100)[98], max(late_s)


async def delay_added_s(folder):
    arrivals = generate_arrivals(count=200, rate_per_s=0.6, seed=1)
    plant = VirtualPlant("hall", arrivals, vehicles=10, data=folder).run_for(30)
    paths, answered = [f"api/totals?by=day,source&from={MONTH}", f"api/note?trailer={SITE.trailers[0].id}&load=1"], 0

    async def keep_asking(client):
        nonlocal answered
        while True:
            (await client.get(paths[answered % 2], headers=bearer(VIEWER))).raise_for_status()
            answered += 1

    with closing(plant.host):
        async with serving(plant) as client:
            await client.get("api/loads?latest=1", headers=bearer(VIEWER))
            alone = await lateness_s(plant)
            asking = asyncio.create_task(keep_asking(client))
            asked = await lateness_s(plant)
            assert answered and asking.cancel()
    print(f"A controller that writes to this ledger, while its server gives {answered} such answers without a pause:")
    for name, (p99_s, worst_s) in {"left alone": alone, "asked": asked}.items():
        print(f"  {name:<11} late by {p99_s * 1e3:.1f} ms at the 99th percentile, {worst_s * 1e3:.0f} ms at worst")
    return asked[0] - alone[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=1_000_000)
    items = parser.parse_args().items
    with tempfile.TemporaryDirectory() as name:
        write_ledger(folder := Path(name), items)
        print(f"{items:,} items from {SOURCES} sources, {LOAD_ITEMS:,} to a load. In format 1:")
        time_commands(folder, items)
        began_s = time.perf_counter()
        JournalledController.open(folder, SITE, Settings(vehicles=10)).close()
        size = (folder / FILE_NAME).stat().st_size
        print(
            f"The start that upgrades it takes {time.perf_counter() - began_s:.0f} s; {size / items:.0f} bytes an item:"
        )
        slowest_s = time_commands(folder, items)
        added_s = asyncio.run(delay_added_s(folder))
    print(f"Target: each under {MOST_S:g} s: {verdict(slowest_s < MOST_S)}")
    print(f"Target: at most {MOST_ADDED_S * 1e3:g} ms added: {verdict(added_s <= MOST_ADDED_S)}")


if __name__ == "__main__":
    main()
