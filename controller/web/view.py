"""`GET /api/state`: the plant as the controller sees it now. Building it changes nothing."""

import time

from controller.parts import Parts
from controller.reasons import item_reason, station_reason
from controller.state import Item, StationState
from controller.web.figures import running_figures
from controller.web.fleet_view import vehicle_view
from controller.web.standstill import Standstill
from controller.web.watched import Watched
from plant.machine import Payload

FORMAT = 1
ENTRIES_SHOWN, BAGS_SHOWN = 30, 5
TRENDS = ("throughput_per_h", "wait_p95_s", "open", "planner_p50_s")


def state_view(watched: Watched) -> Payload:
    controller, memory, now = watched.plant.controller, watched.memory, watched.plant.now()
    state, parts, site, totals = controller.state, controller.parts, controller.site, controller.state.totals
    standstill = Standstill(parts)
    return {
        "format": FORMAT,
        "site": site.name,
        "now_s": round(now, 3),
        "unix_s": round(time.time(), 3),
        "speed": watched.speed,
        "not_ready": watched.why_not_ready,
        "fleet_paused": state.fleet_paused,
        "stream_items": watched.progress()[1] if watched.progress else None,
        "totals": {"scanned": totals.scanned, "delivered": totals.delivered, "manual": totals.manual},
        "manual_lane": len(state.manual_lane),
        "figures": running_figures(state, now, memory.planning),
        "trends": {name: [sample[name] for sample in memory.trend] for name in TRENDS},
        "alarms": list(state.alarms.values()),
        "lines": [
            {"id": line.id, "held": state.lines[line.id].held, "why_held": parts.induction.why_held(line)}
            for line in site.lines
        ],
        "stations": [
            {**_station_view(parts, station), "stuck": station.id in standstill.stations}
            for station in state.stations.values()
        ],
        "trailers": [
            {
                "id": trailer.id,
                "load": trailer.load,
                "items": trailer.items,
                "weight_kg": round(trailer.weight_kg, 1),
                "coming": len(trailer.coming),
                "full": trailer.full,
                "closed": trailer.closed,
                "deadline_s": round(trailer.due.deadline_s, 2) if trailer.due else None,
            }
            for trailer in state.trailers.values()
        ],
        "vehicles": [vehicle_view(parts, vehicle, now) for vehicle in state.vehicles.values()],
        "strangers": [
            {
                "id": name,
                "x": seen.x,
                "y": seen.y,
                "heard_s": round(seen.heard_s, 1),
                "blocks": name in state.footprints,
                "lifted": name in state.lifted_at,
            }
            for name, seen in state.strangers.items()
        ],
        "items": [{**item_view(parts, item), "stuck": standstill.holds(item)} for item in state.items.values()],
        "closed_lanes": list(state.closed_lanes),
        "offline": [key for key, device in state.devices.items() if not device.online and not key.startswith("panel/")],
        "log": list(memory.log)[-ENTRIES_SHOWN:],
        "forecast": memory.forecast and _shortened(memory.forecast),
        "forecast_score": memory.score.view(),
    }


def item_view(parts: Parts, item: Item) -> Payload:
    return {
        "id": item.id,
        "category": item.category,
        "stage": item.stage,
        "at": item.vehicle or item.station or item.line,
        "scanned_s": round(item.scanned_s, 2),
        "due_s": round(item.divert.due_s, 2) if item.divert else None,
        "reason": item_reason(parts, item),
    }


def _shortened(forecast: Payload) -> Payload:
    return forecast | {key: forecast[key][:BAGS_SHOWN] for key in ("unfinished", "overdue")}


def _station_view(parts: Parts, station: StationState) -> Payload:
    return {
        "id": station.id,
        "category": station.category,
        "chute": list(station.chute),
        "coming": len(station.promised),
        "loading": station.loading.vehicle if station.loading else None,
        "in_service": station.in_service,
        "working": parts.stations.is_working(station),
        "reason": station_reason(parts, station),
    }
