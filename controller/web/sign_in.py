"""The way in for a browser: a link or a form turns a token or a password into a cookie."""

import html
from string import Template
from urllib.parse import parse_qsl, quote

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from controller.web.authentication import Authenticator, TooManyGuesses
from controller.web.pages import text_of
from controller.web.paths import cookie_header, within

# The page must stand alone, since no other file is served without a token.
STYLE = text_of("colours.css") + text_of("sign-in.css")
SCRIPT = text_of("theme.js")
_PAGE = Template(text_of("sign-in.html"))
_ICON = "data:image/svg+xml," + quote(text_of("icon.svg"))
_WRONG = {
    "1": "That name and password, or that token, is not right. A made-up token changes at every start.",
    "link": "That link is not right, or has expired. Sign in with your password or the token.",
}


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def sign_in_routes(authenticator: Authenticator) -> APIRouter:
    routes = APIRouter(include_in_schema=False)

    async def admit(request: Request, name: str, secret: str, *, by_link: bool) -> Response:
        try:
            cookie = await authenticator.sign_in(name, secret, address_of(request), may_be_password=not by_link)
        except TooManyGuesses as refused:
            return HTMLResponse(_page(str(refused)), 429, {"retry-after": str(refused.wait_s)})
        if cookie is None:
            return RedirectResponse(within(request, f"sign-in?wrong={'link' if by_link else 1}"), 303)
        return RedirectResponse(within(request, ""), 303, {"set-cookie": cookie_header(request, cookie)})

    @routes.get("/")
    async def dashboard(request: Request, token: str | None = None, name: str = "") -> Response:
        if token is not None:
            return await admit(request, name, token, by_link=True)
        if not request.state.visitor:
            return RedirectResponse(within(request, "sign-in"), 303)
        return HTMLResponse(text_of("index.html"))

    @routes.get("/sign-in")
    async def form(wrong: str = "") -> Response:
        return HTMLResponse(_page(_WRONG.get(wrong, "")))

    @routes.post("/sign-in")
    async def sign_in(request: Request) -> Response:
        fields = dict(parse_qsl((await request.body()).decode(errors="replace")))
        secret = fields.get("token") or fields.get("password", "")
        return await admit(request, fields.get("name", ""), secret, by_link=False)

    @routes.post("/sign-out")
    async def sign_out(request: Request) -> Response:
        response = RedirectResponse(within(request, "sign-in"), 303, {"set-cookie": cookie_header(request, "")})
        response.headers.append("set-cookie", cookie_header(request, "", path="/"))  # where version 0.1 put it
        return response

    return routes


def _page(problem: str) -> str:
    return _PAGE.substitute(style=STYLE, script=SCRIPT, icon=_ICON, problem=html.escape(problem))
