"""Forecasts in Chromium. They are the twin's own, but short, and made in the server's thread."""

from playwright.sync_api import expect

from medsort.forecasting import Moment, Options, forecast_from
from tests.controller.rig import varied
from tests.controller.web.browsing import dashboard, find, press
from tests.controller.web.rig import VirtualPlant, arrivals, shown


class ShortForecasts:
    def __init__(self, host):
        self._host = host

    async def prepare(self):
        pass

    async def answer(self, snapshot, now_s, question):
        moment = Moment(self._host.controller.site, self._host.settings, snapshot, now_s)
        return forecast_from(moment, question.operations, Options(seeds=2, ahead_s=30))


def limit_trailers(site):
    for trailer in site["trailers"]:
        trailer["max_items"] = 40


def next_loaded(plant):
    vehicles = plant.controller.state.vehicles.values()
    return next(vehicle for _ in range(100) if plant.run_for(0.5) for vehicle in vehicles if vehicle.item)


def test_the_page_shows_the_forecast_its_score_and_what_an_action_would_cost(browser):
    plant = VirtualPlant(varied("paper", limit_trailers), arrivals(60), vehicles=12).run_for(40)
    with shown(plant.forecasting(ShortForecasts(plant.host))) as url, dashboard(browser, url) as page:
        page.evaluate("() => { window.requestAnimationFrame = () => {}; }")  # the map would take most of the time
        panel, tile = page.locator("#inspector"), page.get_by_role("group", name="Time to clear")
        press(panel, "Forecast")
        expect(panel).to_contain_text("only when asked for")
        press(panel, "Forecast now")
        expect(panel).to_contain_text("done in")
        expect(tile).to_contain_text(f"{int(plant.watched.memory.forecast['open_done_s']['mean'] + 0.5)} s")
        press(panel, "Overview")
        expect(panel).to_contain_text("full in")

        state = plant.controller.state
        station = plant.meanwhile(lambda: next(s for s in state.stations.values() if s.chute or s.promised))
        press(find(page, station.id), "What would this cost?")
        question = page.get_by_role("dialog")
        expect(question.get_by_role("columnheader")).to_have_text(["As it is", "With this"])
        press(question, "Cancel")
        assert station.in_service

        press(panel, "Take out of service")
        press(question, "What would this cost?")
        expect(question).to_contain_text("From 2 runs each way, up to")
        press(question, "Take it out")
        expect(panel).to_contain_text("Put back in service")

        loaded = plant.meanwhile(lambda: next_loaded(plant))
        press(find(page, loaded.name), "What would this cost?")
        expect(question.get_by_role("heading", name="Finish and park first")).to_be_visible()
        press(question, "Cost of “Stop it where it is”")
        expect(question.get_by_role("heading", name="Stop it where it is")).to_be_visible()
        press(question, "Cancel")

        plant.meanwhile(lambda: (plant.do("station_in", station.id), plant.run_for(120)))
        press(panel, "Forecast")
        expect(panel).to_contain_text("Off by a median of")
        expect(tile).to_contain_text("% off")
        plant.meanwhile(lambda: next(True for _ in range(60) if not state.items or not plant.run_for(10)))
        expect(tile).to_contain_text("no open item")
