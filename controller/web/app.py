"""All routes, behind the guard."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import generate_latest
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from controller.web.access import Tokens
from controller.web.api import api_routes
from controller.web.authentication import Authenticator
from controller.web.feed import Feed
from controller.web.forecasts import Forecasts
from controller.web.guard import Guard, refusal
from controller.web.intake import intake_routes
from controller.web.metrics import metrics_registry
from controller.web.pages import FILES
from controller.web.records import records_routes
from controller.web.sign_in import sign_in_routes
from controller.web.view import FORMAT
from controller.web.watched import Watched
from plant.files.wording import printable

PROMETHEUS_TEXT = "text/plain; version=0.0.4"


def web_app(watched: Watched, feed: Feed, forecasts: Forecasts, tokens: Tokens) -> ASGIApp:
    authenticator = Authenticator(tokens, watched.ledger.path.parent if watched.ledger else None)
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="medsort", version=str(FORMAT), openapi_url="/api/openapi.json", docs_url=None, redoc_url=None)
    app.include_router(sign_in_routes(authenticator))
    app.include_router(records_routes(watched))
    app.include_router(api_routes(watched, feed, forecasts))
    app.include_router(intake_routes(watched))
    registry = metrics_registry(watched, feed)

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz")
    async def health() -> Response:
        """200 while the controller's loop turns."""
        return JSONResponse({"status": "ok"})

    @app.head("/readyz", include_in_schema=False)
    @app.get("/readyz")
    async def readiness() -> Response:
        """200 while the controller is on the broker and can write its journal, and else 503."""
        problem = watched.why_not_ready
        return JSONResponse({"status": problem or "ready"}, 503 if problem else 200)

    @app.get("/metrics")
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(registry), media_type=PROMETHEUS_TEXT)

    @app.get("/static/{name}", include_in_schema=False)
    async def static(name: str) -> Response:
        if name not in FILES:
            raise HTTPException(404)
        content, media_type = FILES[name]
        return Response(content, media_type=media_type)

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        response = refusal(error.status_code, error.detail)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        if first["loc"][0] == "body" and "json" not in request.headers.get("content-type", ""):
            return refusal(415, "Send a JSON object, with `Content-Type: application/json`.")
        return refusal(422, f"{printable('.'.join(map(str, first['loc'])))}: {first['msg']}")

    return Guard(app, authenticator)
