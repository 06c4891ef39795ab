import time

import pytest

from controller.web import Tokens, bind
from controller.web.access import COOKIE_LIFE_S, Visitor, signed
from controller.web.guard import MOST_BODY_BYTES
from controller.web.pages import FILES
from plant.errors import InputError
from tests.controller.web.rig import OPERATOR, VIEWER, bearer

HOLD = {"action": "hold_induction"}


def origin_of(client):
    return str(client.base_url).rstrip("/")


def is_held(plant):
    return plant.controller.state.lines["L1"].held


async def test_without_a_token_only_health_and_sign_in_answer(stranger, plant):
    documented = (await stranger.get("/api/openapi.json", headers=bearer(VIEWER))).json()["paths"]
    closed = {
        *documented,
        *(f"/static/{name}" for name in FILES),
        "/api/openapi.json",
        "/docs",
        "/api/none",
        "/sign-out",
    }
    closed -= {"/healthz", "/readyz"}
    assert {"/api/state", "/api/feed", "/metrics", "/api/operations"} <= closed
    for path in closed:
        for method in ("GET", "POST"):
            assert (await stranger.request(method, path, json=HOLD)).status_code == 401, path
    for headers in (
        bearer(OPERATOR[:-1]),
        bearer(OPERATOR + "x"),
        {"authorization": "Bearer"},
        {"authorization": OPERATOR},
    ):
        assert (await stranger.get("/api/state", headers=headers)).status_code == 401
    assert (await stranger.get("/api/state", headers={"authorization": b"Bearer \xff"})).status_code == 401
    assert (await stranger.get("/api/state", params={"token": OPERATOR})).status_code == 401
    assert [(await stranger.get(path)).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    page = await stranger.get("/", follow_redirects=True)
    assert page.url.path == "/sign-in" and "paper" not in page.text
    assert not is_held(plant)


async def test_a_viewer_sees_everything_and_cannot_act(stranger, plant):
    await stranger.post("/sign-in", data={"token": VIEWER})
    for headers in (bearer(VIEWER), {"origin": origin_of(stranger)}):
        for path in ("/api/state", "/metrics"):
            assert (await stranger.get(path, headers=headers)).status_code == 200
        for path, body in [("/api/operations", HOLD), ("/api/faults", {"kind": "arm_jam", "target": "S1"})]:
            answer = await stranger.post(path, json=body, headers=headers)
            assert answer.status_code == 403 and "viewer" in answer.json()["error"]
    assert not is_held(plant) and not plant.watched.memory.log


async def test_a_link_trades_its_token_for_a_cookie(stranger):
    wrong = await stranger.get("/", params={"token": "guess"}, follow_redirects=True)
    assert "not right" in wrong.text and "guess" not in str(wrong.url) and not stranger.cookies
    page = await stranger.get("/", params={"token": OPERATOR}, follow_redirects=True)
    assert (page.status_code, page.url.raw_path) == (200, b"/")
    cookie = page.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and OPERATOR not in cookie
    assert (await stranger.get("/api/visitor")).json() == {"role": "operator", "name": "operator"}
    await stranger.post("/sign-out", headers={"origin": origin_of(stranger)})
    assert (await stranger.get("/api/state")).status_code == 401


async def test_only_the_dashboards_own_page_can_act_with_a_cookie(stranger, plant):
    await stranger.post("/sign-in", data={"token": OPERATOR, "name": " night\n\x1b shift "})
    others = ["http://elsewhere.example", "http://127.0.0.1:1", origin_of(stranger) + ".example", "null", "http://["]
    for headers in [{}, {"sec-fetch-site": "same-site"}, *({"origin": other} for other in others)]:
        answer = await stranger.post("/api/operations", json=HOLD, headers=headers)
        assert answer.status_code == 403 and "access-control-allow-origin" not in answer.headers
    assert (await stranger.post("/sign-in", data={"token": VIEWER}, headers={"origin": others[0]})).status_code == 403
    assert not is_held(plant)
    answer = await stranger.post(
        "/api/operations", json=HOLD | {"by": "other"}, headers={"origin": origin_of(stranger)}
    )
    assert answer.json()["by"] == "night shift" and is_held(plant)


def test_a_cookie_lasts_as_long_as_its_token_and_cannot_be_altered(monkeypatch):
    viewer = Visitor("viewer", "夜班")
    cookie = Tokens(OPERATOR, VIEWER).cookie_for(viewer)
    restarted = Tokens(OPERATOR, VIEWER)
    assert restarted.visitor_of(cookie) == viewer
    assert Tokens(OPERATOR, "another").visitor_of(cookie) is Tokens(OPERATOR).visitor_of(cookie) is None
    for altered in (cookie.replace("viewer", "operator"), cookie[:-1], "", "...", "é." + cookie):
        assert restarted.visitor_of(altered) is None
    later_s = time.time() + COOKIE_LIFE_S + 1
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert restarted.visitor_of(cookie) is None


def test_a_cookie_of_another_format_is_not_read_as_this_one():
    assert Tokens(OPERATOR).visitor_of(signed(OPERATOR.encode(), "9", "operator", "night shift")) is None


async def test_a_wrong_bearer_token_is_not_made_good_by_a_cookie(stranger, plant):
    await stranger.post("/sign-in", data={"token": OPERATOR})
    assert (await stranger.post("/api/operations", json=HOLD, headers=bearer("mistyped"))).status_code == 401
    assert not is_held(plant)


def test_tokens_from_the_environment():
    made_up = [Tokens.from_environment({"MEDSORT_TOKEN": text}) for text in ("", " ")]
    assert made_up[0].made_up != made_up[1].made_up
    assert made_up[0].role_of(b"") is None and made_up[0].role_of(made_up[0].made_up.encode()) == "operator"
    chosen = Tokens.from_environment({"MEDSORT_TOKEN": OPERATOR + "\n"})
    link = chosen.for_link()
    assert link != OPERATOR and chosen.role_of(link.encode()) == chosen.role_of(OPERATOR.encode()) == "operator"
    for environment in (
        {"MEDSORT_TOKEN": OPERATOR, "MEDSORT_VIEWER_TOKEN": OPERATOR},
        {"MEDSORT_TOKEN": OPERATOR + "ü"},
    ):
        with pytest.raises(InputError) as refused:
            Tokens.from_environment(environment)
        assert OPERATOR not in str(refused.value)


async def test_bodies_are_bounded(operator, plant):
    async def in_chunks():
        yield b'{"action": "hold_induction"'
        yield b" " * MOST_BODY_BYTES + b"}"

    for path in ("/api/operations", "/sign-in"):
        for content in (b" " * (MOST_BODY_BYTES + 1), in_chunks()):
            answer = await operator.post(path, content=content, headers={"content-type": "application/json"})
            assert answer.status_code == 413
    assert not is_held(plant)


async def test_every_answer_carries_the_policy(stranger):
    for path, headers in [("/sign-in", {}), ("/api/state", {}), ("/", bearer(VIEWER))]:
        policy = (await stranger.get(path, headers=headers)).headers["content-security-policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy


@pytest.mark.parametrize("address", ["", "localhost", "127.0.0.1:65536", "http://127.0.0.1:80", "127.0.0.1:-1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="HOST:PORT"):
        bind(address)


def test_a_bare_port_is_on_loopback_and_a_taken_one_is_refused():
    with bind("0") as first, bind(":0") as second:
        assert first.getsockname()[0] == second.getsockname()[0] == "127.0.0.1"
        first.listen()
        with pytest.raises(InputError, match="Stop what uses that port"):
            bind(str(first.getsockname()[1]))


async def test_without_data_there_are_no_records(stranger):
    answer = await stranger.get("/api/totals?by=day", headers=bearer(VIEWER))
    assert answer.status_code == 404 and "--data" in answer.json()["error"]
