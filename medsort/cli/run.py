"""`medsort run`: the controller alone, until it is stopped."""

import logging
from typing import Annotated

import typer

from medsort.cli import plant_options as options
from medsort.cli.broker_options import BrokerOptions, with_broker_options
from medsort.cli.http_option import HttpOptions, with_http_option
from medsort.cli.notices import NoticesOption, given_notices
from medsort.cli.output import Seed, SiteArgument
from medsort.cli.running import running

log = logging.getLogger("medsort.runner")


@with_http_option
@with_broker_options
def run(
    site: SiteArgument,
    data: options.Data = None,
    vehicles: options.Vehicles = None,
    policy: options.PolicyOption = "horizon",
    profile: Annotated[str | None, typer.Option(metavar="NAME", help="One vehicle profile for the fleet.")] = None,
    notices: NoticesOption = None,
    seed: Seed = 0,
    speed: options.Speed = 1.0,
    log_format: options.LogFormatOption = "text",
    *,
    broker: BrokerOptions,
    http: HttpOptions,
) -> None:
    """Run the controller alone, until Ctrl-C or SIGTERM."""
    with running(log_format), http.companions(log_format) as companions:
        import asyncio

        from controller.settings import Settings
        from medsort.runners.clock import patience
        from medsort.runners.processes import ControllerPart, new_boot, run_controller
        from plant.site.advice import NO_TRAFFIC_CONTROL

        address, plant = broker.resolve(), options.sound_site(site)
        plant.vehicles(vehicles)
        plant.require_profile(profile)
        if not plant.fleet.diameter_m:
            log.warning(NO_TRAFFIC_CONTROL)
        if data is None:
            log.warning("without --data nothing is kept: no custody ledger, and a restart forgets every open item")
        settings = Settings(
            vehicles=vehicles, policy=policy, profile=profile, seed=seed, boot=new_boot(), patience=patience(speed)
        )
        part = ControllerPart(settings, data, options.site_text(site), notices=given_notices(notices, plant))
        asyncio.run(run_controller(plant, address, speed, part, companions))
