"""The gateway's reads and writes in an OPC UA session.

It polls, and subscribes to nothing: a server may stretch a subscription's intervals to a second or more, and limit
how many items it watches, but must answer a read with the value of the moment.
"""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Self, TypeVar

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaStatusCodeError

from devices.plc.connection import TIMEOUT_S, Attempts, BusyError, LinkError
from devices.plc.map_file import PASSWORD_VARIABLE
from devices.plc.opcua_types import data_value, is_pending, node_id, value_of
from devices.plc.tag_map import TagMap
from devices.plc.tags import TagError, Values
from plant.files.wording import printable, quoted
from plant.scanner_text import spelt, spelt_bytes, trimmed

_TRUST_US = "Make the PLC trust the gateway's certificate."
_LOG_IN = f"Check opcua.user in the map, and the variable {PASSWORD_VARIABLE}."
_REMEDIES = {
    "BadCertificateUntrusted": _TRUST_US,
    "BadSecurityChecksFailed": _TRUST_US,
    "BadUserAccessDenied": _LOG_IN,
    "BadIdentityTokenRejected": _LOG_IN,
    "BadIdentityTokenInvalid": _LOG_IN,
    "BadTooManySessions": "Close another client's session, or wait for it to time out.",
}
_TOO_MUCH = ("BadTooManyOperations", "BadRequestTooLarge", "BadResponseTooLarge", "BadEncodingLimitsExceeded")
_BUSY = ("BadServerTooBusy", "BadTcpServerTooBusy", "BadResourceUnavailable", "BadOutOfMemory")

Asked = TypeVar("Asked")
Answer = TypeVar("Answer")


@contextmanager
def as_link_error() -> Iterator[None]:
    try:
        yield
    except LinkError:
        raise
    except UaStatusCodeError as error:
        status = ua.StatusCode(error.code).name
        raise LinkError(f"the server answers {status}", _REMEDIES.get(status, "See the PLC's diagnostics.")) from None
    except Exception as error:  # asyncua wraps some failures of a request in a bare Exception
        raise LinkError(f"no OPC UA server answers there ({printable(str(error)) or 'timeout'})") from None


class OpcUaConnection:
    """A `Connection` over OPC UA."""

    def __init__(self, client: Client, tag_map: TagMap, namespaces: list[str]) -> None:
        self._client, self._tags, self._namespaces = client, tag_map.tags, namespaces
        self._node_ids: dict[str, ua.NodeId] = {}
        self._most = {"read": len(self._tags), "write": len(self._tags)}  # nodes in one request

    @classmethod
    async def in_session(cls, client: Client, tag_map: TagMap) -> Self:
        with as_link_error():
            connection = cls(client, tag_map, await client.get_namespace_array())
        limits = {
            "read": ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
            "write": ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite,
        }
        declared = await connection._attributes([ua.NodeId(ua.Int32(number)) for number in limits.values()])
        for service, data in zip(limits, declared, strict=True):
            if data.Value and isinstance(limit := data.Value.Value, int) and limit > 0:
                connection._most[service] = limit
        return connection

    async def read(self, names: list[str]) -> Values:
        nodes, tags = [self._node_id(name) for name in names], [self._tags[name] for name in names]
        async for _ in Attempts(TIMEOUT_S):
            answers = await self._attributes(nodes)
            if not any(map(is_pending, tags, answers)):
                break
        return {tag.name: value_of(tag, data) for tag, data in zip(tags, answers, strict=True)}

    async def write(self, values: Values) -> None:
        texts = {name: value for name, value in values.items() if isinstance(value, str)}
        labels = {name: raw for name, text in texts.items() if (raw := spelt_bytes(text))}
        for name, status in (await self._refusals(values)).items():
            # A label that was too long for the PLC is known to it by as much as fits.
            shorter: Values = {name: spelt(labels[name][: self._tags[name].length])} if name in labels else {}
            if not shorter or await self._refusals(shorter):
                raise TagError(name, f"the server answers a write with {status}")
        await self._require_kept({name: text for name, text in texts.items() if name not in labels})

    async def read_only(self, names: list[str]) -> list[str]:
        nodes, refused = [self._node_id(name) for name in names], set()
        for attribute in (AttributeIds.AccessLevel, AttributeIds.UserAccessLevel):
            for name, data in zip(names, await self._attributes(nodes, attribute), strict=True):
                level = data.Value.Value if data.Value else None
                if isinstance(level, int) and not level & ua.AccessLevel.CurrentWrite.mask:
                    refused.add(name)
        return [name for name in names if name in refused]

    async def _refusals(self, values: Values) -> dict[str, str]:
        async def send(part: Sequence[tuple[ua.NodeId, ua.DataValue]]) -> list[ua.StatusCode]:
            nodes, data = map(list, zip(*part, strict=True))
            return await self._client.uaclient.write_attributes(nodes, data, AttributeIds.Value)

        writes = [(self._node_id(name), data_value(self._tags[name], value)) for name, value in values.items()]
        results = await self._in_parts("write", writes, send)
        return {name: status.name for name, status in zip(values, results, strict=True) if not status.is_good()}

    async def _require_kept(self, texts: dict[str, str]) -> None:
        """A PLC's string has a capacity and a character set, and its server may make a text fit without saying so.

        A write may also take a PLC's cycle or more to show.
        """
        async for _ in Attempts(TIMEOUT_S / 2):
            kept = await self.read(list(texts))
            if not (changed := [name for name in texts if trimmed(str(kept[name])) != trimmed(texts[name])]):
                return
        raise TagError(name := changed[0], f"the PLC has stored {quoted(texts[name])} as {quoted(kept[name])}")

    async def _attributes(
        self, nodes: list[ua.NodeId], attribute: AttributeIds = AttributeIds.Value
    ) -> list[ua.DataValue]:
        return await self._in_parts(
            "read", nodes, lambda part: self._client.uaclient.read_attributes(list(part), attribute)
        )

    async def _in_parts(
        self, service: str, work: Sequence[Asked], send: Callable[[Sequence[Asked]], Awaitable[list[Answer]]]
    ) -> list[Answer]:
        """Not every server declares its limits, so a request that is too large for it lowers ours."""
        answers: list[Answer] = []
        with as_link_error():
            while part := work[len(answers) :][: self._most[service]]:
                try:
                    got = await _when_not_busy(part, send)
                except UaStatusCodeError as error:
                    if len(part) == 1 or ua.StatusCode(error.code).name not in _TOO_MUCH:
                        raise
                    self._most[service] = (len(part) + 1) // 2
                    continue
                if len(got) != len(part):
                    raise LinkError(f"the server answers a request for {len(part)} nodes with {len(got)}")
                answers += got
        return answers

    def _node_id(self, name: str) -> ua.NodeId:
        if name not in self._node_ids:
            self._node_ids[name] = node_id(self._tags[name], self._namespaces)
        return self._node_ids[name]


async def _when_not_busy(part: Asked, send: Callable[[Asked], Awaitable[Answer]]) -> Answer:
    async for _ in Attempts(TIMEOUT_S):
        try:
            return await send(part)
        except UaStatusCodeError as error:
            if (status := ua.StatusCode(error.code).name) not in _BUSY:
                raise
    raise BusyError(f"the server keeps answering {status}", "Raise poll_s, or stop other clients.")
