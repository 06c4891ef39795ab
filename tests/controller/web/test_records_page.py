"""The records page and the load note in Chromium, behind a proxy that serves the dashboard under a path."""

import asyncio
import contextlib
import threading
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import watched_page
from tests.controller.web.browsing import find, press
from tests.controller.web.rig import VirtualPlant, arrivals, serving
from tests.controller.web.test_operators import PASSWORD, operators

NAME, SOURCES = "<i>Ana", ["=1+1", "<b>ward</b>"]


async def proxy_to(port):
    """It strips `/plant`, and tells the controller nothing of it."""

    async def pour(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while data := await reader.read(65_536):
                writer.write(data)

    async def relay(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(asyncio.IncompleteReadError, asyncio.CancelledError):
            method, path, rest = (await reader.readuntil(b"\r\n\r\n")).split(b" ", 2)
            if path.startswith(b"/plant/"):
                answers, requests = await asyncio.open_connection("127.0.0.1", port)
                requests.write(b" ".join([method, path[6:], rest.replace(b"keep-alive", b"close")]))
                await asyncio.gather(pour(reader, requests), pour(answers, writer))

    return await asyncio.start_server(relay, "127.0.0.1", 0)


@pytest.fixture
def url(tmp_path):
    items = [replace(a, category="sharps", trailer="T3", source=SOURCES[n % 2]) for n, a in enumerate(arrivals(5))]
    operators("add", tmp_path, NAME)
    plant, address, done = VirtualPlant(items=items, data=tmp_path).run_for(150), Future(), Future()

    async def serve():
        async with serving(plant) as client, await proxy_to(client.base_url.port) as proxy:
            address.set_result(f"http://127.0.0.1:{proxy.sockets[0].getsockname()[1]}/plant/")
            await asyncio.wrap_future(done)

    (thread := threading.Thread(target=lambda: asyncio.run(serve()))).start()
    yield address.result(30)
    done.set_result(None)
    thread.join()
    plant.host.close()


def test_a_named_operator_releases_a_load_and_prints_its_note(browser, url):
    with watched_page(browser) as page:
        page.goto(url + "records")
        page.get_by_label("Your name").fill(NAME)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.locator("#status")).to_contain_text("Live")
        assert (page.url, [cookie["path"] for cookie in page.context.cookies()]) == (url, ["/plant"])

        press(find(page, "T3"), "Confirm swap")
        page.get_by_label("Trailer registration").fill("<u>B 12")
        page.get_by_label("Carrier").fill("=2+2")
        page.keyboard.press("Enter")  # it must neither cancel nor confirm
        press(page, "It has been swapped")
        expect(page.locator("#toast")).to_contain_text("T3")

        page.get_by_role("link", name="Records").click()
        expect(page.locator("#totals tbody td")).to_have_text(
            [SOURCES[1], "2", "5.00", "0", SOURCES[0], "3", "7.50", "0"]
        )
        expect(page.locator("#loads tbody tr")).to_contain_text([f"{NAME}<u>B 12"])
        with page.expect_download() as download:
            page.locator("#totals").get_by_role("link").click()
        assert "'=1+1,3,7.5,0" in Path(download.value.path()).read_text()

        with page.expect_popup() as opened:
            page.get_by_role("link", name="Note of load 1 at T3").click()
        note = opened.value
        expect(note.locator("dd")).to_contain_text(["<u>B 12", "=2+2", "5 items, 12.50 kg", NAME, NAME])
        expect(note.locator("dl")).not_to_contain_text("unverified")
        expect(note.locator("header")).to_have_css("display", "flex")  # the policy lets its style through
        assert note.locator("table b, dl u, dl i").count() == page.locator("table b, table u, table i").count() == 0
        assert page.errors == []

        page.get_by_label("From").fill("soon")
        press(page, "Show")
        expect(page.get_by_role("alert")).to_contain_text("'soon' is not a time")
        page.goto(url + "api/visitor/")
        assert page.url == url + "api/visitor"
        page.goto(url)
        press(page, "Sign out")
        expect(page).to_have_url(url + "sign-in")
        assert page.context.cookies() == []
