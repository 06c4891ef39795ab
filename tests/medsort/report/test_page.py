"""The report in a real browser."""

import contextlib
import json
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from devices.emulation import Emulation
from devices.world import logbook
from medsort.report import playback, write_report
from medsort.runners.ending import RunResult, task_of
from medsort.twin import Twin
from plant.arrival import Arrival
from plant.files.exports import write_csv
from plant.site import load_site
from tests.medsort.report.runs import paper, run, stream
from tests.support import medsort

HTML = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "<!--<script>", "\"'><b>{data}&amp;"]
YEAR_S = 365 * 86_400


@contextlib.contextmanager
def opened(browser, path):
    """Fails on any console message, script error or dialog, and on any request but that for the file."""
    page, complaints, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert (complaints, requests) == ([], [path.as_uri()])


def pixels(page, canvas):
    return page.evaluate("id => document.getElementById(id).toDataURL()", canvas)


def test_html_in_ids_sources_and_categories_stays_text(browser, tmp_path):
    rows = [(text, n, "sharps", f"from {text}") for n, text in enumerate(HTML)] + [("odd", 9, "<i>kind</i>", "")]
    write_csv(tmp_path / "<u>.csv", ["item_id", "time", "category", "source"], rows)
    done = medsort("simulate", "paper", tmp_path / "<u>.csv", "--vehicles", 2, "--out", tmp_path / "out", "--json")
    assert done.returncode == 0, done.stderr
    assert sorted(file.name for file in (tmp_path / "out").iterdir()) == ["items.csv", "report.html"]
    figures = json.loads(done.stdout)
    with opened(browser, tmp_path / "out" / "report.html") as page:
        cells = page.locator("td").all_text_contents()
        assert {*HTML, *(f"from {text}" for text in HTML), "<i>kind</i>"} <= set(cells)
        assert "<u>.csv" in page.inner_text("header")
        for text in HTML:
            page.fill("#find", text)
            assert f"{text}: scanned at" in page.inner_text("#status")
        assert (page.locator("img, u, main b").count(), page.locator("script").count()) == (0, 2)
        assert page.inner_text("#delivered") == str(figures["delivered"]) == "4"
        assert page.inner_text("#throughput_per_h") == f"{figures['throughput_per_h']:,.0f}"
        assert "Audit passed" in page.inner_text("#audit")


@pytest.mark.parametrize("reel_entries", [logbook.REEL_ENTRIES, 400])
def test_the_playback_shows_vehicles_where_the_world_had_them(browser, tmp_path, monkeypatch, reel_entries):
    monkeypatch.setattr(logbook, "REEL_ENTRIES", reel_entries)
    site = load_site("hall")
    result = run(site, stream(12, 4), vehicles=5, tracks=True)
    write_report(tmp_path / "report.html", site, result)
    reel = result.outcome.logbook.reel
    truth = [row for row in result.outcome.tracks.rows() if reel.start_s <= row[0] <= reel.end_s]
    with opened(browser, tmp_path / "report.html") as page:
        assert page.locator("#window").count() == (reel_entries == 400)
        errors_m = page.evaluate(
            """rows => JSON.parse(rows).map(([time, id, x, y]) => {
                const [east, south] = vehiclePlace(vehicles.find((vehicle) => vehicle.id === id), time - reel.start);
                return Math.hypot(east - x, south + y);
            })""",
            json.dumps(truth),
        )
        assert len(errors_m) > 500
        assert max(errors_m) < 0.3

        before = pixels(page, "scene"), pixels(page, "gantt")
        page.fill("#time", "20")
        assert pixels(page, "scene") != before[0]
        assert pixels(page, "gantt") != before[1]
        page.press("#time", "ArrowRight")
        assert page.input_value("#time") == "21"
        page.click("#play")
        expect(page.locator("#time")).not_to_have_value("21")
        page.click("#gantt", position={"x": 1, "y": 30})
        assert float(page.input_value("#time")) < 21


def test_gaps_of_years_are_cut_out_and_said(browser, tmp_path):
    site = paper()
    result = run(site, [Arrival(f"i{n}", n * 2 * YEAR_S, "sharps") for n in range(3)], vehicles=2)
    write_report(tmp_path / "report.html", site, result)
    with opened(browser, tmp_path / "report.html") as page:
        assert "2 idle periods, 4.0 years in all" in page.inner_text("main")
        assert float(page.get_attribute("#time", "max")) < 300
        page.fill("#find", "i2")
        assert page.inner_text("#clock") == "day 1461, 0:00:00"


def test_a_failed_run_says_so_with_its_findings_and_stuck_items(browser, tmp_path):
    site = paper()
    twin = Twin(site, stream(9, 3), vehicles=1, logbook=True)
    twin.run_until(20)
    result = twin.result()
    outcome = replace(result.outcome, misrouted=1, findings=[f"item {HTML[0]} is in T1"])
    write_report(tmp_path / "report.html", site, replace(result, outcome=outcome))
    with opened(browser, tmp_path / "report.html") as page:
        audit = page.inner_text("#audit")
        assert f"Audit FAILED: {outcome.lost} lost, 0 duplicated, 1 misrouted" in audit
        assert f"item {HTML[0]} is in T1" in audit
        assert "i8: before the scanner" in audit


@pytest.mark.parametrize(("count", "only"), [(0, None), (3, None), (3, "line")])
def test_a_run_that_never_began_has_a_report(browser, tmp_path, count, only):
    site = paper()
    emulation = Emulation(site, stream(count, 1), only=only, logbook=True)
    result = RunResult(emulation.outcome(5.0), 0.0, 5.0, finished=not count, task=task_of(emulation))
    write_report(tmp_path / "report.html", site, result)
    with opened(browser, tmp_path / "report.html") as page:
        page.click("#play")
        assert "No item" in page.inner_text("#bottleneck")


def test_the_file_does_not_grow_with_the_run_and_is_the_same_each_time(tmp_path, monkeypatch):
    monkeypatch.setattr(logbook, "REEL_ENTRIES", 300)
    monkeypatch.setattr(playback, "MOST_ITEMS", 10)
    site, pages = paper(), []
    for count in (25, 25, 80):
        write_report(tmp_path / "report.html", site, run(site, stream(count, 4), vehicles=5))
        pages.append((tmp_path / "report.html").read_bytes())
    assert pages[0] == pages[1]
    assert len(pages[2]) < 1.1 * len(pages[0])
