"""Make asyncua's server limit and delay its clients as the servers in PLCs do."""

import itertools
import time
from typing import Any

from asyncua import ua
from asyncua.common.callback import CallbackType, ServerItemCallback
from asyncua.common.utils import ServiceError
from asyncua.server.server import Server
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes

from devices.plc.habits import BUSY_EVERY, LATE_VALUES_S, SLOW_SUBSCRIPTION_MS, SMALL_REQUEST, Habits


async def show_habits(server: Server, habits: Habits) -> None:
    if "small-requests" in habits:
        limit = server.get_node(ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead)
        await limit.write_value(ua.Variant(SMALL_REQUEST, ua.VariantType.UInt32))
    if "slow-subscriptions" in habits:
        _slow_subscriptions(server)
    if habits:
        server.subscribe_server_callback(CallbackType.PostRead, _Reads(habits).answer)


def _slow_subscriptions(server: Server) -> None:
    service: Any = server.iserver.subscription_service
    create = service.create_subscription

    def create_slow(asked: ua.CreateSubscriptionParameters, *arguments: Any, **keywords: Any) -> Any:
        asked.RequestedPublishingInterval = ua.Double(max(asked.RequestedPublishingInterval, SLOW_SUBSCRIPTION_MS))
        return create(asked, *arguments, **keywords)

    service.create_subscription = create_slow


class _Reads:
    def __init__(self, habits: Habits) -> None:
        self._habits, self._numbers = habits, itertools.count(1)
        self._first_s: float | None = None

    def answer(self, read: ServerItemCallback, _dispatcher: object) -> None:
        nodes = read.request_params.NodesToRead
        if not read.is_external or nodes[0].NodeId.NamespaceIndex == 0:
            return
        if "small-requests" in self._habits and len(nodes) > SMALL_REQUEST:
            raise ServiceError(StatusCodes.BadTooManyOperations)
        if "busy" in self._habits and next(self._numbers) % BUSY_EVERY == 0:
            raise ServiceError(StatusCodes.BadServerTooBusy)
        self._first_s = self._first_s or time.monotonic()
        if "late-values" in self._habits and time.monotonic() < self._first_s + LATE_VALUES_S:
            waiting = ua.StatusCode(ua.UInt32(StatusCodes.BadWaitingForInitialData))
            read.response_params[:] = [ua.DataValue(StatusCode=waiting)] * len(nodes)
