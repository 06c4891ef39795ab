"""`medsort replay`: the controller and the emulated devices in one process, over a real broker."""

import contextlib
import time

from medsort.cli import plant_options as options
from medsort.cli.broker_options import BrokerOptions, with_broker_options
from medsort.cli.http_option import HttpOptions, with_http_option
from medsort.cli.notices import NoticesOption, given_notices
from medsort.cli.output import JsonFlag, Seed, SiteArgument, note
from medsort.cli.run_output import exit_with, show_result
from medsort.cli.running import running, shown_progress
from medsort.cli.stream_options import ArrivalsArgument, ReadOptions, read_stream, with_reading_options
from plant.errors import InputError


def replay_stream(
    site: SiteArgument,
    arrivals: ArrivalsArgument,
    vehicles: options.Vehicles = None,
    policy: options.PolicyOption = "horizon",
    manifest: options.Manifest = False,
    labels: options.LabelsOption = "full",
    notices: NoticesOption = None,
    faults: options.FaultsOption = "none",
    seed: Seed = 0,
    speed: options.Speed = 1.0,
    out: options.Out = None,
    data: options.Data = None,
    stuck_after: options.StuckAfter = None,
    log_format: options.LogFormatOption = "text",
    json: JsonFlag = False,
    *,
    broker: BrokerOptions,
    http: HttpOptions,
    reading: ReadOptions,
) -> None:
    """Sort a stream with the controller and emulated devices, over MQTT."""
    with running(log_format, out), contextlib.ExitStack() as stack:
        import asyncio

        from controller.settings import Settings
        from devices.emulation import Emulation
        from devices.faults import load_faults
        from medsort.runners.embedded import embedded_broker
        from medsort.runners.ending import RunResult
        from medsort.runners.processes import ControllerPart, DevicesPart, new_boot, run_both
        from plant.link.broker import broker_at

        embedded = not broker.url
        if embedded and broker != BrokerOptions(broker.url):
            raise InputError("--broker", "a login or certificate is given, but no broker", "Add --broker URL.")
        stuck_after_s, mishaps = options.stuck_after_s(stuck_after), load_faults(faults)
        plant = options.sound_site(site)
        items = read_stream(arrivals, plant, reading)
        announced = given_notices(notices, plant, reading)
        # The clock waits for messages, so timeouts need no stretching, and the plant behaves as in `simulate`.
        emulation = Emulation(
            plant,
            items,
            vehicles=vehicles,
            faults=mishaps,
            seed=seed,
            epoch_s=time.time(),
            boot=new_boot(),
            logbook=out is not None,
            labels=labels,
        )
        settings = Settings(
            vehicles=vehicles, policy=policy, seed=seed, boot=new_boot(), manifest=tuple(items) if manifest else ()
        )
        companions = stack.enter_context(http.companions(log_format))
        address = broker_at(stack.enter_context(embedded_broker())) if embedded else broker.resolve()
        controller = ControllerPart(settings, data, options.site_text(site), own_broker=embedded, notices=announced)
        shown = {"stream": arrivals.name, "policy": policy, "manifest": manifest, "faults": faults, "seed": seed}
        stayed = False

        def stay(result: RunResult) -> None:
            nonlocal stayed
            stayed = True
            bar.close()
            show_result(result, plant, out, json, shown)
            note("The dashboard stays up. Ctrl-C ends it.")

        with contextlib.ExitStack() as bar:
            progress = bar.enter_context(shown_progress(log_format))
            devices = DevicesPart(emulation, mishaps.link, seed, progress, stuck_after_s, stay if http.stays else None)
            result = asyncio.run(run_both(plant, address, speed, controller, devices, companions))
        if not stayed:
            show_result(result, plant, out, json, shown)
        exit_with(result)


replay = with_reading_options(with_broker_options(with_http_option(replay_stream)))
