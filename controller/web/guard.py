"""What every request passes before it reaches a route. All is closed but what is listed as open."""

import asyncio
import base64
import hashlib
from urllib.parse import quote, urlsplit

from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from controller.store import note
from controller.web import sign_in
from controller.web.access import Visitor
from controller.web.authentication import Authenticator, TooManyGuesses
from controller.web.intake import NOTICES_PATH
from controller.web.paths import cookies_in, within

MOST_BODY_BYTES = 8192
BODY_WALL_S = 10.0

# The last two show their page to a visitor, and lead anyone else to the sign-in page.
_OPEN = {"/healthz", "/readyz", "/sign-in", "/", "/records"}
_SIGN_IN_SCRIPT, _SIGN_IN_STYLE, _NOTE_STYLE = (
    f"'sha256-{base64.b64encode(hashlib.sha256(inline.encode()).digest()).decode()}'"
    for inline in (sign_in.SCRIPT, sign_in.STYLE, note.STYLE)
)
_POLICY = (
    f"default-src 'none'; script-src 'self' {_SIGN_IN_SCRIPT}; style-src 'self' {_SIGN_IN_STYLE} {_NOTE_STYLE}; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


def refusal(status: int, text: str) -> Response:
    return JSONResponse({"error": text}, status, {"www-authenticate": "Bearer"} if status == 401 else None)


class Guard:
    """Routes find who asks in `request.state.visitor`."""

    def __init__(self, app: ASGIApp, authenticator: Authenticator) -> None:
        self._app, self._authenticator = app, authenticator

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        request = Request(scope, receive)
        try:
            request.state.visitor = visitor = await self._visitor(request)
        except TooManyGuesses as refused:
            response = refusal(429, str(refused))
            response.headers["retry-after"] = str(refused.wait_s)
            return await response(scope, receive, send_with_headers)
        answer: ASGIApp = _why_not(request, visitor) or _without_last_slash(request) or self._app
        if answer is self._app and not _only_reads(request) and scope["path"] != NOTICES_PATH:  # it has its own limit
            body = await _small_body(request)
            if body is None:
                answer = refusal(413, f"Send at most {MOST_BODY_BYTES} bytes, within {BODY_WALL_S:g} s.")
                answer.headers["connection"] = "close"
            else:
                receive = _replaying(body, receive)
        if visitor and visitor.verified and scope["path"] == "/api/feed":
            return await self._while_signed_in(request, answer, send_with_headers)
        await answer(scope, receive, send_with_headers)

    async def _visitor(self, request: Request) -> Visitor | None:
        if request.scope["path"] in ("/healthz", "/readyz"):  # no throttle may make the controller look dead
            return None
        if (token := _bearer(request)) is not None:
            return await self._authenticator.with_token(token, sign_in.address_of(request))
        return self._by_cookie(request)

    def _by_cookie(self, request: Request) -> Visitor | None:
        return next(filter(None, map(self._authenticator.with_cookie, cookies_in(request))), None)

    async def _while_signed_in(self, request: Request, answer: ASGIApp, send: Send) -> None:
        """A feed never ends by itself, so it is cut off when its operator is removed or gets another role."""

        async def send_if_signed_in(message: Message) -> None:
            if not message.get("more_body") or self._by_cookie(request) == request.state.visitor:
                await send(message)
            elif not sign_in_ends.expired():
                sign_in_ends.reschedule(0)

        try:
            async with asyncio.timeout(None) as sign_in_ends:
                await answer(request.scope, request.receive, send_if_signed_in)
        except TimeoutError:
            await send({"type": "http.response.body"})


def _without_last_slash(request: Request) -> Response | None:
    """The framework's own redirect would name this server, and so lead out of a proxy's path."""
    page, query = request.scope["path"].strip("/"), request.scope["query_string"].decode("latin-1")
    if not (page and request.scope["path"].endswith("/")):
        return None
    return RedirectResponse(within(request, quote(page)) + (query and f"?{query}"), 307)


def _why_not(request: Request, visitor: Visitor | None) -> Response | None:
    path = request.scope["path"]
    if visitor is None and path not in _OPEN:
        return refusal(401, "Send `Authorization: Bearer` with the token in MEDSORT_TOKEN, or sign in at /sign-in.")
    if _only_reads(request):
        return None
    # A browser adds the cookie by itself, whichever page asks. It never adds a bearer token.
    own_page = _is_from_own_page(request)
    if own_page is False or (own_page is None and _bearer(request) is None and path != "/sign-in"):
        return refusal(403, "A browser can act only from the dashboard's own page. A program sends a bearer token.")
    if path.startswith("/api/") and not (visitor and visitor.role == "operator"):
        return refusal(403, "A viewer cannot act. Sign in as an operator, or use the operator's token.")
    return None


def _only_reads(request: Request) -> bool:
    return request.method in ("GET", "HEAD")


def _bearer(request: Request) -> bytes | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip().encode("latin-1") if scheme.lower() == "bearer" else None


def _is_from_own_page(request: Request) -> bool | None:
    """None if no browser says. `Sec-Fetch-Site` holds behind any proxy, but is sent only over TLS or to loopback."""
    headers = request.headers
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] == "same-origin"
    if "origin" not in headers:
        return None
    try:
        return urlsplit(headers["origin"]).netloc.lower() == headers.get("host", "?").lower()
    except ValueError:
        return False


async def _small_body(request: Request) -> bytes | None:
    if int(request.headers.get("content-length", 0)) > MOST_BODY_BYTES:
        return None
    body = b""
    try:
        async with asyncio.timeout(BODY_WALL_S):
            async for chunk in request.stream():
                if len(body := body + chunk) > MOST_BODY_BYTES:
                    return None
    except (TimeoutError, ClientDisconnect):
        return None
    return body


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def receive_again() -> Message:
        return unread.pop() if unread else await receive()

    return receive_again
