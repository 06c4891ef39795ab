"""The routes under /api. All are `async`, so that they run between the controller's events and never beside one."""

import asyncio
import logging
from functools import cache
from typing import Annotated, Literal, NoReturn

import orjson
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from controller.web.access import MOST_NAME_CHARS, plain_name
from controller.web.consequences import consequences
from controller.web.feed import MOST_VIEWERS, Feed
from controller.web.floor_plan import floor_plan, lane_names
from controller.web.forecaster import NoForecast, Question
from controller.web.forecasts import Forecasts
from controller.web.histories import find_items, item_details, vehicle_details
from controller.web.memory import Entry
from controller.web.watched import Watched
from plant.errors import InputError
from plant.files.wording import quoted
from plant.operations import Action, Operation

MOST_OPERATIONS = 100
RETRY_S = 10

Id = Annotated[str, Query(min_length=1, max_length=400)]

log = logging.getLogger("medsort.web")


class _Deed(BaseModel):
    model_config = ConfigDict(extra="forbid")

    target: str = Field("", max_length=400, description="The id of what is acted on.")
    by: str = Field("", max_length=MOST_NAME_CHARS, description="Who did it. A browser's name at sign-in goes first.")

    def doer(self, request: Request) -> str:
        return request.state.visitor.name or plain_name(self.by) or "api"


class AskedOperation(_Deed):
    """The body of a request for an operator's action."""

    action: Action
    place: str = Field("", max_length=200, description="A node or trailer, for the actions that need one.")
    registration: str = Field("", max_length=200, description="Of the trailer that closes or leaves.")
    carrier: str = Field("", max_length=200, description="Who takes the load away.")
    destination: str = Field("", max_length=200, description="Where it goes.")
    reason: str = Field("", max_length=400, description="Why a bag goes this way from the manual lane.")
    item_id: str = Field("", max_length=400, description="A bag's id, or the whole text of its label.")
    category: str = Field("", max_length=200, description="Its category, by id or alias.")
    source: str = Field("", max_length=200, description="Where it came from.")
    weight_kg: float | None = Field(None, ge=0, le=10_000, description="Its weight.")

    def operation(self, request: Request) -> Operation:
        verified = request.state.visitor.verified
        return Operation(**self.model_dump(exclude={"by"}), by=self.doer(request), verified=verified)


class AskedForecast(BaseModel):
    """The body of `POST /api/forecast`, which may be left out."""

    model_config = ConfigDict(extra="forbid")

    operations: list[AskedOperation] | None = Field(
        None, max_length=MOST_OPERATIONS, description="Carried out first, and in the twin only."
    )
    arrivals: Literal["auto", "notices", "recent", "none"] | None = Field(None, description="The items still to come.")
    seeds: int | None = Field(None, ge=2, le=200, description="How many runs.")
    ahead_s: float | None = Field(None, ge=0, le=28_800, description="How far to run on for trailers and batteries.")


class AskedFault(_Deed):
    """The body of a request to inject a fault."""

    kind: str = Field(max_length=100, description="One of `faults` in /api/site.")


def api_routes(watched: Watched, feed: Feed, forecasts: Forecasts) -> APIRouter:
    routes = APIRouter(prefix="/api")
    site_body = orjson.dumps(floor_plan(watched))
    lanes_body = cache(lambda: orjson.dumps({"lanes": lane_names(watched.plant.controller.site)}))

    @routes.get("/site")
    async def site() -> Response:
        """The floor, the lines, the trailers, and the actions and faults on offer."""
        return _json(site_body)

    @routes.get("/lanes")
    async def lanes() -> Response:
        """Each edge's name in words, by its id."""
        return _json(await asyncio.to_thread(lanes_body))

    @routes.get("/state")
    async def state() -> Response:
        """The plant now."""
        return _json(feed.latest().body)

    @routes.get("/feed")
    async def live_feed() -> Response:
        """The state again and again, as server-sent events."""
        if feed.viewers >= MOST_VIEWERS:
            raise HTTPException(503, f"{MOST_VIEWERS} viewers are watching already. Close one.")
        return StreamingResponse(feed.events(), media_type="text/event-stream", headers={"x-accel-buffering": "no"})

    @routes.get("/visitor")
    async def visitor(request: Request) -> Response:
        """Your role and name, and `verified` if you signed in with that name's password."""
        who = request.state.visitor
        return _json(who if who.verified else {"role": who.role, "name": who.name})

    @routes.get("/item")
    async def item(id: Id) -> Response:
        """One item, open or finished, with its hand-overs."""
        return _json(await item_details(watched, id) or _missing("item", id))

    @routes.get("/vehicle")
    async def vehicle(id: Id) -> Response:
        """One vehicle, with its whole route and what it did lately."""
        return _json(vehicle_details(watched, id) or _missing("vehicle", id))

    @routes.get("/search")
    async def search(text: Id) -> Response:
        """Items whose id holds the text."""
        return _json({"items": await find_items(watched, text)})

    @routes.get("/log")
    async def recent_log() -> Response:
        """The latest alarms, operations and injected faults, oldest first."""
        return _json({"log": list(watched.memory.log)})

    @routes.get("/consequences")
    async def weigh(action: Action, target: Annotated[str, Query(max_length=400)] = "") -> Response:
        """What an action would do. Nothing is changed."""
        return _json(consequences(watched.plant.controller.parts, action, target) or _missing("target", target))

    @routes.post("/operations")
    async def operate(asked: AskedOperation, request: Request) -> Response:
        """Carry out an operator's action. 409 says why it was refused."""
        operation = asked.operation(request)
        if refused := await watched.plant.operate(operation):
            raise HTTPException(409, refused)
        feed.expire()
        return _json(operation.model_dump())

    @routes.post("/forecast")
    async def forecast(request: Request, asked: AskedForecast | None = None) -> Response:
        """Run the twin on from the present state. The plant is not touched. 409 says why an operation is refused."""
        asked = asked or AskedForecast.model_validate({})
        operations = [each.operation(request) for each in asked.operations or ()]
        options = asked.model_dump(exclude={"operations"}, exclude_none=True)
        try:
            answer = await forecasts.ask(Question(operations or (), options))
        except NoForecast as why:
            raise HTTPException(
                why.status, why.text, {"retry-after": str(RETRY_S)} if why.status == 503 else None
            ) from None
        return _json({**answer, "score": watched.memory.score.view()})

    @routes.post("/faults")
    async def inject(asked: AskedFault, request: Request) -> Response:
        """Make an emulated device fail."""
        try:
            watched.plant.inject(asked.kind, asked.target)
        except InputError as error:
            raise HTTPException(409, str(error)) from None
        fault = {"kind": asked.kind, "target": asked.target, "by": asked.doer(request)}
        watched.memory.log.append(Entry(watched.plant.now(), "fault", asked.kind, asked.target, by=fault["by"]))
        log.info("fault injected", extra={"fields": fault})
        return _json(fault)

    return routes


def _json(content: object) -> Response:
    body = content if isinstance(content, bytes) else orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, media_type="application/json")


def _missing(what: str, name: str) -> NoReturn:
    raise HTTPException(404, f"No {what} {quoted(name)} is known.")
