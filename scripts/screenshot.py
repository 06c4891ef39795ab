"""Make docs/images/dashboard.png from a live run on `hall`: python -m scripts.screenshot [FILE]

It sorts a generated stream for some minutes of plant time, kills one loaded vehicle, and selects another.
"""

import os
import re
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

import httpx

from tests.brokers import wait_until
from tests.browser import chromium, watched_page
from tests.processes import Background
from tests.support import ROOT, medsort

STREAM = "--pattern poisson --mix realistic --count 600 --rate 0.55 --weights --sources 6 --seed 1"
SPEED = 4
RUN_IN_S = 330
WINDOW = {"width": 1600, "height": 1000}


def loaded_vehicles(state: dict[str, Any]) -> list[dict[str, Any]]:
    """Those with the longest way to go come first."""
    loaded = [vehicle for vehicle in state["vehicles"] if vehicle["item"] and vehicle["plan"] and vehicle["released"]]
    return sorted(loaded, key=lambda vehicle: -vehicle["plan"][-1][2])


def photograph(link: str, picture: Path) -> None:
    with httpx.Client(base_url=link.partition("?")[0], trust_env=False, timeout=30) as api:
        api.get(link)
        api.headers["origin"] = str(api.base_url).rstrip("/")
        wait_until(lambda: api.get("api/state").json()["now_s"] > RUN_IN_S, 900)
        with chromium() as browser, watched_page(browser, viewport=WINDOW, device_scale_factor=1.5) as page:
            page.goto(link)
            page.locator("#plan .row").first.wait_for()
            *_, victim = wait_until(lambda: loaded_vehicles(api.get("api/state").json())[:4])
            api.post("api/faults", json={"kind": "vehicle_death", "target": victim["serial"]}).raise_for_status()
            page.get_by_text("Vehicle silent").wait_for()
            chosen, *_ = wait_until(lambda: loaded_vehicles(api.get("api/state").json()))
            page.locator("#plan .row", has_text=chosen["serial"]).dispatch_event("click")
            page.get_by_text("History").wait_for()
            page.screenshot(path=picture)
            if page.errors:
                sys.exit("\n".join(page.errors))


def main(picture: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "stream.csv").write_text(medsort("generate", *STREAM.split()).stdout)
        (folder / "faults.toml").write_text("operator_s = 600")
        command = ["replay", "hall", folder / "stream.csv", "--faults", folder / "faults.toml", "--speed", SPEED]
        # With no token set, the command prints a link that signs in.
        with Background(folder, *command, "--http", "127.0.0.1:0", env=os.environ | {"MEDSORT_TOKEN": ""}) as replay:
            try:
                photograph(re.findall(r"Dashboard: (\S+)", replay.wait_for("online").stderr)[0], picture)
            finally:
                replay.end(signal.SIGINT)
    print(f"wrote {picture}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs/images/dashboard.png")
