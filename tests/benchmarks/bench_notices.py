"""How long advance notices and label patterns can keep the controller from its devices."""

import asyncio
import random
import tempfile
import time
from pathlib import Path

from controller.store import Ledger
from controller.store.consignments import consignment_books
from plant.labels import read_label
from plant.site.label_rules import LabelRule
from tests.controller.web.rig import OPERATOR, VirtualPlant, bearer, serving

BAGS = 100_000
# Each takes a backtracking engine longer than anyone can wait, on the label below.
SLOW_PATTERNS = [r"(?P<id>(a+)+)b", r"(?P<id>(a?){400}a{150})b", r"(?P<id>(.*a){300})b"]


async def delays_during(work):
    """The work's time, and how late the event loop was for a task that wanted it every millisecond."""
    task, delays_s, began_s = asyncio.ensure_future(work), [], time.perf_counter()
    while not task.done():
        start_s = time.perf_counter()
        await asyncio.sleep(0.001)
        delays_s.append(time.perf_counter() - start_s - 0.001)
    task.result().raise_for_status()
    return time.perf_counter() - began_s, sorted(delays_s)


async def notices(folder):
    ids = [f"{n:018d}" for n in random.Random(1).sample(range(10**17), BAGS)]
    rows = (f"C{n // 500},{item_id},sharps,Hospital {n // 500},{n % 200 / 10}" for n, item_id in enumerate(ids))
    body = "\n".join(["consignment,item_id,category,source,weight_kg", *rows]).encode()
    plant = VirtualPlant(data=folder).run_for(2)
    before = len(plant.controller.snapshot())
    async with serving(plant) as client:
        for what in ("sent", "sent again"):
            took_s, delays_s = await delays_during(client.post("/api/notices", content=body, headers=bearer(OPERATOR)))
            p99_ms, most_ms = (1000 * delays_s[index] for index in (len(delays_s) * 99 // 100, -1))
            print(f"{BAGS:,} bags {what}: {took_s:.1f} s; late by {p99_ms:.0f} ms (99%), {most_ms:.0f} ms (most)")
    print(f"the snapshot grows by {len(plant.controller.snapshot()) - before} bytes")
    start_s = time.process_time()
    assert all(plant.notices.awaited(2.0, [item_id], None, 2.0).notices for item_id in ids[:10_000])
    print(f"one look-up: {(time.process_time() - start_s) * 100:.0f} µs")
    plant.host.close()
    start_s = time.process_time()
    assert sum(len(book.missing) for book in consignment_books(Ledger(folder)).consignments) == BAGS
    print(f"the books: {time.process_time() - start_s:.1f} s")


def patterns():
    for pattern in SLOW_PATTERNS:
        rules, start_s = [LabelRule(pattern=pattern)], time.process_time()
        assert read_label(rules, "a" * 200) is None
        print(f"{pattern} on 200 characters: {(time.process_time() - start_s) * 1000:.1f} ms")


if __name__ == "__main__":
    print(__doc__)
    with tempfile.TemporaryDirectory() as data:
        asyncio.run(notices(Path(data)))
    patterns()
