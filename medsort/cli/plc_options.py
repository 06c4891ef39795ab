"""The options of `emulate` that put line devices behind a PLC, and the addresses that `gateway` takes too."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal
from urllib.parse import urlsplit

import typer

from medsort.cli.option_groups import option_group
from medsort.cli.output import note
from plant.errors import InputError
from plant.files.wording import printable, quoted

if TYPE_CHECKING:
    from devices.plc.habits import Habits
    from devices.plc.tag_map import TagMap
    from plant.site import Site

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class PlcOptions:
    """The options of the emulated PLC as they were given on the command line."""

    protocol: Literal["modbus", "opcua"] | None = None
    map_file: Path | None = None
    listen: str | None = None
    habits: tuple[str, ...] = ()

    def resolve(self, site: "Site") -> "tuple[TagMap, tuple[str, int], Habits] | None":
        """The map, where to serve it, and how. The map's own host is the real PLC's, so only its port is taken."""
        if self.protocol is None:
            if self.map_file or self.listen or self.habits:
                raise InputError(
                    "--plc", "--plc-map, --plc-listen and --plc-habit need it", "Add --plc modbus or --plc opcua."
                )
            return None
        from devices.plc.habits import habits_named
        from devices.plc.standard_map import DEFAULT_PORT, write_map
        from devices.plc.tag_map import load_map

        habits = habits_named(self.habits, self.protocol)
        path = self.map_file or Path(f"{site.name}-{self.protocol}.toml")
        if self.map_file is None and not path.exists():
            host, port = host_and_port(self.listen or LOOPBACK, "--plc-listen", DEFAULT_PORT[self.protocol])
            write_map(path, site, site.lines, self.protocol, LOOPBACK if host in ("0.0.0.0", "::") else host, port)
            note(printable(f"Wrote the tag map {path}. Start the gateway with: medsort gateway {path}"))
        tag_map = load_map(path)
        if tag_map.server.protocol != self.protocol:
            problem = f"the map is for {tag_map.server.protocol}, not for {self.protocol}"
            raise InputError(str(path), problem, f"Say --plc {tag_map.server.protocol}, or name another map.")
        return tag_map, host_and_port(self.listen or LOOPBACK, "--plc-listen", tag_map.server.port), habits


def host_and_port(text: str, option: str, default_port: int) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{text.strip()}")
        host, port = parts.hostname or LOOPBACK, default_port if parts.port is None else parts.port
        if port and not (parts.path or parts.query or parts.fragment or parts.username) and host.encode("idna"):
            return host, port
    except ValueError:
        pass
    raise InputError(option, f"{quoted(text)} is not an address", f"Write it like {LOOPBACK}:{default_port}.")


def _option(name: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=text, metavar=metavar, rich_help_panel="An emulated PLC")


def _plc_options(
    plc_protocol: Annotated[
        Literal["modbus", "opcua"] | None, _option("--plc", "Put the line devices behind a server, for a gateway.")
    ] = None,
    plc_map: Annotated[
        Path | None, _option("--plc-map", "Its tag map; by default SITE-PROTOCOL.toml, written if absent.", "FILE")
    ] = None,
    plc_listen: Annotated[
        str | None, _option("--plc-listen", f"By default {LOOPBACK} and the map's port.", "HOST:PORT")
    ] = None,
    plc_habit: Annotated[
        list[str] | None,
        _option("--plc-habit", "Misbehave as real PLCs do; docs/reference/plc.md lists how. Repeatable.", "NAME"),
    ] = None,
) -> PlcOptions:
    return PlcOptions(plc_protocol, plc_map, plc_listen, tuple(plc_habit or ()))


with_plc_options = option_group("plc", _plc_options)
