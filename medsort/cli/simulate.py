"""`medsort simulate`: sort a stream in virtual time."""

from typing import Annotated

import typer

from medsort.cli import plant_options as options
from medsort.cli.notices import NoticesOption, given_notices
from medsort.cli.output import JsonFlag, Seed, SiteArgument
from medsort.cli.run_output import conclude
from medsort.cli.running import running, shown_progress
from medsort.cli.stream_options import ArrivalsArgument, ReadOptions, read_stream, with_reading_options
from plant.errors import InputError


@with_reading_options
def simulate(
    site: SiteArgument,
    arrivals: ArrivalsArgument,
    vehicles: options.Vehicles = None,
    policy: options.PolicyOption = "horizon",
    manifest: options.Manifest = False,
    labels: options.LabelsOption = "full",
    notices: NoticesOption = None,
    faults: options.FaultsOption = "none",
    seed: Seed = 0,
    no_traffic: options.NoTraffic = False,
    tracks: Annotated[bool, typer.Option("--tracks", help="Also write tracks.csv in --out.")] = False,
    out: options.Out = None,
    data: options.Data = None,
    stuck_after: options.StuckAfter = None,
    log_format: options.LogFormatOption = "text",
    json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """Sort a stream in virtual time, as fast as the processor allows. One seed gives one run."""
    if tracks and out is None:
        raise InputError("--tracks", "there is no folder for tracks.csv", "Add --out DIR.")
    with running(log_format, out):
        stuck_after_s = options.stuck_after_s(stuck_after)
        plant = options.sound_site(site)
        items = read_stream(arrivals, plant, reading)

        from medsort.cli.compiling import announce_compiling
        from medsort.twin import Twin

        announce_compiling(second_core=True)
        twin = Twin(
            plant,
            items,
            vehicles=vehicles,
            policy=policy,
            manifest=manifest,
            faults=faults,
            seed=seed,
            traffic=not no_traffic,
            tracks=tracks,
            logbook=out is not None,
            data=data,
            site_text=options.site_text(site) if data else "",
            labels=labels,
            notices=given_notices(notices, plant, reading),
        )
        with twin, shown_progress(log_format) as progress:
            result = twin.run(progress, stuck_after_s)
        shown = {"stream": arrivals.name, "policy": policy, "manifest": manifest, "faults": faults, "seed": seed}
        conclude(result, plant, out, json, **shown, traffic=not no_traffic)
