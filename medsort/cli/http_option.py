"""`--http`: the dashboard and the HTTP interface beside a controller."""

import contextlib
import logging
import math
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
FORECAST_EVERY_S, FORECAST_LIMIT_S = 30.0, 20.0
LONGEST_FORECAST_S = 600

Address = Annotated[
    str | None,
    typer.Option(
        "--http", metavar="HOST:PORT", help="Serve the dashboard, the API and metrics here. The token is MEDSORT_TOKEN."
    ),
]


def _checked_pause(pause_s: float) -> float:
    if not 0 <= pause_s < math.inf:
        raise typer.BadParameter("Give a number of seconds, or 0 for none.")
    return pause_s


def _checked_limit(limit_s: float) -> float:
    if not 1 <= limit_s <= LONGEST_FORECAST_S:
        raise typer.BadParameter(f"Give a number of seconds from 1 to {LONGEST_FORECAST_S}.")
    return limit_s


ForecastLimit = Annotated[
    float, typer.Option(metavar="SECONDS", callback=_checked_limit, help="The wall time that one forecast may take.")
]
ForecastEvery = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        callback=_checked_pause,
        help="The pause between the forecasts for an open dashboard. 0: only those that are asked for.",
    ),
]


@dataclass(frozen=True)
class HttpOptions:
    """The options of the web interface as they were given on the command line."""

    address: str | None = None
    always_link: bool = False  # print a link that signs in, even if the user has set a token
    stays: bool = False  # after the stream is done, until Ctrl-C
    forecast_every_s: float = FORECAST_EVERY_S
    forecast_limit_s: float = FORECAST_LIMIT_S

    @contextlib.contextmanager
    def companions(self, log_format: LogFormat) -> Iterator["Companions"]:
        if self.address is None:
            yield ()
            return
        from medsort.dashboard.companion import Dashboard

        show = _print_link if log_format == "text" else _log_link
        with Dashboard(
            self.address,
            show,
            always_link=self.always_link,
            forecast_every_s=self.forecast_every_s,
            forecast_limit_s=self.forecast_limit_s,
        ) as dashboard:
            yield [dashboard]


def _print_link(link: str, token: str | None) -> None:
    from controller.web.access import LINK_LIFE_S

    later = f"the token {token}" if token else "the token in MEDSORT_TOKEN"
    note(f"Dashboard: {link}\nThe link lasts {LINK_LIFE_S // 60} minutes. Later, and for programs, use {later}")


def _log_link(link: str, token: str | None) -> None:
    logging.getLogger("medsort.web").info(
        "dashboard", extra={"fields": {"link": link, "token": token or "in MEDSORT_TOKEN"}}
    )


def _http_options(
    http_address: Address = None,
    forecast_every: ForecastEvery = FORECAST_EVERY_S,
    forecast_limit: ForecastLimit = FORECAST_LIMIT_S,
) -> HttpOptions:
    return HttpOptions(http_address, forecast_every_s=forecast_every, forecast_limit_s=forecast_limit)


with_http_option = option_group("http", _http_options)
