"""The tables and keys of a tag map's TOML file."""

import os
import re
import string
from typing import Annotated, ClassVar, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from devices.plc.addresses import Area
from devices.plc.signals import PLC_SIGNALS, SIGNALS_OF, Signal
from devices.plc.tags import Order, Strings, TagType
from plant.files.wording import listed, quoted, suggestion
from plant.site.table import Table, TopicId

MAX_TEXT_BYTES = 4000
MAX_DEVICES = 1000
PASSWORD_VARIABLE = "MEDSORT_PLC_PASSWORD"


class TagEntry(Table):
    """Where one signal lives."""

    manual_register: int | str | None = Field(
        None, alias="register", description="Modbus, as a manual writes it: 40001."
    )
    address: int | None = Field(None, strict=True, description="Modbus, as the wire has it: 0.")
    area: Area | None = Field(None, description="The area of `address`; by default `holding`.")
    node: str | None = Field(
        None, description="OPC UA: `s=NAME`, `i=NUMBER` or `g=GUID`, or `nsu=URI;` and one of them."
    )
    type: TagType | None = Field(None, description="By default the first that the signal allows.")
    length: int | None = Field(None, ge=1, le=MAX_TEXT_BYTES, description="The most bytes that a text may have.")
    scale: float = Field(1.0, ge=1e-9, le=1e9, description="One stored unit in the signal's unit: 0.001 for grams.")
    order: Order | None = Field(None, description="Modbus: this tag's own order.")


def _host(host: str) -> str:
    if not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[\w:.%]*", host, re.ASCII):
        raise ValueError(f"{quoted(host)} is no host name or IP address; the port has a key of its own")
    return host


class ModbusSettings(Table):
    """A PLC that is a Modbus TCP server."""

    protocol: ClassVar[str] = "modbus"

    host: Annotated[str, AfterValidator(_host)] = Field(description="Its name or IP address.")
    port: int = Field(502, ge=1, le=65535, description="Its TCP port.")
    unit: int = Field(1, ge=0, le=255, description="Its unit id.")
    order: Order = Field("ABCD", description="Word and byte order, with A the highest byte or the first letter.")
    text_order: Order | None = Field(None, description="The order of texts, if it differs from that of numbers.")
    strings: Strings = Field("auto", description="Whether texts end with a zero byte, or are Siemens STRINGs.")
    max_registers: int = Field(125, ge=4, le=125, description="The most registers that one request may have.")


def _opc_url(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme != "opc.tcp" or not parts.hostname or not parts.port:
        raise ValueError("write it as opc.tcp://HOST:PORT")
    if "@" in parts.netloc:
        raise ValueError("a login does not belong in the address; give user, and set MEDSORT_PLC_PASSWORD")
    return url


class OpcUaSettings(Table):
    """A PLC that is an OPC UA server. Paths count from the map's folder."""

    protocol: ClassVar[str] = "opcua"

    url: Annotated[str, AfterValidator(_opc_url)] = Field(description="`opc.tcp://HOST:PORT`.")
    namespace: str | None = Field(None, description="The namespace URI of nodes that name none.")
    security: Literal["SignAndEncrypt", "Sign", "None"] = Field("SignAndEncrypt", description="The session's mode.")
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = Field(
        "Basic256Sha256", description="Its security policy."
    )
    certificate: str = Field("", description="The gateway's certificate, which the PLC must trust; DER or PEM.")
    private_key: str = Field("", description="Its key.")
    server_certificate: str = Field("", description="The PLC's certificate. No server with another one is accepted.")
    user: str = Field("", description="A login. Its password is in the variable `MEDSORT_PLC_PASSWORD`.")

    @property
    def password(self) -> str:
        return os.environ.get(PASSWORD_VARIABLE, "")

    @property
    def port(self) -> int:
        return urlsplit(self.url).port or 0

    @model_validator(mode="after")
    def _security_is_complete(self) -> Self:
        absent = [key for key in ("certificate", "private_key", "server_certificate") if not getattr(self, key)]
        if self.security != "None" and absent:
            raise ValueError(f'a secure session needs {listed(absent)}; add that, or say security = "None"')
        if self.security == "None" and self.user:
            raise ValueError('with security = "None" the password would go to any server; use a secure session')
        return self


def _holds(signals: tuple[Signal, ...]) -> AfterValidator:
    def check(entries: dict[str, TagEntry]) -> dict[str, TagEntry]:
        names = [signal.name for signal in signals]
        for name in entries:
            if name not in names:
                raise ValueError(f"unknown key {quoted(name)}. {suggestion(name, names)}")
        if absent := [signal.name for signal in signals if not signal.optional and signal.name not in entries]:
            raise ValueError(f"it lacks {listed(absent)}")
        return entries

    return AfterValidator(check)


def _byte_encoding(name: str) -> str:
    try:
        if string.printable.encode(name) == string.printable.encode("ascii"):
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f"{quoted(name)} is no encoding that extends ASCII, as utf-8, latin-1, cp1252 and gb18030 do")


Entries = dict[str, TagEntry]


class MapFile(Table):
    """One PLC and the line devices behind it."""

    format: Literal[1] = Field(1, description="The version of this file format.")
    site: TopicId = Field(description="The site's name.")
    poll_s: float = Field(0.02, ge=0.001, le=5, description="The pause between two looks at the handshake tags.")
    watchdog_s: float = Field(2.0, ge=0.2, le=60, description="A heartbeat that stands this long has stopped.")
    first_diverter_s: float | None = Field(None, gt=0, description="The ride from a scanner to its first diverter.")
    encoding: Annotated[str, AfterValidator(_byte_encoding)] = Field("utf-8", description="Of the PLC's texts.")
    modbus: ModbusSettings | None = None
    opcua: OpcUaSettings | None = None
    plc: Annotated[Entries, _holds(PLC_SIGNALS)]
    scanner: dict[TopicId, Annotated[Entries, _holds(SIGNALS_OF["scanner"])]] = Field({}, max_length=MAX_DEVICES)
    diverter: dict[TopicId, Annotated[Entries, _holds(SIGNALS_OF["diverter"])]] = Field({}, max_length=MAX_DEVICES)
    arm: dict[TopicId, Annotated[Entries, _holds(SIGNALS_OF["arm"])]] = Field({}, max_length=MAX_DEVICES)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if (self.modbus is None) == (self.opcua is None):
            raise ValueError("a map has one of the tables [modbus] and [opcua]")
        if not (self.scanner or self.diverter or self.arm):
            raise ValueError("the map has no device; add a table such as [scanner.L1]")
        if self.watchdog_s < 4 * self.poll_s:
            raise ValueError("watchdog_s must be at least four times poll_s, or the heartbeats would seem to stop")
        return self
