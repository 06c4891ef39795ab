"""The options of every command that talks to a broker, declared once.

@with_broker_options
def run(site: SiteArgument, *, broker: BrokerOptions) -> None:
    address = broker.resolve()
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from medsort.cli.option_groups import option_group
from medsort.cli.output import note

if TYPE_CHECKING:
    from plant.link.broker import Broker

LOCAL_BROKER = "mqtt://127.0.0.1:1883"


def _option(name: str, text: str, metavar: str) -> Any:
    variable = "MEDSORT_" + name.lstrip("-").replace("-", "_").upper()
    return typer.Option(name, help=text, metavar=metavar, envvar=variable, rich_help_panel="The broker")


@dataclass(frozen=True)
class BrokerOptions:
    """The broker's options as they were given on the command line."""

    url: str | None = field(default=None, repr=False)
    user: str | None = None
    password_file: Path | None = None
    logins_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def resolve(self) -> "Broker":
        from plant.link.broker import PASSWORD_VARIABLE, broker_at

        url = self.url or LOCAL_BROKER
        broker = broker_at(
            url,
            user=self.user,
            password_file=self.password_file,
            logins_file=self.logins_file,
            ca_file=self.ca_file,
            cert_file=self.cert_file,
            key_file=self.key_file,
        )
        if ":" in url.split("://")[-1].rpartition("@")[0]:
            note(f"warning: others can see a password in --broker; use {PASSWORD_VARIABLE} or --broker-password-file")
        return broker


def _broker_options(
    broker_url: Annotated[
        str | None,
        _option("--broker", f"mqtt:// or mqtts://. By default embedded for replay, else {LOCAL_BROKER}.", "URL"),
    ] = None,
    broker_user: Annotated[
        str | None, _option("--broker-user", "The user. Its password is MEDSORT_BROKER_PASSWORD, or in a file.", "NAME")
    ] = None,
    broker_password_file: Annotated[
        Path | None, _option("--broker-password-file", "A file that holds the user's password.", "FILE")
    ] = None,
    broker_logins: Annotated[
        Path | None, _option("--broker-logins", "A login for each device, from `medsort broker-config`.", "FILE")
    ] = None,
    broker_ca: Annotated[
        Path | None, _option("--broker-ca", "Trust this authority in place of the system's.", "FILE")
    ] = None,
    broker_cert: Annotated[Path | None, _option("--broker-cert", "Our client certificate.", "FILE")] = None,
    broker_key: Annotated[Path | None, _option("--broker-key", "Its key, if that is a file apart.", "FILE")] = None,
) -> BrokerOptions:
    return BrokerOptions(
        broker_url, broker_user, broker_password_file, broker_logins, broker_ca, broker_cert, broker_key
    )


with_broker_options = option_group("broker", _broker_options)
