"""One controller for a site, and for each vehicle, on a broker.

A controller that connects asks whether another is there, and gives way if a senior one answers. Only a living process
can answer, so a killed one blocks nothing. The question carries a fresh nonce, so no old or retained message counts as
an answer. It goes over a link of its own that has no will, so the newcomer never speaks to the plant.

Each controller writes on its own site's topic and reads that of every site, since two sites may list the same vehicle.
"""

import asyncio
import secrets
import time
from typing import Self

from pydantic import BaseModel, ValidationError

from plant.errors import InputError
from plant.files.wording import counted, quoted
from plant.link.access import CONTROLLER
from plant.link.broker import Broker
from plant.link.client import KEEPALIVE_S, TIMEOUT_S
from plant.link.limits import Gate
from plant.link.link import Link
from plant.machine import Publish, Received
from plant.site import Site, Vehicle
from plant.topics import controller_topic, vehicle_topic

ANSWER_WALL_S = 1.0


class ClaimMessage(BaseModel):
    """What a controller publishes to claim a site, or to answer another's claim."""

    id: str
    in_charge: bool
    since_unix_s: float
    nonce: str
    is_answer: bool
    vehicles: list[str] = []  # each by its `connection` topic

    @property
    def rank(self) -> tuple[bool, float, str]:
        """The lower stays. Clocks decide only between two that are both starting, or both in charge."""
        return not self.in_charge, self.since_unix_s, self.id


class Claim:
    """A controller's claim to its site and vehicles on a broker.

    `lost` fails with the refusal whenever a senior controller shows itself, also after an outage of the broker.
    """

    def __init__(self, broker: Broker, site: Site, vehicles: int | None = None, profile: str | None = None) -> None:
        self.topic = controller_topic(site.name, "claim")
        self._url = broker.url
        fleet, prefixes = site.vehicles(vehicles), sorted({site.fleet.topic_prefix_v2, site.fleet.topic_prefix_v3})
        self._possible_vehicles = {_connection(prefix, vehicle) for prefix in prefixes for vehicle in fleet}
        expected = [_connection(site.fleet.prefix(site.all_profiles[profile or v.profile].version), v) for v in fleet]
        self._ours = ClaimMessage(
            id=secrets.token_hex(8),
            in_charge=False,
            since_unix_s=time.time(),
            nonce="",
            is_answer=False,
            vehicles=expected,
        )
        others = [controller_topic("+", "claim"), *(vehicle_topic(p, "+", "+", "connection") for p in prefixes)]
        self._link = Link(
            broker,
            "claim",
            [self.topic],
            None,
            self._connected,
            self._message,
            login=CONTROLLER,
            echo_topic=self.topic,
            optional_subscriptions=others,
        )
        self._gate = Gate()
        self._asked_wall_s = 0.0
        self.lost: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def __aenter__(self) -> Self:
        await self._link.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._link.close()

    async def take_charge(self, wait_wall_s: float = ANSWER_WALL_S) -> None:
        """Return once a senior controller has had its time to answer, or raise the refusal."""
        if time.monotonic() > self._asked_wall_s + KEEPALIVE_S:
            # Compiling the planner has kept us silent for so long that the broker may have hung up. Ask anew.
            self._link.cut()
            self._link.restore()
        latest_wall_s = time.monotonic() + wait_wall_s + TIMEOUT_S
        while not self.lost.done() and time.monotonic() < latest_wall_s:
            await asyncio.wait([self.lost], timeout=0.05)
            if self._link.connected and time.monotonic() >= self._asked_wall_s + wait_wall_s:
                break
        if self.lost.done():
            self.lost.result()
        self._ours.in_charge = True

    def _connected(self) -> None:
        self._ours.nonce, self._asked_wall_s = secrets.token_hex(8), time.monotonic()
        self._say(self._ours)

    def _message(self, topic: str, body: bytes) -> None:
        event = self._gate.admit(time.monotonic(), topic, body)
        if topic.endswith("/connection"):
            self._claim_vehicle(topic)
            return
        try:
            theirs = ClaimMessage.model_validate(event.payload if isinstance(event, Received) else None)
        except ValidationError:
            return
        shared = sorted(set(theirs.vehicles).intersection(self._ours.vehicles))
        if theirs.id == self._ours.id or self.lost.done() or not (shared or topic == self.topic):
            return
        if not theirs.is_answer and theirs.rank < self._ours.rank:
            self._say(self._ours)  # a senior has come back: let it prove that it lives
        elif not theirs.is_answer:
            self._say(self._ours.model_copy(update={"nonce": theirs.nonce, "is_answer": True}))
        elif theirs.nonce == self._ours.nonce:
            self.lost.set_exception(self._refusal(topic, shared))

    def _claim_vehicle(self, topic: str) -> None:
        """A vehicle may speak another version than its profile says, and is then driven under that one's prefix."""
        if topic in self._possible_vehicles and topic not in self._ours.vehicles:
            self._ours.vehicles.append(topic)
            self._say(self._ours)

    def _refusal(self, their_topic: str, shared: list[str]) -> InputError:
        site = quoted(their_topic.split("/")[2])
        if their_topic == self.topic:
            problem = f"another controller is already running the site {site} on this broker"
        else:
            vehicles = f"{counted(len(shared), 'vehicle')} of ours, such as {shared[0].removesuffix('/connection')}"
            problem = f"another controller, of the site {site}, is already driving {vehicles}"
        remedy = (
            "Stop that one first. A second plant on one broker needs its own name and its own vehicles:"
            " other serials, or its own fleet.topic_prefix_v2 and fleet.topic_prefix_v3."
        )
        return InputError(self._url, problem, remedy)

    def _say(self, message: ClaimMessage) -> None:
        self._link.publish(Publish(self.topic, message.model_dump(), qos=1))


def _connection(prefix: str, vehicle: Vehicle) -> str:
    return vehicle_topic(prefix, vehicle.manufacturer, vehicle.serial, "connection")
