"""The routes for advance notices and for the manual lane."""

import asyncio
import email.parser
import email.policy
import logging
import tempfile
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field
from starlette.requests import ClientDisconnect

from controller.notices import Claim
from controller.parts import Parts
from controller.state import LaneBag
from controller.store.notice_book import MOST_AWAITED, in_batches
from controller.web.access import MOST_NAME_CHARS, plain_name
from controller.web.watched import Watched
from plant.errors import InputError
from plant.files.arrivals.options import DecimalMark, ReadOptions, WeightUnit
from plant.files.limits import MIB
from plant.files.notices import NoticeFile, read_notices
from plant.files.wording import quoted
from plant.machine import Payload
from plant.notice import Notice
from plant.site import Site

NOTICES_PATH = "/api/notices"
MOST_UPLOAD_BYTES = 64 * MIB
UPLOAD_WALL_S = 120.0
MOST_BAGS_LISTED = 200
_TURN_WALL_S = 0.002  # between two batches, for the devices
_NAME = "notices"

log = logging.getLogger("medsort.web")


class Sending(BaseModel):
    """The options of `medsort notices`, spelt as there but without the dashes in front."""

    model_config = ConfigDict(extra="forbid", alias_generator=lambda name: name.replace("_", "-"))

    replace: bool = Field(False, description="Withdraw the bags of these consignments that the file does not list.")
    by: str = Field("", max_length=MOST_NAME_CHARS)
    column: list[str] = []
    no_header: bool = False
    map_category: list[str] = []
    default_category: str | None = None
    fill_down: list[str] = []
    skip_bad_rows: bool = False
    decimal: DecimalMark | None = None
    weight_unit: WeightUnit | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None

    def read_options(self) -> ReadOptions:
        return ReadOptions(
            columns={ours: theirs for ours, _, theirs in (pair.partition("=") for pair in self.column)},
            categories={value: ours for value, _, ours in (pair.rpartition("=") for pair in self.map_category)},
            **self.model_dump(exclude={"replace", "by", "column", "map_category"}),
        )


def intake_routes(watched: Watched) -> APIRouter:
    routes, one_at_a_time = APIRouter(), asyncio.Lock()

    @routes.post(NOTICES_PATH)
    async def send_notices(request: Request, sending: Annotated[Sending, Query()]) -> JSONResponse:
        """Enter or correct advance notices. The body is a file of them, or a form with one."""
        async with one_at_a_time:
            body, site = await _body(request), watched.plant.controller.site
            try:
                found = await asyncio.to_thread(_read, body, request.headers.get("content-type", ""), site, sending)
            except InputError as error:
                raise HTTPException(422, str(error)) from None
            listed = await asyncio.to_thread(_ids_by_consignment, found.notices)
            known, left_out = await _compare(watched, listed)
            if watched.plant.notices.count_awaited(watched.plant.now()) + len(found.notices) - known > MOST_AWAITED:
                raise HTTPException(409, f"At most {MOST_AWAITED:,} bags can be awaited. Withdraw some first.")
            await _enter(watched, found.notices, _sender(request, sending.by), left_out if sending.replace else [])
        counts = {"notices": len(found.notices), "consignments": len(listed), "new": len(found.notices) - known}
        counts |= {"withdrawn": len(left_out) * sending.replace, "not_listed": len(left_out) * (not sending.replace)}
        return JSONResponse({**counts, "warnings": found.warnings})

    @routes.delete(NOTICES_PATH)
    async def withdraw_notices(request: Request, consignment: Annotated[str, Query(max_length=200)]) -> JSONResponse:
        """Withdraw the bags of a consignment that have not come."""
        async with one_at_a_time:
            _, awaited = await _compare(watched, {consignment: set()})
            if not awaited:
                raise HTTPException(404, f"No bag of a consignment {quoted(consignment)} is awaited.")
            await _enter(watched, [], _sender(request, ""), awaited)
        return JSONResponse({"withdrawn": len(awaited)})

    @routes.get("/api/manual-lane")
    async def manual_lane(text: Annotated[str, Query(max_length=400)] = "") -> JSONResponse:
        """The bags in the manual lane whose id holds the text, those nearest their storage limit first."""
        parts, wanted = watched.plant.controller.parts, text.casefold()
        lane = parts.context.state.manual_lane.values()
        bags = [bag for bag in lane if wanted in f"{bag.key}\n{bag.item.true_id}".casefold()]
        bags.sort(key=lambda bag: bag.item.deadline_s)
        shown = [_bag_view(parts, bag) for bag in bags[:MOST_BAGS_LISTED]]
        return JSONResponse({"now_s": round(watched.plant.now(), 2), "count": len(bags), "bags": shown})

    return routes


def _bag_view(parts: Parts, bag: LaneBag) -> Payload:
    item = bag.item
    return {
        "target": bag.key,
        "id": item.true_id,
        **{key: getattr(item, key) for key in ("category", "source", "weight_kg", "consignment", "doubt")},
        "stand_in": item.unreadable and not item.known_as,
        "why": bag.why,
        "since_s": round(bag.since_s, 2),
        "deadline_s": round(item.deadline_s, 2),
        "returning": bag.returning,
        "trailers": [bay for bay in parts.manual_lane.trailers_for(bag) if parts.trailers.has_room(item, bay)],
    }


def _sender(request: Request, by: str) -> str:
    return request.state.visitor.name or plain_name(by) or "api"


async def _body(request: Request) -> bytes:
    body, limits = bytearray(), f"Send at most {MOST_UPLOAD_BYTES // MIB} MiB, within {UPLOAD_WALL_S:g} s."
    refusal = HTTPException(413, limits, {"connection": "close"})
    if int(request.headers.get("content-length", 0)) > MOST_UPLOAD_BYTES:
        raise refusal
    try:
        async with asyncio.timeout(UPLOAD_WALL_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MOST_UPLOAD_BYTES:
                    raise refusal
    except (TimeoutError, ClientDisconnect):
        raise refusal from None
    return bytes(body)


def _read(body: bytes, content_type: str, site: Site, sending: Sending) -> NoticeFile:
    if content_type.lower().startswith("multipart/"):
        head = f"content-type: {content_type}\r\n\r\n".encode("latin-1")
        parts = email.parser.BytesParser(policy=email.policy.HTTP).parsebytes(head + body).iter_parts()
        files = [part.get_payload(decode=True) for part in parts if part.get_filename() is not None]
        if len(files) != 1 or not isinstance(files[0], bytes):
            raise InputError(_NAME, f"the form holds {len(files)} files", "Send one.")
        body = files[0]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / _NAME).write_bytes(body)
        try:
            found = read_notices(path, site, sending.read_options())
        except InputError as error:
            how = " Here such an option goes into the address, as in ?skip-bad-rows=true." * ("--" in error.remedy)
            raise InputError(error.place.replace(str(path), _NAME), error.problem, error.remedy + how) from None
    return NoticeFile(found.notices, [text.removeprefix(f"{path}: ") for text in found.warnings], found.columns)


def _ids_by_consignment(notices: list[Notice]) -> dict[str, set[str]]:
    listed: dict[str, set[str]] = {}
    for notice in notices:
        listed.setdefault(notice.consignment, set()).add(notice.item_id)
    return listed


async def _compare(watched: Watched, listed: dict[str, set[str]]) -> tuple[int, list[Claim]]:
    """How many of these bags are known already, and the awaited ones of their consignments that are not among them."""
    known, left_out = 0, []
    for consignment, ids in listed.items():
        for page in watched.plant.notices.pages_of(consignment):
            known += sum(item_id in ids for item_id, _ in page)
            left_out += [(consignment, item_id) for item_id, came in page if not came and item_id not in ids]
            await asyncio.sleep(0)
        await asyncio.sleep(0)
    return known, left_out


async def _enter(watched: Watched, notices: list[Notice], by: str, withdrawn: list[Claim]) -> None:
    for batch in in_batches(notices, by, withdrawn):
        if refused := watched.plant.announce(batch):
            raise HTTPException(503, f"{refused} Then send all of it again.")
        await asyncio.sleep(_TURN_WALL_S)
    log.info("notices", extra={"fields": {"entered": len(notices), "withdrawn": len(withdrawn), "by": by}})
