"""The web interface on a real loopback socket, before a real controller whose plant runs in virtual time."""

import asyncio
import contextlib
import threading
from dataclasses import replace

import httpx

from controller.settings import Settings
from controller.store.ledger import Ledger
from controller.web import Memory, Tokens, Watched, bind, serve, url_of
from devices.emulation import Emulation
from devices.faults import INJECTABLE, Faults
from medsort.runners.hosted import HostedController
from medsort.runners.virtual import VirtualRunner
from plant.arrival import Arrival
from plant.machine import Operated, Refusal
from plant.operations import Operation
from plant.site import load_site
from tests.processes import CATEGORIES

OPERATOR, VIEWER = "operator-token-0123456789", "viewer-token-0123456789"


def bearer(token):
    return {"authorization": f"Bearer {token}"}


def arrivals(count):
    return [Arrival(f"I{n:04d}", 2.0 * n, CATEGORIES[n % 5], weight_kg=2.5, source="ward 3") for n in range(count)]


class VirtualPlant:
    def __init__(self, site="paper", items=None, vehicles=5, data=None, **emulation):
        site = load_site(site) if isinstance(site, str) else site
        self.connected = True
        self.host = HostedController(site, Settings(vehicles=vehicles), data)
        self.emulation = Emulation(
            site, items or arrivals(20), vehicles=vehicles, faults=Faults(operator_s=600), **emulation
        )
        self.runner = VirtualRunner([self.host, *self.emulation.machines])
        self.watched = Watched(self, Memory(site.name), ledger=data and Ledger(data), faults=INJECTABLE)
        self.host.observer = self.watched.memory.observe

    @property
    def controller(self):
        return self.host.controller

    def now(self):
        return self.runner.now

    def forecasting(self, forecaster, every_s=0.0):
        self.watched = replace(self.watched, forecaster=forecaster, forecast_every_s=every_s)
        return self

    def run_for(self, seconds):
        self.runner.run_until(self.now() + seconds)
        return self

    async def operate(self, operation):
        return self._operate(operation)

    def do(self, action, target=""):
        assert self._operate(Operation(action=action, target=target, by="test")) is None

    def _operate(self, operation):
        commands = self.runner.deliver("controller", Operated(operation))
        return next((command.reason for command in commands if isinstance(command, Refusal)), None)

    @property
    def notices(self):
        return self.host.notices

    def announce(self, announced):
        self.runner.deliver("controller", announced)

    def inject(self, kind, target):
        self.runner.set_timers(self.emulation.inject(self.now(), kind, target))


@contextlib.asynccontextmanager
async def serving(plant, tokens=None):
    """A client with no token."""
    with bind("127.0.0.1:0") as listener:
        client = httpx.AsyncClient(base_url=url_of(listener), trust_env=False, timeout=30, verify=False)
        async with serve(plant.watched, listener, tokens or Tokens(OPERATOR, VIEWER)), client:
            yield client


@contextlib.contextmanager
def shown(plant):
    """Serve it to a browser, and yield the address. Touch the plant only through `plant.meanwhile(function)`."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)

    def wait_for(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result(60)

    async def call(function):
        return function()

    plant.meanwhile = lambda function: wait_for(call(function))
    with bind("127.0.0.1:0") as listener:
        server = serve(plant.watched, listener, Tokens(OPERATOR, VIEWER))
        thread.start()
        try:
            wait_for(server.__aenter__())
            yield url_of(listener)
        finally:
            wait_for(server.__aexit__(None, None, None))
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            loop.close()
