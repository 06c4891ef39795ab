"""Named operators, wrong guesses, and links."""

import asyncio
import json
import time

import pytest
from typer.testing import CliRunner

from controller.store import Ledger
from controller.web import Tokens, authentication, roster
from controller.web.access import LINK_LIFE_S
from controller.web.authentication import Throttle
from medsort.cli import build_app
from plant.errors import InputError
from plant.machine import Received
from tests.controller.web.rig import OPERATOR, VirtualPlant, bearer, serving

PASSWORD = " pässword 1 "
SWAP = {"action": "swap_trailer", "target": "T1"}


def operators(*arguments, typed=PASSWORD):
    command = ["operators", *map(str, arguments)]
    return CliRunner().invoke(build_app("operators"), command, input=f"{typed}\n", catch_exceptions=False)


@pytest.fixture
def plant(tmp_path, monkeypatch):
    for module in (roster, authentication):
        monkeypatch.setattr(module, "COST", (16, 1, 1))
    operators("add", tmp_path, "Zoë <b>")
    plant = VirtualPlant(data=tmp_path).run_for(2)
    yield plant
    plant.host.close()


async def sign_in(client, name="zoë <b>", secret=PASSWORD):
    client.cookies.clear()
    client.headers["origin"] = str(client.base_url).rstrip("/")
    await client.post("/sign-in", data={"name": name, "token": secret})
    return (await client.get("/api/visitor")).status_code == 200


def test_the_command_keeps_only_a_slow_hash_that_others_cannot_read(tmp_path):
    operators("add", tmp_path, "Ana", "--role", "viewer")
    assert json.loads(operators("list", tmp_path, "--json").stdout) == {
        "operators": [{"name": "Ana", "role": "viewer"}]
    }
    file = tmp_path / roster.FILE_NAME
    assert file.stat().st_mode & 0o077 == 0 and "ssword 1" not in file.read_text(encoding="utf-8")
    assert roster.Roster.read(tmp_path).find("ANA").password.matches(" pa\u0308ssword 1 ")
    for arguments, typed, complaint in [
        (["add", tmp_path, "ana"], PASSWORD, "exists already"),
        (["add", tmp_path, "B\x1b"], PASSWORD, "cannot be a name"),
        (["add", tmp_path, "B"], "short", "too short"),
        (["remove", tmp_path, "Anna"], "", "Did you mean 'Ana'"),
    ]:
        with pytest.raises(InputError, match=complaint):
            operators(*arguments, typed=typed)


async def test_only_a_name_with_its_own_password_is_verified(stranger, plant, tmp_path):
    assert not await sign_in(stranger, secret=PASSWORD.strip()) and not await sign_in(stranger, "nobody")
    await stranger.get("/", params={"name": "Zoë <b>", "token": PASSWORD})
    assert not stranger.cookies
    for secret in (PASSWORD, OPERATOR):
        assert await sign_in(stranger, "Zoë <b>", secret)
        assert (await stranger.post("/api/operations", json=SWAP | {"by": "other"})).status_code == 200
    assert (await stranger.post("/api/operations", json=SWAP | {"verified": True})).status_code == 422
    claim = {"type": "requested", "boot": "b", "seq": 1, "operation": SWAP | {"by": "Zoë <b>", "verified": True}}
    plant.runner.deliver("controller", Received("medsort/v1/paper/panel/operator/event", claim))
    released = [(load.released_by, load.released_by_verified) for load in Ledger(tmp_path).loads(trailer="T1")]
    assert released == [("Zoë <b>", True), ("Zoë <b>", False), ("Zoë <b>", False)]
    assert Ledger(tmp_path).verify().problems == []


async def test_a_sign_in_outlives_a_restart_but_not_its_operator(stranger, plant, tmp_path):
    assert await sign_in(stranger)
    (cookie,) = stranger.cookies.values()
    assert authentication.Authenticator(Tokens("another token"), tmp_path).with_cookie(cookie).name == "Zoë <b>"
    operators("role", tmp_path, "Zoë <b>", "viewer")
    assert (await stranger.post("/api/operations", json=SWAP)).status_code == 403
    operators("password", tmp_path, "Zoë <b>")
    assert (await stranger.get("/api/state")).status_code == 401
    assert await sign_in(stranger)
    async with asyncio.timeout(20), stranger.stream("GET", "/api/feed") as feed:
        frames = feed.aiter_raw()
        await anext(frames)
        operators("remove", tmp_path, "Zoë <b>")
        async for _ in frames:
            pass
    operators("add", tmp_path, "Zoë <b>")
    assert (await stranger.get("/api/state")).status_code == 401
    (tmp_path / roster.FILE_NAME).write_text("{")
    assert not await sign_in(stranger) and await sign_in(stranger, secret=OPERATOR)


async def test_wrong_passwords_are_slowed_down_also_in_parallel(stranger, tmp_path):
    operators("add", tmp_path, "Other")
    for _ in range(8):
        assert await sign_in(stranger)
    guesses = (stranger.post("/sign-in", data={"name": "ZOË <b>", "token": f"guess {n}"}) for n in range(12))
    assert sorted(answer.status_code for answer in await asyncio.gather(*guesses)) == [303] * 5 + [429] * 7
    assert (await stranger.get("/api/state")).status_code == 200
    right = await stranger.post("/sign-in", data={"name": "Zoë <b>", "token": PASSWORD})
    assert right.status_code == 429 and 0 < int(right.headers["retry-after"]) <= 15
    assert await sign_in(stranger, "Other") and await sign_in(stranger, secret=OPERATOR)


async def test_wrong_tokens_are_slowed_down_and_right_ones_cost_nothing(plant, monkeypatch):
    monkeypatch.setattr(authentication, "Throttle", lambda burst, every_s: Throttle(3, 60))
    async with serving(plant) as client:
        tokens = [OPERATOR] * 5 + ["wrong"] * 4 + [OPERATOR]
        answers = [(await client.get("/api/visitor", headers=bearer(token))).status_code for token in tokens]
        assert answers == [200] * 5 + [401] * 3 + [429] * 2
        assert (await client.get("/healthz", headers=bearer(OPERATOR))).status_code == 200


def test_a_throttle_lets_go_with_time(monkeypatch):
    throttle, start_s = Throttle(2, 10), time.monotonic()
    for after_s, waits_s in [(0, [0, 0, 10]), (25, [0, 5]), (1000, [0, 0, 10])]:
        monkeypatch.setattr(time, "monotonic", lambda now=start_s + after_s: now)
        for wait_s in waits_s:
            assert throttle.wait_s("a") == pytest.approx(wait_s, abs=1e-6)
            throttle.take_turn("a")


def test_a_printed_link_expires_and_a_made_up_token_does_not(monkeypatch):
    tokens = Tokens.from_environment({})
    link, later_s = tokens.for_link().encode(), time.time() + LINK_LIFE_S + 1
    assert tokens.role_of(link) == "operator"
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert (tokens.role_of(link), tokens.role_of(tokens.made_up.encode())) == (None, "operator")


@pytest.mark.parametrize(
    ("prefix", "home"), [("/plant/", "/plant/"), ("//elsewhere.example", "./"), ("/a;Domain=x", "./")]
)
async def test_a_proxy_may_name_its_path(stranger, prefix, home):
    answer = await stranger.post("/sign-in", data={"token": OPERATOR}, headers={"x-forwarded-prefix": prefix})
    assert answer.headers["location"] == home
    assert answer.headers["set-cookie"].partition("; Path=")[2] == home.strip(".").rstrip("/")
