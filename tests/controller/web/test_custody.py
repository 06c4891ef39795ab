"""One bag in Chromium, from its notice to the note that leaves with it."""

import asyncio
import contextlib
import threading

from playwright.sync_api import expect

from controller.store import Ledger
from controller.store.consignments import consignment_books
from plant.arrival import Arrival
from tests.browser import watched_page
from tests.controller.web.browsing import find, press
from tests.controller.web.rig import VirtualPlant, serving
from tests.controller.web.test_operators import PASSWORD, operators

BAG, SOURCE, CONSIGNMENT, OPERATOR = "<b>bag</b>", "=1+1", "<i>C1", "Zoë <b>"


@contextlib.contextmanager
def served(plant):
    """Yields the address, and a function that calls another on the plant's event loop."""
    loop, stack = asyncio.new_event_loop(), contextlib.AsyncExitStack()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def wait_for(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result()

    async def call(function, *arguments):
        return function(*arguments)

    try:
        client = wait_for(stack.enter_async_context(serving(plant)))
        yield str(client.base_url), lambda *what: wait_for(call(*what))
    finally:
        wait_for(stack.aclose())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
        plant.host.close()


def without_a_reader_at_the_lane(runner):
    def tap(_, message):
        if "identified_as" in message.payload:
            runner.publish(message.topic, {**message.payload, "identified_as": None})
            return False
        return True

    runner.taps.append(tap)


def test_a_bag_goes_from_its_notice_through_the_manual_lane_onto_a_note(browser, tmp_path):
    operators("add", tmp_path, OPERATOR)
    plant = VirtualPlant(items=[Arrival(BAG, 0, "sharps", weight_kg=2.5)], vehicles=1, data=tmp_path, labels="id")
    without_a_reader_at_the_lane(plant.runner)
    plant.inject("unreadable_label", "L1")
    bay = next(trailer.id for trailer in plant.controller.site.trailers if "sharps" in trailer.takes)
    notices = f"consignment;item_id;category;source\n{CONSIGNMENT};{BAG};needles;{SOURCE}\n{CONSIGNMENT};x;<u>;"
    with served(plant) as (url, on_loop), watched_page(browser) as page:
        page.goto(url)
        page.get_by_label("Your name").fill(OPERATOR)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")

        press(page, "Notices")
        dialog = page.locator("#notices")
        file = {"name": "notices.csv", "mimeType": "text/csv", "buffer": notices.encode()}
        dialog.get_by_label("File of notices").set_input_files(file)
        press(dialog, "Send")
        expect(dialog).to_contain_text("Bags announced: 2")
        expect(dialog).to_contain_text("1 '<u>'")
        press(dialog, "Close")

        on_loop(plant.run_for, 120)
        press(page.get_by_role("navigation"), "Manual lane 1")
        lane = page.locator("#manual-lane")
        press(lane, "Its label is unreadable")
        expect(lane.get_by_label("Goes to")).not_to_contain_text("Trailer")
        lane.get_by_label("Id or label").fill(BAG)
        press(lane, "Identify")
        expect(lane).to_contain_text(f"{BAG}sharps · {SOURCE} · 2.5 kg · consignment {CONSIGNMENT}")
        lane.get_by_label("Goes to").select_option(bay)
        press(lane, "Record onward")
        expect(lane).to_contain_text("The lane is empty.")
        press(lane, "Close")
        expect(find(page, BAG)).to_contain_text(f"Carried from the manual lane to {bay}, load 1")

        page.locator("#search input").blur()
        press(find(page, bay), "swap")
        page.locator("#question button.primary").click()
        expect(page.locator("#toast")).to_contain_text(bay)
        page.get_by_role("link", name="Records").click()
        expect(page.locator("#totals")).to_contain_text(SOURCE)
        with page.expect_popup() as opened:
            page.get_by_role("link", name=f"Note of load 1 at {bay}").click()
        note = opened.value
        note.emulate_media(media="print")
        line = note.get_by_role("row").filter(has_text=BAG).get_by_role("cell")
        expect(line).to_contain_text([BAG, "sharps", SOURCE, OPERATOR, "2.50"])
        expect(note.locator("dt:text-is('Released by') + dd")).to_have_text(OPERATOR)
        assert "(unverified)" not in note.inner_text("body") and note.pdf().startswith(b"%PDF")
        assert page.errors == []
    [book] = consignment_books(Ledger(tmp_path)).consignments
    assert (book.came, book.left, book.left_kg, book.missing) == (1, 1, 2.5, ["x"])
