"""The web interface, as a companion of a running plant."""

import contextlib
import ipaddress
import logging
import os
import socket
from collections.abc import AsyncIterator, Callable
from typing import Self

from controller.store.ledger import Ledger
from controller.web import Memory, Tokens, Watched, bind, serve, url_of
from controller.web.access import OPERATOR_VARIABLE, SAFE_TOKEN_CHARS
from devices.faults import INJECTABLE
from medsort.dashboard.forecast_process import ForecastProcess
from medsort.runners.live_plant import LivePlant

log = logging.getLogger("medsort.web")


class Dashboard:
    """Takes its port and tokens at once, so that a mistake in them shows before anything starts.

    `show` gets a link that signs in, if the token was made up or `always_link` is set; and the token, if it was made
    up. The link holds a token of its own, which soon expires.
    """

    def __init__(
        self,
        address: str,
        show: Callable[[str, str | None], None],
        *,
        always_link: bool = False,
        forecast_every_s: float = 0.0,
        forecast_limit_s: float = 20.0,
    ) -> None:
        self._tokens = tokens = Tokens.from_environment(os.environ)
        self._listener: socket.socket = bind(address)
        self._show = show
        self._forecast_every_s, self._forecast_limit_s = forecast_every_s, forecast_limit_s
        self.url = url_of(self._listener)
        self.link = f"{self.url}?token={tokens.for_link()}" if tokens.made_up or always_link else None

    @contextlib.asynccontextmanager
    async def __call__(self, plant: LivePlant) -> AsyncIterator[None]:
        host, emulation, memory = plant.host, plant.emulation, Memory(plant.site.name)
        assert host, "only a process with a controller has a dashboard"
        host.observer = memory.observe
        forecaster = ForecastProcess(host, plant.now, self._forecast_limit_s)
        watched = Watched(
            plant,
            memory,
            plant.runner.clock.speed,
            ledger=Ledger(host.data) if host.data else None,
            faults=INJECTABLE if emulation else {},
            progress=emulation.progress if emulation else None,
            forecaster=forecaster,
            forecast_every_s=self._forecast_every_s,
        )
        async with contextlib.aclosing(forecaster), serve(watched, self._listener, self._tokens):
            self._announce()
            yield

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()

    def _announce(self) -> None:
        if self.link:
            self._show(self.link, self._tokens.made_up)
        else:
            log.info("dashboard", extra={"fields": {"url": self.url, "token": f"in {OPERATOR_VARIABLE}"}})
        if not ipaddress.ip_address(self._listener.getsockname()[0]).is_loopback:
            log.warning("the dashboard is open to the network without TLS: put a proxy with TLS before it")
        if self._tokens.guessable:
            log.warning(f"a token of under {SAFE_TOKEN_CHARS} characters can be guessed")
