"""Addresses and cookies that stay within the path under which a proxy serves the dashboard."""

import re

from starlette.requests import Request

from controller.web.access import COOKIE_LIFE_S

_PREFIX = re.compile(r"(/[A-Za-z0-9._~%-]+)+")


def within(request: Request, page: str) -> str:
    """Where a redirect to this page leads. Unless the proxy names its path, it is relative to the request's."""
    if prefix := _prefix(request):
        return f"{prefix}/{page}"
    return "../" * (request.scope["path"].count("/") - 1) + page or "./"


def cookies_in(request: Request) -> list[str]:
    """A browser sends one for each path that has set one."""
    pairs = (pair.strip().partition("=") for line in request.headers.getlist("cookie") for pair in line.split(";"))
    return [value for name, _, value in pairs if name == _cookie_name(request)][:4]


def cookie_header(request: Request, cookie: str, *, path: str | None = None) -> str:
    """An empty cookie signs out. Without a path, a browser takes that of the sign-in page, wherever it is served."""
    path = path or _prefix(request)
    parts = [
        f"{_cookie_name(request)}={cookie}",
        f"Max-Age={COOKIE_LIFE_S if cookie else 0}",
        "HttpOnly",
        "SameSite=lax",
    ]
    parts += [f"Path={path}"] if path else []
    parts += ["Secure"] if request.headers.get("x-forwarded-proto") == "https" else []
    return "; ".join(parts)


def _cookie_name(request: Request) -> str:
    """Browsers share cookies among the ports of a host, where several controllers may run."""
    return f"medsort_{request.scope['server'][1]}"


def _prefix(request: Request) -> str:
    prefix = request.headers.get("x-forwarded-prefix", "").rstrip("/")
    return prefix if _PREFIX.fullmatch(prefix) else ""
