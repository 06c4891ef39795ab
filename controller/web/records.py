"""The routes that read the ledger: totals, loads and load notes, and the page that shows them."""

import asyncio
import os
import subprocess
import sys
from typing import Annotated, Literal

import orjson
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import BaseModel, ConfigDict, Field

from controller.store import enquiry
from controller.web.pages import text_of
from controller.web.paths import within
from controller.web.watched import Watched

MOST_WAITING = 16

Text = Annotated[str | None, Field(max_length=400)]


class _Asked(BaseModel):
    """The filters of `medsort ledger`."""

    model_config = ConfigDict(extra="forbid")

    trailer: Text = None
    source: Text = None
    category: Text = None
    outcome: Text = None
    start: Text = Field(None, alias="from")
    until: Text = None
    finished: bool = False
    format: Literal["json", "csv"] = "json"


class AskedTotals(_Asked):
    """The query of a request for totals."""

    by: str = Field(max_length=100, description="Keys with commas between: source, category, outcome, day, month.")


class AskedLoads(_Asked):
    """The query of a request for trailer loads."""

    latest: int | None = Field(None, ge=1, le=10**6, description="Only so many loads of each bay.")


def records_routes(watched: Watched) -> APIRouter:
    routes, turn, waiting = APIRouter(), asyncio.Semaphore(2), set[object]()

    async def enquire(**question: object) -> bytes:
        if watched.ledger is None:
            raise HTTPException(404, "This controller keeps no records. Start it with --data.")
        if len(waiting) >= MOST_WAITING:
            raise HTTPException(503, "Too many questions about the records are waiting. Try again shortly.")
        waiting.add(ticket := object())
        try:
            async with turn:
                return await _answer_to({"ledger": str(watched.ledger.path), **question})
        finally:
            waiting.remove(ticket)

    async def table(what: str, asked: AskedTotals | AskedLoads) -> Response:
        shape = {"by", "latest", "format"}
        body = await enquire(what=what, filters=asked.model_dump(exclude=shape), **asked.model_dump(include=shape))
        if asked.format == "json":
            return Response(body, media_type="application/json")
        return Response(
            body, headers={"content-disposition": f'attachment; filename="{what}.csv"'}, media_type="text/csv"
        )

    @routes.get("/records", include_in_schema=False)
    async def page(request: Request) -> Response:
        if not request.state.visitor:
            return RedirectResponse(within(request, "sign-in"), 303)
        return HTMLResponse(text_of("records.html"))

    @routes.get("/api/totals")
    async def totals(asked: Annotated[AskedTotals, Query()]) -> Response:
        """Items and their weight, by the keys in `by`."""
        return await table("totals", asked)

    @routes.get("/api/loads")
    async def loads(asked: Annotated[AskedLoads, Query()]) -> Response:
        """The trailer loads, by bay and number."""
        return await table("loads", asked)

    @routes.get("/api/note", response_class=HTMLResponse)
    async def note(
        trailer: Annotated[str, Query(max_length=400)], load: Annotated[int, Query(ge=0, le=2**53)]
    ) -> Response:
        """One load's note, to print."""
        return HTMLResponse(await enquire(what="note", filters={"trailer": trailer, "load": load}))

    return routes


async def _answer_to(question: dict[str, object]) -> bytes:
    """A thread would share the interpreter's lock with the controller. Even starting a process is left to a thread."""
    command = [sys.executable, "-P", "-m", enquiry.__name__]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    process = await asyncio.to_thread(
        subprocess.Popen, command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    )
    try:
        body, _ = await asyncio.to_thread(process.communicate, orjson.dumps(question))
    finally:
        process.kill()
    if process.returncode == enquiry.REFUSED:
        raise HTTPException(400, body.decode())
    if process.returncode:
        raise HTTPException(500, "The records could not be read. The controller's log says why.")
    return bytes(body)
