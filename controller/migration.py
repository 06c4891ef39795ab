"""Bringing a snapshot of an earlier format up to the present one."""

from typing import Any

from controller.vehicle.life_words import Contact, Event, Service, Task

Tree = dict[str, Any]

_OF_JOBS = {"park": Task.PARKING, "charge": Task.TO_CHARGER, "fetch": Task.TO_DOCK, "deliver": Task.TO_TRAILER}
_FROM_REPORTS = ("vehicle_error", "vehicle_stalled", "vehicle_misplaced")


def task_of(job_kind: str | None, *, loaded: bool, released: bool, loading: bool) -> Task:
    """The task that goes with a job, an item aboard, a released pick or drop, and an arm at work."""
    if loading:
        return Task.LOADING
    if job_kind == "deliver":
        return Task.ENDING_DROP if not loaded else Task.DROPPING if released else Task.TO_TRAILER
    if loaded:
        return Task.ENDING_PICK if job_kind else Task.WAITING_LOADED
    return Task.DOCKING if released else _OF_JOBS.get(job_kind or "", Task.IDLE)


def from_format_1(state: Tree, map_id: str) -> Tree:
    """Format 1 kept flags where there is a life now. Each vehicle is synced again, which brings its holds back."""
    for name, vehicle in state["vehicles"].items():
        job, radio = vehicle["job"], vehicle["radio"]
        heard = vehicle["contact"] in ("ready", "syncing")
        vehicle["life"] = {
            "contact": Contact.SYNCING if heard else vehicle["contact"],
            "service": Service.IN if vehicle["in_service"] else Service.LIFTED if vehicle["lifted"] else Service.OUT,
            "task": task_of(
                job and job["kind"],
                loaded=bool(vehicle["item"]),
                released=bool(vehicle["action"]),
                loading=vehicle["loading"],
            ),
            "lost_by": Event.UNANSWERED if f"vehicle_silent:{name}" in state["alarms"] else None,
        }
        vehicle |= {"name": name, "map_id": map_id, "errors": [], "sync": {}}
        vehicle["paused_by_us_s"] = radio["heard_s"] if vehicle["paused_by_us"] else None
        vehicle["order"]["unconfirmed"] = None
        radio["has_sensed_load"] = vehicle["reports_load"]
        radio["limits"]["supported"] = None if radio["limits"]["takes_edge_speed"] else []
    state["alarms"] = {key: alarm for key, alarm in state["alarms"].items() if alarm["kind"] not in _FROM_REPORTS}
    return state | {"format": 2}
