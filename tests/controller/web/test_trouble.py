"""The dashboard in Chromium when things go wrong. Plant time moves only when a test moves it."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.controller.rig import varied
from tests.controller.web.browsing import dashboard, find, press
from tests.controller.web.rig import VirtualPlant, arrivals, shown

ZONE = "Asia/Kathmandu"
DESKTOP, TABLETS = {"width": 1500, "height": 950}, [{"width": 1024, "height": 768}, {"width": 820, "height": 1180}]
# Notes what is played and what is written on the map. The map is drawn seldom, to spare the processor.
SPIES = """() => {
  Object.assign(window, { notes: 0, written: new Set() });
  const [tone, pen] = [OscillatorNode.prototype, CanvasRenderingContext2D.prototype];
  const [start, fillText] = [tone.start, pen.fillText];
  tone.start = function (...given) { notes++; start.apply(this, given); };
  pen.fillText = function (...given) { written.add(given[0]); fillText.apply(this, given); };
  window.requestAnimationFrame = (draw) => setTimeout(() => draw(performance.now()), 400);
}"""


@pytest.fixture(scope="module")
def seat(browser):
    plant = VirtualPlant(varied("hall", lambda site: site.update(time_zone=ZONE)), arrivals(300), vehicles=6)
    with shown(plant.run_for(40)) as url, dashboard(browser, url, has_touch=True, timezone_id="America/Lima") as page:
        page.evaluate(SPIES)
        yield plant, page


@pytest.fixture
def plant(seat):
    return seat[0]


@pytest.fixture
def page(seat):
    yield seat[1]
    assert seat[1].errors == []


def run_until(plant, find_it):
    def run():
        for _ in range(1000):
            if found := find_it(plant.controller.state):
                return found
            plant.run_for(0.5)
        raise TimeoutError

    return plant.meanwhile(run)


def is_now_at_the_site(text):
    now, (hours, minutes) = datetime.now(ZoneInfo(ZONE)), map(int, re.search(r"(\d\d):(\d\d):\d\d", text).groups())
    return (60 * (now.hour - hours) + now.minute - minutes) % 1440 < 5


def test_a_paused_fleet_with_bags_aboard_is_not_free_and_times_are_the_sites(plant, page):
    bag = run_until(plant, lambda state: next((v.item for v in state.vehicles.values() if v.item), None))
    expect(page.locator("#status")).to_contain_text("Sorting")
    press(page.locator("header"), "Pause fleet")
    expect(page.get_by_role("group", name="Vehicles at work")).to_contain_text(
        re.compile(r"0 free · 6 paused, \d loaded")
    )
    expect(page.locator("#status")).to_contain_text("Paused")
    expect(page.locator("#alarms")).not_to_contain_text("All clear")
    assert is_now_at_the_site(page.locator("#status time").inner_text())
    assert is_now_at_the_site(find(page, bag).locator(".happenings time").first.inner_text())
    press(page.locator("#inspector"), "Log")
    assert is_now_at_the_site(page.locator("#inspector time").first.inner_text())
    press(page.locator("header"), "Resume fleet")


def test_a_lane_is_closed_knowingly_and_the_page_then_never_says_that_all_is_well(plant, page):
    station = run_until(plant, lambda state: next((s for s in state.stations.values() if s.chute), None))
    alarms, dialog = page.locator("#alarms"), page.get_by_role("dialog")
    press(find(page, f"into the dock of {station.id}"), "Close lane")
    expect(dialog).to_contain_text(re.compile(f"cuts off station {station.id}.*Trapped there: {station.chute[0]}"))
    press(dialog, "Close it")
    expect(page.locator("#status")).to_contain_text(re.compile(r"\d items? stuck"))
    expect(alarms).to_contain_text(re.compile(f"Not all clear.*into the dock of {station.id} is closed"))
    expect(find(page, station.id).locator(".chip")).to_have_text("Stuck")
    press(alarms, "Open lane")
    expect(alarms).not_to_contain_text("is closed")


def test_a_bag_in_the_chute_of_a_station_that_is_out_is_resolved(plant, page):
    station = run_until(plant, lambda state: next((s for s in state.stations.values() if s.chute), None))
    bag, dialog = station.chute[-1], page.get_by_role("dialog")
    press(find(page, station.id), "Take out of service")
    expect(dialog).to_contain_text(bag)
    press(dialog, "Take it out")
    details = find(page, bag)
    expect(details.locator(".happenings")).to_contain_text("Diverted")
    held = []
    press(details, "Resolve")
    expect(dialog).to_contain_text("Where did you put")
    page.route("**/api/item?*", lambda route: held.append(route))  # the state comes before the item's history does
    press(dialog, "Record it")
    expect(details.locator(".facts")).to_have_count(0)
    page.unroute("**/api/item?*")
    expect(details.locator(".chip")).to_have_text("Manual lane")
    press(page.locator("#alarms"), "Put back in service")


def test_taking_a_loaded_vehicle_out_offers_to_finish_and_park_first(plant, page):
    vehicle = run_until(plant, lambda state: next((v for v in state.vehicles.values() if v.item), None))
    bag, dialog, details = vehicle.item, page.get_by_role("dialog"), find(page, vehicle.name)
    press(details, "Take out of service")
    press(dialog, "Finish and park first")
    expect(details).to_contain_text("and then goes out of service")
    run_until(plant, lambda _: not vehicle.life.in_service)
    assert plant.watched.memory.of_item[bag][-1].custody.step == "delivered"
    press(details, "Set its position")
    expect(dialog.locator("optgroup option").first).to_have_text(re.compile("Parking place"))
    press(dialog, "It stands there")
    expect(dialog).to_be_visible()  # no place is chosen for the operator
    press(dialog, "Cancel")
    press(details, "Put back in service")


def test_an_unlisted_vehicle_is_found_and_marked_as_lifted(plant, page):
    position = {"x": 20, "y": 10, "theta": 0, "mapId": plant.controller.site.layout.map_id, "positionInitialized": True}
    plant.meanwhile(lambda: plant.runner.publish("uagv/v2/acme/X7/state", {"agvPosition": position}))
    run_until(plant, lambda state: state.strangers)
    expect(page.locator("#alarms")).to_contain_text("acme/X7")
    details = find(page, "acme/X7")
    press(details, "Mark as lifted")
    press(page.get_by_role("dialog"), "It is off the floor")
    expect(details.locator(".chip")).to_have_text("Off the floor")
    assert "acme/X7" not in plant.controller.state.footprints
    page.keyboard.press("Escape")


def test_twenty_alarms_fit_one_screen_by_urgency_with_consequences_under_their_cause(plant, page):
    alarms, standing = plant.controller.parts.alarms, plant.controller.state.alarms

    def sound_all():
        standing.clear()
        for number in range(18):
            alarms.sound("device_offline", f"arm/A{number}", "It does not answer.")
        alarms.sound("message_refused", "some/topic", "It was ignored.")
        alarms.sound("station_jammed", "S2", "It is jammed.")
        for bag, cause in [("B1", "station_jammed:S2"), ("B2", "item_overdue:B1")]:
            alarms.sound("item_overdue", bag, f"{bag} is past the storage limit.")
            alarms.relate(standing[f"item_overdue:{bag}"], cause)

    press(page.locator("#inspector"), "Overview")
    press(page.locator("#alarms"), "Sound off")
    page.wait_for_function("() => notes === 1", polling=50)
    plant.meanwhile(sound_all)
    lines = page.locator("#alarms .line")
    expect(lines).to_have_count(20)
    expect(lines.first).to_contain_text(re.compile(r"!!!Station jammed S2\+2"))
    expect(lines.last).to_contain_text("Message refused")
    page.wait_for_function("() => notes === 5", polling=50)
    for size in (*TABLETS, DESKTOP):
        page.set_viewport_size(size)
        for seen in (lines.first, lines.last, page.locator("#visitor span")):
            expect(seen).to_be_in_viewport(ratio=0.95)
        cut = "[...document.querySelectorAll('.tile, .tile > *')].filter((e) => e.scrollWidth > e.clientWidth).length"
        assert page.evaluate(f"() => {cut}") == 0
    lines.first.click()
    expect(page.locator(".consequences")).to_contain_text("B2 is past")
    press(page.locator("#alarms"), "Acknowledge")
    expect(page.locator("#alarms")).to_contain_text("19 new")
    assert standing["item_overdue:B2"].acknowledged_by == "night shift"
    plant.meanwhile(standing.clear)


def test_trailers_that_are_too_small_to_hold_their_names_are_still_named(plant, page):
    for _ in range(2):
        page.locator("#stage").press("-")
    page.evaluate("() => written.clear()")
    page.wait_for_function("() => written.has('T1')", polling=50)
    assert {trailer.id for trailer in plant.controller.site.trailers} <= set(page.evaluate("() => [...written]"))
