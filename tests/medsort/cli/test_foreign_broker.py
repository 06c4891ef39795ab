"""`medsort run` on a Mosquitto that was not set up for it."""

import signal

import httpx

from tests.brokers import Capture, Mosquitto, wait_until
from tests.cable import Cable
from tests.processes import Background
from tests.support import free_port, medsort

PANEL = "medsort/v1/paper/panel/operator"


def request(boot, action, target):
    return {"boot": boot, "seq": 1, "type": "requested", "operation": {"action": action, "target": target, "by": "me"}}


def test_a_retained_event_is_not_carried_out_and_a_half_open_link_is_not_ready(tmp_path):
    address = f"127.0.0.1:{free_port()}"

    def readiness():
        return httpx.get(f"http://{address}/readyz", trust_env=False).status_code

    with Mosquitto(tmp_path) as broker, Cable(broker.port) as cable, Capture(broker.port) as panel:
        panel.publish(f"{PANEL}/event", request("old", "swap_trailer", "T1"), retain=True)
        with Background(tmp_path, "run", "paper", "--broker", f"127.0.0.1:{cable.port}", "--http", address) as run:
            run.wait_for("online")
            panel.publish(f"{PANEL}/event", request("new", "close_trailer", "T2"))
            panel.wait_for("controller/operations")
            assert [done["action"] for done in panel.payloads("controller/operations")] == ["close_trailer"]
            assert readiness() == 200

            cable.plugged = False
            cable.freeze()
            wait_until(lambda: readiness() == 503, 10, "the controller to miss its echo")
            cable.plugged = True
            wait_until(lambda: readiness() == 200, 10, "the controller to come back")
            assert run.end(signal.SIGTERM) == 0


def test_a_controller_that_cannot_hear_itself_does_not_start(tmp_path):
    with Mosquitto(tmp_path, access_list=["topic readwrite uagv/#"]) as broker, Capture(broker.port) as vehicles:
        refused = medsort("run", "paper", "--broker", broker.url)
    assert (refused.returncode, vehicles.messages) == (2, [])
    assert "medsort/v1/paper/controller/claim does not come back" in refused.stderr
