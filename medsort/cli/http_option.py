"""`--http`: the dashboard and the HTTP interface beside a controller."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli.option_groups import option_group
from medsort.cli.output import note
from medsort.runners.logs import LogFormat

if TYPE_CHECKING:
    from medsort.runners.live_plant import Companions

ANY_FREE_PORT = "127.0.0.1:0"

Address = Annotated[
    str | None,
    typer.Option(
        "--http", metavar="HOST:PORT", help="Serve the dashboard, the API and metrics here. The token is MEDSORT_TOKEN."
    ),
]


@dataclass(frozen=True)
class HttpOptions:
    """The options of the web interface as they were given on the command line."""

    address: str | None = None
    always_link: bool = False  # print a link that signs in, even if the user has set a token
    stays: bool = False  # after the stream is done, until Ctrl-C

    @contextlib.contextmanager
    def companions(self, log_format: LogFormat) -> Iterator["Companions"]:
        if self.address is None:
            yield ()
            return
        from medsort.runners.dashboard import Dashboard

        show = _print_link if log_format == "text" else _log_link
        with Dashboard(self.address, show, always_link=self.always_link) as dashboard:
            yield [dashboard]


def _print_link(link: str, token: str | None) -> None:
    from controller.web.access import LINK_LIFE_S

    later = f"the token {token}" if token else "the token in MEDSORT_TOKEN"
    note(f"Dashboard: {link}\nThe link lasts {LINK_LIFE_S // 60} minutes. Later, and for programs, use {later}")


def _log_link(link: str, token: str | None) -> None:
    logging.getLogger("medsort.web").info(
        "dashboard", extra={"fields": {"link": link, "token": token or "in MEDSORT_TOKEN"}}
    )


def _http_options(http_address: Address = None) -> HttpOptions:
    return HttpOptions(http_address)


with_http_option = option_group("http", _http_options)
