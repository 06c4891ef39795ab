"""The dashboard in Chromium, against a live replay."""

import csv
import http.server
import re
import signal
import threading

import pytest
from playwright.sync_api import expect

from tests.brokers import wait_until
from tests.controller.web.browsing import TOKENS, dashboard, find, press, state
from tests.controller.web.rig import OPERATOR, VIEWER
from tests.processes import CATEGORIES, Background
from tests.support import free_port

MARKUP_ID = "<img src=x onerror=alert(1)>"
MARKUP_SOURCE = "</dd><script>alert(2)</script><b>ward</b>"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A replay that outlasts the tests, and whose emulated operator leaves the alarms to them."""
    folder, port = tmp_path_factory.mktemp("replay"), free_port()
    rows = [(f"I{n:04d}", 3 * n, CATEGORIES[n % 5], "ward 3") for n in range(1, 1000)]
    with (folder / "stream.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [("item_id", "time", "category", "source"), (MARKUP_ID, 0, "sharps", MARKUP_SOURCE), *rows]
        )
    (folder / "faults.toml").write_text("operator_s = 600")
    options = ["--speed", 6, "--vehicles", 8, "--faults", folder / "faults.toml", "--http", f"127.0.0.1:{port}"]
    options += ["--forecast-every", 0]
    with Background(folder, "replay", "paper", folder / "stream.csv", *options, env=TOKENS) as replay:
        replay.wait_for("online")
        yield f"http://127.0.0.1:{port}/"
        replay.end(signal.SIGINT)
        assert OPERATOR not in replay.stderr and VIEWER not in replay.stderr


@pytest.fixture(scope="module")
def shared_page(browser, url):
    with dashboard(browser, url) as page:
        yield page


@pytest.fixture
def page(shared_page):
    yield shared_page
    assert shared_page.errors == []


# For each painted frame, a sum over the places of the pixels in the colour of an empty vehicle at work.
VEHICLE_PIXELS = """async (frames) => {
  const canvas = document.getElementById("moving"), sums = [];
  while (sums.length < frames) {
    await new Promise(requestAnimationFrame);
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let sum = 0;
    for (let n = 0; n < data.length; n += 4)
      if (data[n] === 0x2c && data[n + 1] === 0x3a && data[n + 2] === 0x4d) sum += n;
    sums.push(sum);
  }
  return sums;
}"""


def test_vehicles_move(page):
    wait_until(lambda: len(set(page.evaluate(VEHICLE_PIXELS, 12))) > 8, what="vehicles to move in most painted frames")
    expect(page.locator("#plan .leg.carry", has_text="T").first).to_be_visible()


def test_an_item_is_found_and_its_markup_stays_text(page, url):
    wait_until(lambda: state(url)["totals"]["scanned"])
    page.get_by_role("combobox").fill("<IMG")
    expect(page.get_by_role("option")).to_contain_text(MARKUP_ID)
    page.get_by_role("option").click()
    details = page.locator("#inspector")
    expect(details.locator(".happenings")).to_contain_text(re.compile("Delivered to T3.*Loaded on.*Diverted.*Scanned"))
    expect(details.locator("h3")).to_contain_text(MARKUP_ID)
    expect(details.locator(".facts")).to_contain_text(MARKUP_SOURCE)
    assert page.locator("main img, main script, #found img, .facts b").count() == 0


def test_holding_induction_stops_arrivals(page, url):
    def state_after(plant_s):
        until_s = state(url)["now_s"] + plant_s
        return wait_until(lambda: (now := state(url))["now_s"] > until_s and now)

    press(page.locator("header"), "Hold induction")
    expect(page.locator("#alarms")).to_contain_text("held by an operator")
    scanned = state_after(2)["totals"]["scanned"]
    assert state_after(10)["totals"]["scanned"] == scanned
    press(page.locator("header"), "Resume induction")
    wait_until(lambda: state(url)["totals"]["scanned"] > scanned)
    press(page.locator("#inspector"), "Log")
    expect(page.locator("#inspector")).to_contain_text("Induction held on all lines by night shift")


def test_a_fault_is_injected_and_its_alarm_resolved(page, url):
    alarms, dialog = page.locator("#alarms"), page.get_by_role("dialog")
    details = find(page, "AGV08")
    press(details, "Inject a fault")
    dialog.get_by_role("combobox").select_option("vehicle_death")
    press(dialog, "Inject")
    silent = alarms.locator(".alarm-row").filter(has_text="Vehicle silent")
    expect(page).to_have_title(re.compile(r"\(\d\)"))
    if silent.locator(".line").get_attribute("aria-expanded") == "false":
        silent.locator(".line").click()
    press(silent, "Acknowledge")
    expect(silent).to_contain_text("Acknowledged by night shift")
    if state(url)["vehicles"][7]["item"]:
        press(alarms, "Resolve")
        press(dialog, "Record it")
    press(silent, "Mark as lifted")
    press(dialog, "Cancel")
    assert not state(url)["vehicles"][7]["lifted"]
    press(silent, "Mark as lifted")
    press(dialog, "It is off the floor")
    expect(alarms).to_contain_text("Not all clear")
    press(alarms, "Put back in service")
    expect(alarms).to_contain_text("All clear")
    expect(details.locator(".chip")).to_have_text(re.compile("Idle|Working"))


def test_the_map_is_worked_by_pointer_and_by_keys(page):
    find(page, "T6")
    page.keyboard.press("Escape")
    stage = page.locator("#stage")
    for key in "++0n":
        stage.press(key)
    expect(page.locator("#inspector h3")).to_contain_text("AGV01")
    before = stage.bounding_box()
    press(page.locator("#plan"), "Hide")
    box = stage.bounding_box()
    assert box["height"] > before["height"] + 100
    page.evaluate(VEHICLE_PIXELS, 3)  # the map has been drawn at its new size
    # The trailers of `paper` stand along the top of the map; T4 is just right of the middle.
    stage.click(position={"x": box["width"] / 2 + 0.11 * box["height"], "y": 50})
    expect(page.locator("#inspector h3")).to_contain_text("T4")
    press(page.locator("#plan"), "Show")


def test_a_viewer_on_a_tablet_gets_no_action(browser, url):
    tablet = {"viewport": {"width": 820, "height": 1180}, "has_touch": True, "color_scheme": "dark"}
    with dashboard(browser, url, VIEWER, **tablet) as page:
        page.locator("#plan .row").first.tap()
        expect(page.locator("#inspector h3")).to_contain_text("AGV01")
        assert page.get_by_role("button", name=re.compile("Hold|Pause|service|Inject")).count() == 0
        assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.dataset.theme]") == [
            820,
            "dark",
        ]


def test_another_origin_cannot_act_with_the_operators_cookie(page, url):
    class OtherPage(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()
            self.wfile.write(f"<form method=post action={url}api/operations><button>Go</button></form>".encode())

    # Another port of the same host is the hardest case: the browser sends it the cookie.
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), OtherPage) as server, page.context.new_page() as other:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        other.goto(f"http://127.0.0.1:{server.server_port}/")
        send = """(url) => fetch(url, {method: "POST", credentials: "include",
            headers: {"content-type": "application/json"}, body: '{"action": "pause_fleet"}'})
            .then(() => "answered", () => "blocked")"""
        assert other.evaluate(send, url + "api/operations") == "blocked"
        with other.expect_response(url + "api/operations") as answer:
            press(other, "Go")
        server.shutdown()
        assert answer.value.status == 403  # not 401: the cookie was sent, and was not enough
    assert not state(url)["fleet_paused"]
