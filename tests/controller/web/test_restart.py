import contextlib
import signal

from playwright.sync_api import expect

from tests.brokers import Mosquitto, wait_until
from tests.controller.web.browsing import TOKENS, dashboard, find, press, state
from tests.processes import Background, stream_file
from tests.support import free_port


def test_the_page_survives_a_controller_restart(browser, tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}/"
    with Mosquitto(tmp_path) as broker, contextlib.ExitStack() as processes:

        def start(*arguments):
            common = ["--broker", broker.url, "--vehicles", 4, "--speed", 6]
            return processes.enter_context(Background(tmp_path, *arguments, *common, env=TOKENS))

        run = ["run", "paper", "--data", tmp_path / "data", "--http", f"127.0.0.1:{port}", "--forecast-every", 0]
        controller = start(*run)
        start("emulate", "paper", stream_file(tmp_path, 500, every_s=4))
        controller.wait_for("online")
        with dashboard(browser, url) as page:
            wait_until(lambda: state(url)["totals"]["delivered"], 60)
            controller.end(signal.SIGKILL)
            expect(page.get_by_role("alert")).to_contain_text("No contact with the controller")
            expect(page.get_by_role("button", name="Pause fleet")).to_be_disabled()
            start(*run).wait_for("online")
            expect(page.locator("#status")).to_contain_text("Live")
            expect(page.get_by_role("alert")).to_be_hidden()
            # Chromium itself reports each connection that fails while the controller is away.
            page.errors[:] = [error for error in page.errors if not error.startswith("Failed to load resource: net::")]
            expect(find(page, "I0000")).to_contain_text("Scanned on L1")
            expect(page.get_by_role("button", name="Inject")).to_have_count(0)
            press(page, "Pause fleet")
            expect(page.locator("#alarms")).to_contain_text("The fleet is paused")
