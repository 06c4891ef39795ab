"""`medsort emulate`: the devices alone, until the stream is done."""

import re
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from medsort.cli import plant_options as options
from medsort.cli.broker_options import BrokerOptions, with_broker_options
from medsort.cli.output import JsonFlag, Seed, SiteArgument
from medsort.cli.plc_options import PlcOptions, with_plc_options
from medsort.cli.run_output import conclude
from medsort.cli.running import running, shown_progress
from medsort.cli.stream_options import ReadOptions, read_stream, with_reading_options
from plant.errors import InputError
from plant.files.wording import quoted


@with_reading_options
@with_broker_options
@with_plc_options
def emulate(
    site: SiteArgument,
    arrivals: Annotated[
        Path | None,
        typer.Argument(metavar="[ARRIVALS]", help="The stream. Vehicles that serve a real line need none."),
    ] = None,
    vehicles: options.Vehicles = None,
    only: Annotated[
        Literal["line", "fleet"] | None, typer.Option(help="Emulate only the line devices, or only the vehicles.")
    ] = None,
    part: Annotated[
        str, typer.Option(metavar="K/N", help="With --only fleet: be the K-th of N processes that share the vehicles.")
    ] = "1/1",
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE", help="Leave a device, such as arm-S1 or agv-R1, to a real one."),
    ] = None,
    labels: options.LabelsOption = "full",
    faults: options.FaultsOption = "none",
    seed: Seed = 0,
    speed: options.Speed = 1.0,
    out: options.Out = None,
    stuck_after: options.StuckAfter = None,
    log_format: options.LogFormatOption = "text",
    json: JsonFlag = False,
    *,
    plc: PlcOptions,
    broker: BrokerOptions,
    reading: ReadOptions,
) -> None:
    """Emulate the devices for a controller that `medsort run` runs, until the stream is done.

    With --only fleet and no stream, the vehicles carry whatever a real line gives them, until Ctrl-C or SIGTERM.
    """
    if arrivals is None and only != "fleet":
        raise InputError("ARRIVALS", "an emulated line needs a stream", "Name a file, or add --only fleet.")
    with running(log_format, out):
        import asyncio

        from devices.emulation import Emulation
        from devices.faults import load_faults
        from devices.left_out import leave_out
        from medsort.runners.behind_plc import run_behind_plc
        from medsort.runners.clock import patience
        from medsort.runners.processes import DevicesPart, new_boot, run_devices

        address, stuck_after_s, mishaps = broker.resolve(), options.stuck_after_s(stuck_after), load_faults(faults)
        plant = options.sound_site(site)
        emulation = Emulation(
            plant,
            read_stream(arrivals, plant, reading) if arrivals else [],
            vehicles=vehicles,
            faults=mishaps,
            seed=seed,
            only=only,
            part=_part(part),
            logbook=out is not None,
            labels=labels,
            epoch_s=time.time(),
            boot=new_boot(),
            patience=patience(speed),
        )
        leave_out(emulation, without or [])
        behind_plc = plc.resolve(plant)
        with shown_progress(log_format) as progress:
            devices = DevicesPart(emulation, mishaps.link, seed, progress, stuck_after_s, endless=arrivals is None)
            if behind_plc:
                result = asyncio.run(run_behind_plc(plant, address, speed, devices, *behind_plc))
            else:
                result = asyncio.run(run_devices(plant, address, speed, devices))
        conclude(
            result, plant, out, json, stream=arrivals.name if arrivals else "a real line", faults=faults, seed=seed
        )


def _part(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,4})\s*/\s*([0-9]{1,4})\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError("--part", f"{quoted(text)} is not a part", "Write it like 2/3: the second of three.")
    return int(match[1]), int(match[2])
