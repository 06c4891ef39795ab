"""Seeded runs. The tests run a sample; `python -m tests.controller.soak NAME COUNT [FIRST [WORKERS]]` runs more.

WORKERS is a number of processes, by default one for each core, or the address of a Dask scheduler whose workers run in
this checkout.
"""

import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from controller.store import Ledger
from devices.faults import PRESETS, Faults, LinkFaults, Rates, load_faults
from medsort.twin import simulate
from tests.controller.careless import careless
from tests.controller.consigned import custody
from tests.controller.curved import curved_hall, forbidden_drives, random_makers_site
from tests.controller.rig import Plant, assert_sound, built_in, small_batteries, stream, varied

DELAYS = Faults(
    stall_s=10,
    link=LinkFaults(latency_s=0.02, jitter_s=0.1, late=0.01, late_s=2.0),
    rates=Rates(vehicle_stall=0.03),
)
HARSH_WITH_CRASHES = PRESETS["harsh"].model_copy(update={"controller_crashes_per_h": 40})
FIELD_AND_HARSH = load_faults("field+harsh")
OFTEN_MOVED = PRESETS["field"].model_copy(
    update={"rates": PRESETS["field"].rates.model_copy(update={"vehicle_moved": 0.15})}
)


def traffic(seed, site=None):
    """10 to 40 vehicles, at light and at saturating load, with random delays."""
    chance, site = random.Random(seed), site or built_in("hall")
    vehicles, mix = (10, 40, chance.randint(10, 40))[seed % 3], chance.choice(["even", "realistic"])
    for count, rate_per_s in [(25, 0.1), (4 * vehicles, 1.0)]:
        arrivals = stream(site, count, rate_per_s, pattern="poisson", mix=mix, seed=seed)
        result = simulate(site, arrivals, vehicles=vehicles, faults=DELAYS, seed=seed)
        assert_sound(result, f"traffic seed {seed}:")
        assert result.outcome.delivered == count, f"traffic seed {seed}"


def curves(seed):
    """The same with every lane curved."""
    traffic(seed, curved_hall())


def makers(seed):
    """Random small floors with curves, lanes for one load only, and chargers that are parking places."""
    site, policy = random_makers_site(seed), ["horizon", "horizon", "nearest", "dedicated"][seed % 4]
    plant = Plant(site, stream(site, 20, seed=seed), faults=DELAYS, seed=seed, policy=policy)
    plant.finish()
    assert forbidden_drives(plant) == [], f"makers seed {seed}"


def faults(seed):
    """Harsh faults, and controller crashes at random points, also between journal and publish."""
    chance, site = random.Random(seed), built_in("hall")
    arrivals = stream(site, 24, chance.choice([0.3, 1.0]), mix=chance.choice(["even", "realistic"]), seed=seed)
    policy = chance.choice(["horizon"] * 4 + ["nearest", "dedicated"])
    with tempfile.TemporaryDirectory() as data:
        vehicles = chance.choice([3, 6, 10, 10, 16, 30])
        result = simulate(
            site, arrivals, vehicles=vehicles, policy=policy, faults=HARSH_WITH_CRASHES, seed=seed, data=data
        )
        assert_sound(result, f"faults seed {seed}:")
        ledger = sorted((item.item_id, item.outcome, item.trailer) for item in Ledger(Path(data)).items())
        assert Ledger(data).verify().problems == [], f"faults seed {seed}"
    truth = sorted((record.item_id, record.outcome, record.trailer) for record in result.outcome.records)
    assert ledger == truth, f"faults seed {seed}: the ledger differs in {set(ledger) ^ set(truth)}"


def field_plant(seed, faults=FIELD_AND_HARSH):
    chance = random.Random(seed)
    site = varied("hall", small_batteries) if seed % 4 == 3 else built_in("hall")
    arrivals = stream(site, 16, chance.choice([0.3, 1.0]), mix=chance.choice(["even", "realistic"]), seed=seed)
    faults = faults.model_copy(update={"controller_crashes_per_h": chance.choice([0, 0, 20])})
    return Plant(site, arrivals, vehicles=chance.choice([3, 6, 6, 10, 16]), faults=faults, seed=seed)


def field(seed):
    """Vehicles with the habits of real ones, people who move them by hand, and harsh faults."""
    field_plant(seed).finish()


def hands(seed):
    """On a quick network, people set vehicles down closer to others: often in what is released to those."""
    field_plant(seed, OFTEN_MOVED).finish()


SOAKS = {soak.__name__: soak for soak in (traffic, curves, makers, faults, custody, field, hands, careless)}


def _failure(name, seed):
    try:
        SOAKS[name](seed)
    except Exception as error:
        return f"seed {seed}: {error!r}"
    return None


@contextmanager
def _pool(workers):
    if workers is None or workers.isdigit():
        with ProcessPoolExecutor(workers and int(workers)) as pool:
            yield pool
    else:
        from distributed import Client

        with Client(workers) as client:
            yield client.get_executor()


def main(name, count, first=0, workers=None):
    seeds, failures = range(int(first), int(first) + int(count)), 0
    with _pool(workers) as pool:
        for failure in filter(None, pool.map(_failure, [name] * len(seeds), seeds)):
            print(failure, flush=True)
            failures += 1
    print(f"{name}: {len(seeds) - failures} of {len(seeds)} seeds passed")
    return failures


if __name__ == "__main__":
    sys.exit(bool(main(*sys.argv[1:])))
