"""The HTTP server, as a guest on the controller's event loop."""

import asyncio
import contextlib
import socket
from collections.abc import AsyncIterator, Iterator

import uvicorn

from controller.web.access import Tokens
from controller.web.app import web_app
from controller.web.feed import Feed
from controller.web.forecasts import Forecasts
from controller.web.http_socket import cannot_listen, url_of
from controller.web.watched import Watched

FAREWELL_WALL_S = 0.5


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the command that runs the plant."""
        yield


@contextlib.asynccontextmanager
async def serve(watched: Watched, listener: socket.socket, tokens: Tokens) -> AsyncIterator[None]:
    try:
        listener.listen()
    except OSError as error:
        raise cannot_listen(url_of(listener), error) from None
    feed = Feed(watched)
    forecasts = Forecasts(watched, feed)
    config = uvicorn.Config(
        web_app(watched, feed, forecasts, tokens),
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,  # it would hold the token of a sign-in link
        proxy_headers=False,
        server_header=False,
    )
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        async with forecasts.running():
            yield
    finally:
        feed.close()
        server.should_exit = True
        await asyncio.wait([serving], timeout=FAREWELL_WALL_S)
        for connection in list(server.server_state.connections):
            connection.transport.abort()  # a stuck browser must not keep the process alive
        await serving
