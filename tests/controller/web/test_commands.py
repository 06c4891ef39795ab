import json
import os
import pty
import re
import signal
import socket
import subprocess

import httpx

from tests.brokers import wait_until
from tests.controller.web.rig import OPERATOR
from tests.processes import Background, demo_on, stream_file
from tests.support import medsort

WITHOUT_TOKENS = {name: value for name, value in os.environ.items() if not name.endswith("_TOKEN")}


def short_demo(folder):
    return [*demo_on(stream_file(folder, 2)), "--speed", "200"]


def test_on_a_terminal_the_demo_stays_up_behind_a_link_that_signs_in(tmp_path):
    keyboard, terminal = pty.openpty()
    said = tmp_path / "said"
    environment = WITHOUT_TOKENS | {"MEDSORT_TOKEN": OPERATOR}
    with said.open("w") as stderr:
        demo = subprocess.Popen(short_demo(tmp_path), stdin=terminal, stdout=terminal, stderr=stderr, env=environment)
    try:
        wait_until(lambda: "stays up" in said.read_text() or demo.poll() is not None, 200)
        assert demo.poll() is None, said.read_text()
        link = re.search(r"Dashboard: (http://127\.0\.0\.1:\d+/\S+)", said.read_text())[1]
        with httpx.Client(trust_env=False, follow_redirects=True) as browser:
            page = browser.get(link)
            assert browser.get(page.url.join("api/state")).json()["totals"]["delivered"] == 2
            assert (
                sum(total["items"] for total in browser.get(page.url.join("api/totals?by=source")).json()["totals"])
                == 2
            )
        demo.send_signal(signal.SIGINT)
        assert demo.wait(30) == 0
        assert os.read(keyboard, 65_536).count(b"2 delivered") == 1
        assert OPERATOR not in said.read_text() and "Traceback" not in said.read_text()
    finally:
        demo.kill()
        os.close(keyboard)
        os.close(terminal)


def test_with_no_terminal_the_demo_ends_and_its_log_stays_json(tmp_path):
    with Background(
        tmp_path, "--log-format", "json", "--json", command=short_demo(tmp_path), env=WITHOUT_TOKENS
    ) as demo:
        assert demo.figures()["delivered"] == 2
    (link,) = [line["link"] for line in map(json.loads, demo.stderr.splitlines()) if line["message"] == "dashboard"]
    assert demo.stderr.count(link.partition("?token=")[2]) == 1


def test_a_taken_port_is_refused_before_anything_starts():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ended = medsort("demo", "--http", f"127.0.0.1:{taken.getsockname()[1]}")
    assert ended.returncode == 2 and "--http: cannot listen" in ended.stderr and "online" not in ended.stderr
