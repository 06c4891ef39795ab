import asyncio

import pytest

from medsort.runners.claim import Claim
from plant.errors import InputError
from plant.link.broker import broker_at
from plant.site import load_site
from tests.brokers import Capture

HALL = load_site("hall")
TOPIC = "medsort/v1/hall/controller/claim"


def claim(mosquitto, name="hall", vehicles=3, **fleet):
    site = HALL.model_copy(update={"name": name, "fleet": HALL.fleet.model_copy(update=fleet)})
    return Claim(broker_at(mosquitto.url), site, vehicles)


async def test_the_second_is_refused_but_not_one_for_another_site(mosquitto):
    async with claim(mosquitto) as first:
        await first.take_charge(0.1)
        async with claim(mosquitto) as second, claim(mosquitto, "annex", manufacturer="other") as other:
            with pytest.raises(InputError, match="another controller is already running the site 'hall'"):
                await second.take_charge(10)
            await other.take_charge(0.2)
        assert not first.lost.done()


async def test_a_site_of_another_name_is_refused_the_same_vehicles(mosquitto):
    async with claim(mosquitto) as first:
        await first.take_charge(0.1)
        async with claim(mosquitto, "annex", vehicles=2) as second:
            with pytest.raises(
                InputError, match=r"site 'hall', is already driving 2 vehicles .* uagv/v2/medsort/AGV01"
            ):
                await second.take_charge(10)
        assert not first.lost.done()


async def test_a_prefix_of_its_own_is_enough_until_a_vehicle_speaks_under_a_shared_one(mosquitto):
    async with claim(mosquitto) as first, claim(mosquitto, "annex", topic_prefix_v2="annex/v2") as second:
        await first.take_charge(0.1)
        await second.take_charge(0.2)
        with Capture(mosquitto.port, "none") as vehicle:
            vehicle.publish("vda5050/v3/medsort/AGV02/connection", {"connectionState": "ONLINE"}, retain=True)
        with pytest.raises(InputError, match="vda5050/v3/medsort/AGV02"):
            await asyncio.wait_for(second.lost, 10)
        assert not first.lost.done()


async def test_of_two_that_start_together_exactly_one_stays(mosquitto):
    async def start():
        async with claim(mosquitto) as mine:
            await mine.take_charge(0.5)

    ends = await asyncio.gather(start(), start(), return_exceptions=True)
    assert sorted(isinstance(end, InputError) for end in ends) == [False, True]


async def test_one_that_slipped_in_during_an_outage_gives_way(mosquitto):
    async with claim(mosquitto) as first:
        await first.take_charge(0.1)
        first._link.cut()
        async with claim(mosquitto) as second:
            await second.take_charge(0.1)
            first._link.restore()
            with pytest.raises(InputError):
                await asyncio.wait_for(second.lost, 10)
        assert not first.lost.done()


async def test_one_that_the_broker_dropped_while_it_compiled_asks_anew(mosquitto, monkeypatch, caplog):
    monkeypatch.setattr("medsort.runners.claim.KEEPALIVE_S", 0.05)
    async with claim(mosquitto) as slow:
        mosquitto.restart(0.1)  # like the compiler, this gives the loop no turn
        await slow.take_charge(0.1)
        async with claim(mosquitto) as second:
            with pytest.raises(InputError, match="already running"):
                await second.take_charge(10)
    assert "lost the broker" not in caplog.text


async def test_old_retained_and_malformed_claims_block_nothing(mosquitto):
    stale = {"id": "dead", "in_charge": True, "since_unix_s": 0, "nonce": "old", "is_answer": True}
    with Capture(mosquitto.port, "none") as sender:
        sender.publish(TOPIC, stale, retain=True)
        async with claim(mosquitto) as mine:
            for body in [stale | {"is_answer": False}, stale | {"nonce": ""}, {"id": 3}, b"{"]:
                sender.publish(TOPIC, body)
            await mine.take_charge(0.3)
            assert not mine.lost.done()
